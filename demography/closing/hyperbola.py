"""Grütter-Mojon's hyperbola for the oldest classes."""

from dataclasses import replace

import numpy as np

from ..ages import Ages
from ..arrays import Array, Integers, Mask, first_index
from ..errors import RecipeError
from ..families import OLD_AGE
from ..identities import m_from_q, over_class, per_year
from ..journal import Cell, Journal
from ..rates import Origin, Rates
from ..registry import Age
from .open_interval import close_at, sound_open_index

_LAST_HALF_YEAR = 0.5
"""What is left to live where the curve makes death within the year certain."""


@OLD_AGE.register("hyperbola", source="Grütter-Mojon")
def hyperbola(rates: Rates, journal: Journal, *, first: Age = 70, second: Age = 80, pole: Age = 100) -> Rates:
    """q(x) = a / (100 − x) + β for one year, through the classes at 70 and 80.

    x is the lower bound of a class, as in the paper's constants (its text names the mid-ages). The curve replaces
    every class above `first` but that at `second`, and the open class is cut into classes like the last closed one.
    The table ends at the `pole`, or where q reaches 1, with half a year to live. If q at `second` is not above q at
    `first`, the table is closed as by `open-interval`, with a warning.
    """
    low, high = _anchors(rates.ages, first, second, pole)
    top = min(rates.ages.index(pole), len(rates.ages) - 1)
    ages = _classes_to(pole, rates.ages.bounds[: top + 1])
    anchors = per_year(rates.qx, rates.ages.widths)[..., [low, high]]
    fits = (anchors[..., 1] > anchors[..., 0]) & (anchors[..., 1] < 1)

    nearness = 1 / np.maximum(pole - ages.lower, 1)
    a = (anchors[..., 1] - anchors[..., 0]) / (nearness[high] - nearness[low])
    beta = anchors[..., 0] - a * nearness[low]
    yearly = np.clip(a[..., None] * nearness + beta[..., None], 0.0, 1.0)
    index = np.arange(len(ages))
    replaced = fits[..., None] & (index > low) & (index != high)
    ends = first_index(replaced & (yearly >= 1), len(ages) - 1)

    counted_to = np.where(fits, np.minimum(ends, top), sound_open_index(rates, top))
    closed = _on_curve(_padded(close_at(rates, counted_to, top), ages), yearly, replaced, fits, ends)
    journal.flag(
        "hyperbola-not-rising",
        ~fits,
        rates,
        lambda at: (
            f"The hyperbola needs a yearly q that rises from {rates.ages.label(low)} ({anchors[at][0]:.5f}) to "
            f"{rates.ages.label(high)} ({anchors[at][1]:.5f}) and stays below 1; the table has an open class instead. "
            "Pool more years, or move the anchors `first` and `second`."
        ).replace("(nan)", "(nobody at risk)"),
    )

    def explanation(cell: Cell) -> list[str]:
        if not cell.of(replaced.astype(float), closed):
            return []
        x = ages.bounds[ages.index(cell.age)]
        if ages.index(cell.age) >= cell.of_table(ends.astype(float), closed):
            return ["Hyperbola: death within the year is certain here, so q = 1 and e = 0.5."]
        return [
            f"Hyperbola: q for one year = {cell.of_table(a, closed):.5f} / ({pole} − {x}) "
            f"{cell.of_table(beta, closed):+.5f} = {cell.of(yearly, closed):.8f}; "
            f"for the class, q = {cell.of(closed.qx, closed):.8f}"
        ]

    journal.explain(explanation)
    return closed


def _anchors(ages: Ages, first: int, second: int, pole: int) -> tuple[int, int]:
    low, high = ages.index(first), ages.index(second)
    if first < ages.first or not low < high < min(len(ages) - 1, ages.index(pole)):
        raise RecipeError(
            f"old_age: the hyperbola needs ages {first} and {second} in two closed classes, in that order and below "
            f"the pole at {pole}; the counts run from {ages.label(0)} to {ages.label(len(ages) - 1)}. "
            'Set its options `first`, `second` and `pole`, or choose old_age = "open-interval".'
        )
    return low, high


def _classes_to(pole: int, bounds: tuple[int, ...]) -> Ages:
    return Ages((*bounds[:-1], *range(bounds[-1], pole, bounds[-1] - bounds[-2]), pole))


def _padded(rates: Rates, ages: Ages) -> Rates:
    """With empty rows added at the top."""
    room = [(0, 0)] * (rates.qx.ndim - 1) + [(0, len(ages) - len(rates.ages))]
    fills = dict.fromkeys(("deaths", "exposure", "qx_raw", "mx_raw", "qx", "mx", "ax"), np.nan)
    fills |= dict.fromkeys(("fit_deaths", "fit_exposure", "origin"), 0)
    columns = {name: np.pad(getattr(rates, name), room, constant_values=fill) for name, fill in fills.items()}
    return replace(rates, ages=ages, **columns)


def _on_curve(rates: Rates, yearly: Array, replaced: Mask, fits: Mask, ends: Integers) -> Rates:
    widths, index = rates.ages.widths, np.arange(len(rates.ages))
    last = np.where(fits, ends, rates.last)
    inside, at_end = replaced & (index < last[..., None]), replaced & (index == last[..., None])
    was_open = inside & ~rates.closed
    ax = np.where(was_open | (inside & np.isnan(rates.ax)), widths / 2, np.where(at_end, _LAST_HALF_YEAR, rates.ax))
    qx = np.where(inside, over_class(yearly, widths), np.where(at_end, 1.0, rates.qx))
    mx = np.where(inside, m_from_q(qx, ax, widths), np.where(at_end, 1 / _LAST_HALF_YEAR, rates.mx))
    origin = np.where(inside | at_end, np.int8(Origin.EXTRAPOLATED), rates.origin)
    qx_raw = np.where(was_open, np.nan, rates.qx_raw)
    return replace(rates, qx=qx, mx=mx, ax=ax, qx_raw=qx_raw, origin=origin, last=last)
