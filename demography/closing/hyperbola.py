"""Grütter-Mojon's hyperbola for the oldest classes."""

from dataclasses import replace

import numpy as np

from ..ages import Ages
from ..arrays import Array, Integers, Mask
from ..derivation.columns import life_table
from ..errors import RecipeError
from ..families import OLD_AGE
from ..identities import m_from_q, over_class, per_year
from ..journal import Cell, Journal
from ..rates import Origin, Rates
from ..registry import Age
from .extension import extended
from .open_interval import close_at, sound_open_index

_LAST_HALF_YEAR = 0.5
"""What is left to live where the curve makes death within the year certain."""
_FAR_IN_YEARS = 0.5


@OLD_AGE.register("hyperbola", source="Grütter-Mojon")
def hyperbola(rates: Rates, journal: Journal, *, first: Age = 70, second: Age = 80, pole: Age = 100) -> Rates:
    """q(x) = a / (100 − x) + β for one year, through the classes at 70 and 80.

    x is the lower bound of a class, as in the paper's constants (its text names the mid-ages). The curve replaces
    every class above `first` but that at `second`, and the open class is cut into classes like the last closed one.
    q is capped at 1, and whoever reaches the `pole` has half a year to live. If q at `second` is not above q at
    `first`, the table is closed as by `open-interval`, with a warning. As two classes fix the whole curve, there is
    also a warning where it moves e at `first` by more than half a year.
    """
    low, high = _anchors(rates.ages, first, second, pole)
    anchors = per_year(rates.qx, rates.ages.widths)[..., [low, high]]
    fits = (anchors[..., 1] > anchors[..., 0]) & (anchors[..., 1] < 1)
    top = rates.ages.index(pole)
    counted = close_at(rates, np.where(fits, top, sound_open_index(rates, top)), top)
    longer = extended(counted, pole, fits)
    ages, index = longer.ages, np.arange(len(longer.ages))

    nearness = 1 / np.maximum(pole - ages.lower, 1)
    a = (anchors[..., 1] - anchors[..., 0]) / (nearness[high] - nearness[low])
    beta = anchors[..., 0] - a * nearness[low]
    yearly = np.clip(a[..., None] * nearness + beta[..., None], 0.0, 1.0)
    replaced = fits[..., None] & (index > low) & (index != high)
    closed = _on_curve(longer, yearly, replaced, counted.last)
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
    if journal.groups:
        _flag_far(rates, closed, low, journal)

    def explanation(cell: Cell) -> list[str]:
        if not cell.of(replaced.astype(float), closed):
            return []
        x = ages.bounds[ages.index(cell.age)]
        if x == pole:
            return ["Hyperbola: death within the year is certain here, so q = 1 and e = 0.5."]
        return [
            f"Hyperbola: q for one year = {cell.of_table(a, closed):.5f} / ({pole} − {x}) "
            f"+ ({cell.of_table(beta, closed):.5f}) = {cell.of(yearly, closed):.8f}; "
            f"for the class, q = {cell.of(closed.qx, closed):.8f}"
        ]

    journal.explain(explanation)
    return closed


def _flag_far(rates: Rates, closed: Rates, low: int, journal: Journal) -> None:
    plain = close_at(rates, sound_open_index(rates, len(rates.ages) - 1))
    by_curve, by_counts = (life_table(each).ex[..., low] for each in (closed, plain))
    journal.flag(
        "hyperbola-far-from-counts",
        (np.abs(by_curve - by_counts) > _FAR_IN_YEARS) & np.isfinite(rates.deaths[..., 0]),
        rates,
        lambda at: (
            f"The hyperbola rests on two classes, and gives e({rates.ages.bounds[low]}) = {by_curve[at]:.2f}, against "
            f'{by_counts[at]:.2f} from the rates that it replaces. old_age = "kannisto" is fitted to all the old ages.'
        ),
    )


def _anchors(ages: Ages, first: int, second: int, pole: int) -> tuple[int, int]:
    low, high = ages.index(first), ages.index(second)
    if first < ages.first or not low < high < min(len(ages) - 1, ages.index(pole)):
        raise RecipeError(
            f"old_age: the hyperbola needs ages {first} and {second} in two closed classes, in that order and below "
            f"the pole at {pole}; the counts run from {ages.label(0)} to {ages.label(len(ages) - 1)}. "
            'Set its options `first`, `second` and `pole`, or choose old_age = "open-interval".'
        )
    return low, high


def _on_curve(rates: Rates, yearly: Array, replaced: Mask, was_open: Integers) -> Rates:
    widths, index = rates.ages.widths, np.arange(len(rates.ages))
    inside, at_end = replaced & rates.closed, replaced & ~rates.closed
    without_a = inside & ((index >= was_open[..., None]) | np.isnan(rates.ax))
    ax = np.where(at_end | (inside & (yearly >= 1)), _LAST_HALF_YEAR, np.where(without_a, widths / 2, rates.ax))
    qx = np.where(inside, over_class(yearly, widths), np.where(at_end, 1.0, rates.qx))
    mx = np.where(inside, m_from_q(qx, ax, widths), np.where(at_end, 1 / _LAST_HALF_YEAR, rates.mx))
    origin = np.where(inside | at_end, np.int8(Origin.EXTRAPOLATED), rates.origin)
    return replace(rates, qx=qx, mx=mx, ax=ax, origin=origin)
