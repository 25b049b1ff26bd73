"""Carrying the population forward from each census to the next."""

from dataclasses import replace
from itertools import pairwise
from typing import Literal

import numpy as np

from ..arrays import Array
from ..counts import Counts
from ..dates import counts_by_new_year, decimal_year
from ..facts import Fact
from ..families import POPULATION
from ..journal import Journal
from ..lexis import Interval, Lexis
from .boundaries import at_new_year
from .ledger import by_cohort, carried


@POPULATION.register(
    "censuses",
    needs=(Fact.TWO_COUNTS, Fact.SINGLE_AGES, Fact.TRIANGLES, Fact.NO_OPEN_CLASS, Fact.FROM_BIRTH, Fact.BIRTHS),
    gives=Fact.LEDGER | Fact.CLOSING_COUNTS | Fact.YEAR_END_STOCKS | Fact.BIRTHDAY_STOCKS,
    source="Steiner-Stooss (1909)",
)
def between_censuses(
    counts: Counts, journal: Journal, *, cohort_before: Literal["census", "births"] = "census"
) -> Lexis:
    """Carry each cohort from one count to the next by its births and deaths; what is left is its migration surplus.

    The counts may have any date: each is moved to its nearest 1 January. With `cohort_before = "births"` the cohort
    born in the year before the first count starts from its births less its deaths, as censuses miss infants.
    """
    assert counts.stocks
    stocks = counts.stocks
    lexis = Lexis.of_events(counts, range(min(counts.whole_years), max(counts.whole_years) + 1))
    used = counts_by_new_year(stocks.dates, counts.whole_years)
    moved = {year: at_new_year(counts, index, journal) for year, index in used.items()}
    if cohort_before == "births":
        moved[min(used)] = _infants_from_births(counts, moved[min(used)], min(used) - 1, journal)
    intervals = []
    for (first, opening), (stop, closing) in pairwise(used.items()):
        gaps = (first - decimal_year(stocks.dates[opening]), stop - decimal_year(stocks.dates[closing]))
        end = (stocks.old_territory or {}).get(stocks.dates[closing], moved[stop])
        intervals.append(_interval(lexis, Interval(first, stop - 1, end, gaps=gaps), moved[first], end))
    return carried(lexis, intervals)


def _infants_from_births(counts: Counts, stock: Array, year: int, journal: Journal) -> Array:
    assert counts.births
    births = counts.births.of(year)
    if year not in counts.whole_years or np.isnan(births).any():
        journal.note("cohort-from-census", f"The cohort of {year} starts from the count: its year is not on file.")
        return stock
    stock = stock.copy()
    stock[..., 0] = births - counts.deaths.triangles[0][..., year - counts.years.start, 0]
    return stock


def _interval(lexis: Lexis, interval: Interval, opening: Array, closing: Array) -> Interval:
    """W = closing count + deaths − (opening count, or births)."""
    assert lexis.births
    births = lexis.births.of(interval.years[::-1])
    start = np.concatenate([births, opening], axis=-1)
    closing = np.concatenate([closing, np.zeros_like(births)], axis=-1)
    deaths = by_cohort(lexis.deaths.by_cohort, lexis, interval).sum(axis=-2)
    surplus = closing + deaths - start
    return replace(interval, start=start, closing=closing, surplus=surplus, counted_surplus=surplus)
