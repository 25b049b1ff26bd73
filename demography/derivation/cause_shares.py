"""From deaths by cause, in whatever classes they were reported, to each cause's share in the rows of a table."""

import numpy as np

from ..ages import OLDEST, Ages
from ..arrays import DUST, Array, Mask, at_index, first_index, ratio, sum_above, with_total
from ..periods import Periods
from ..rates import Rates
from ..reported import Tally

FEW_DEATHS = 10
"""An open class with fewer deaths, all of one cause, says nothing about the other causes."""
_TRACE = 1e-15
"""The weight of an age without deaths, so that it still takes the shares of the class that it lies in."""


def deaths_by_single_age(tally: Tally, years: range, rates: Rates, weights: Array) -> Array:
    """`[cause, group, sex, period, single age]`, for the sexes and periods of `rates`.

    A wide class is spread over its ages like `weights`, which are on the ages of `rates`, so that each cause has one
    share throughout it. Deaths of unknown age are spread like those of known age.
    """
    periods = rates.periods

    def all_sexes(counts: Array) -> Array:
        return counts if counts.shape[-3] == len(rates.sexes) else with_total(counts)

    if periods.basis == "cohort":
        return all_sexes(_by_cohort(tally, years, periods))

    def pooled(counts: Array) -> Array:
        return all_sexes(periods.pool(counts, years))

    deaths = np.array(pooled(tally.single_ages))
    if tally.classes:
        by_age = _on_single_ages(rates, weights)
        for wide in tally.classes:
            within = by_age[..., wide.first : wide.stop]
            parts = within / within.sum(axis=-1, keepdims=True)
            deaths[..., wide.first : wide.stop] += pooled(wide.counts[..., None]) * parts
    if tally.unknown.any():
        known = deaths.sum(axis=0)
        deaths += pooled(tally.unknown[..., None]) * ratio(known, known.sum(axis=-1, keepdims=True), otherwise=0.0)
    return deaths


def _on_single_ages(rates: Rates, weights: Array) -> Array:
    """Evenly over a closed class; over the open one, falling at its death rate."""
    ages = Ages.single().lower
    row = np.minimum(rates.ages.holding(ages).clip(0), rates.last[..., None])
    open_rate = np.nan_to_num(at_index(rates.mx, rates.last), nan=1.0)[..., None]
    years_open = ages - rates.ages.lower[rates.last][..., None]
    falling = -np.expm1(-open_rate) * np.exp(-open_rate * np.maximum(years_open, 0))
    part = np.where(years_open < 0, 1 / rates.ages.widths[row], falling)
    return np.nan_to_num(np.take_along_axis(weights, row, axis=-1)) * part + _TRACE


def _by_cohort(tally: Tally, years: range, periods: Periods) -> Array:
    """Along the diagonals. Classes are spread evenly, and a year and age without triangles is halved."""
    squares = np.array(tally.squares)
    for wide in tally.classes:
        within = squares[..., wide.first : wide.stop]
        within += wide.counts[..., None] / within.shape[-1]
    ages = np.arange(OLDEST + 1)
    deaths = np.zeros((*squares.shape[:-2], len(periods.years), len(ages)))
    for later, triangle in enumerate((tally.lower, tally.upper)):
        counts = squares / 2 if triangle is None else squares / 2 + triangle
        year = np.array(periods.years)[:, None] + ages + later - years.start
        deaths += np.where((year >= 0) & (year < len(years)), counts[..., np.clip(year, 0, len(years) - 1), ages], 0.0)
    return periods.pool(deaths, periods.years)


def in_rows(deaths: Array, rates: Rates) -> Array:
    """From single ages to the rows of each table, whose open class takes all above it."""
    summed = Ages.single().sum_into(rates.ages, deaths)
    return np.where(rates.closed, summed, np.where(rates.in_table, sum_above(summed), 0.0))


def shares(deaths: Array, rates: Rates) -> tuple[Array, Mask]:
    """Each cause's share of each row's deaths, and the tables whose open class had to borrow its shares.

    A row without deaths may still have a q, graduated or extrapolated: it takes the shares of the nearest lower row
    that has deaths, or else of the nearest higher one. An open class with a few deaths of a single cause takes those of
    all ages from the highest at which a second cause appears or the deaths cease to be few. NaN without any deaths.
    """
    total = deaths.sum(axis=0)
    index = np.arange(total.shape[-1])
    lowest = first_index(total > 0, 0)[..., None]
    donor = np.maximum(np.maximum.accumulate(np.where(total > 0, index, 0), axis=-1), lowest)
    share = np.take_along_axis(ratio(deaths, total), donor[None], axis=-1)

    above = sum_above(deaths)
    total_above = above.sum(axis=0)
    telling = ((above > DUST).sum(axis=0) > 1) | (total_above >= FEW_DEATHS)
    start = np.minimum(np.maximum(telling.sum(axis=-1) - 1, 0), rates.last)
    open_share = ratio(at_index(above, start), at_index(total_above, start))
    return np.where(rates.closed, share, open_share[..., None]), start < rates.last
