"""The gaps in life expectancy at birth of many pairs of tables, split by age band and cause."""

from dataclasses import dataclass

import numpy as np

from ..ages import Ages
from ..arrays import Array, Integers, folded, ratio
from ..comparison.arriaga import gap_by_age, gap_by_cause
from ..comparison.survival import Survival

BANDS = Ages((0, 1, *range(10, 91, 10)))
TRACE = 1e-30
"""The weight given to a row without deaths, so that its shares are used if its whole class has none."""


@dataclass(frozen=True)
class Lifetimes:
    """Tables from birth, `[group, sex, period, age]`. e is NaN where a table is withheld or has ended."""

    ages: Ages
    lx: Array
    ex: Array
    dying: Array | None
    """`[cause, ...]`: the table's deaths by cause; NaN in a table without causes."""


def gap_parts(a: Lifetimes, b: Lifetimes) -> tuple[Array, Array, Array | None]:
    """e of B less e of A on `BANDS`: their widths, each band's part, and each cause's part in it.

    The split is made in the classes that both tables share. The parts are NaN at bands that the pair does not have.
    """
    ages = a.ages.shared_with(b.ages)
    (lx_a, ex_a), (lx_b, ex_b) = ((_at(ages, each.ages, each.lx), _at(ages, each.ages, each.ex)) for each in (a, b))
    alive = np.logical_and.accumulate(np.isfinite(ex_a + ex_b), axis=-1)
    last, bands = alive.sum(axis=-1, keepdims=True) - 1, ages.in_bands(BANDS.bounds)
    first, second = (
        Survival(ages, np.where(alive, lx, 0.0), np.where(alive, ex, 0.0), lx)
        for lx, ex in ((lx_a, ex_a), (lx_b, ex_b))
    )
    held = _at(bands, ages, alive)
    widths = np.where(np.append(held[..., 1:], np.zeros_like(held[..., :1]), axis=-1), bands.widths, np.nan)

    def on_bands(values: Array) -> Array:
        spread = np.full((*values.shape[:-1], len(BANDS)), np.nan)
        spread[..., np.searchsorted(BANDS.lower, bands.lower)] = np.where(held, values, np.nan)
        return spread

    by_age = on_bands(ages.sum_into(bands, gap_by_age(first.lx, first.ex, second.lx, second.ex, False)))
    if a.dying is None or b.dying is None:
        return on_bands(widths), by_age, None
    by_cause = gap_by_cause(first, second, _shares(a.dying, a.ages, ages, last), _shares(b.dying, b.ages, ages, last))
    return on_bands(widths), by_age, on_bands(ages.sum_into(bands, np.where(alive, by_cause, 0.0)))


def _at(wanted: Ages, own: Ages, values: np.ndarray) -> np.ndarray:
    return values.take(np.searchsorted(own.lower, wanted.lower), axis=-1)


def _shares(dying: Array, own: Ages, ages: Ages, last: Integers) -> Array:
    summed = folded(own.sum_into(ages, dying), last)
    return ratio(summed, summed.sum(axis=0))
