"""Moving a census to the nearest 1 January, by the births and deaths of the gap alone."""

from datetime import date

import numpy as np

from ..arrays import Array, next_age, previous_age, ratio
from ..counts import Counts
from ..dates import months_gone, nearest_new_year, year_fraction
from ..journal import Journal


def at_new_year(counts: Counts, index: int, journal: Journal) -> Array:
    """The count `index` by age on its nearest 1 January: `[group, sex, age]`.

    A count before it loses the gap's deaths and gains its births; one after it gets the gap's deaths back, and
    loses those born since. Migration in the gap stays in the surplus. Source: Steiner-Stooss (1909), made general.
    """
    assert counts.stocks
    day = counts.stocks.dates[index]
    if year_fraction(day) == 0:
        return counts.stocks.by_age(index)
    cohorts = counts.stocks.by_age_reached(index)
    before, after = _deaths_around(counts, index, journal)
    if nearest_new_year(day) == day.year:
        return next_age(cohorts + before)
    moved = cohorts - after
    moved[..., 0] += _births_after(counts, day)
    return moved


def _deaths_around(counts: Counts, index: int, journal: Journal) -> tuple[Array, Array]:
    """The deaths of the census year before and after its day, by the age reached in that year."""
    assert counts.stocks
    day, shares = counts.stocks.dates[index], counts.gap_shares
    year, gone = day.year, year_fraction(day)
    if shares and shares.observed[index]:
        lower_share, upper_share = shares.lower[..., index, :], shares.upper[..., index, :]
        how = "the deaths recorded in the gap"
    else:
        # The lower triangle fills up late in the year, the upper one early.
        lower_share, upper_share = gone**2, 2 * gone - gone**2
        year = min(counts.whole_years, key=lambda whole: abs(whole - day.year))
        how = f"the deaths of {year} pro rata, as those of the gap itself are not known"
    journal.note("census-moved", f"The count of {day} was moved to 1 January {nearest_new_year(day)} by {how}.")
    lower, upper = (part[..., year - counts.years.start, :] for part in counts.deaths.triangles)
    before = lower * lower_share + previous_age(upper * upper_share)
    return before, lower + previous_age(upper) - before


def _births_after(counts: Counts, day: date) -> Array:
    assert counts.births
    share: Array | float = 1 - year_fraction(day)
    if counts.births_by_month:
        months = np.moveaxis(counts.births_by_month.of(day.year), 0, -1)
        share = ratio((months * (1 - months_gone(day))).sum(axis=-1), months.sum(axis=-1), otherwise=share)
    births = counts.births.of(day.year)
    return share * np.where(np.isnan(births), counts.births.of(day.year + 1), births)
