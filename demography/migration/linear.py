"""The HMD's stocks of 1 January: between counts, before the first and after the last."""

import calendar
from dataclasses import dataclass, replace
from datetime import date
from itertools import pairwise

import numpy as np

from ..arrays import Array, next_age, previous_age
from ..counts import Stocks
from ..dates import decimal_year, nearest_new_year, new_year_weights
from ..errors import InputError
from ..facts import Fact
from ..families import MIGRATION
from ..journal import Journal, by_year
from ..lexis import Interval, Lexis
from .new_year_stocks import births_of, deaths_of_stock, with_stocks

_MID_YEAR = 181 / 365


@MIGRATION.register(
    "linear",
    needs=(Fact.POPULATION, Fact.SINGLE_AGES, Fact.TRIANGLES, Fact.NO_OPEN_CLASS),
    gives=Fact.ALL_YEARS | Fact.YEAR_END_STOCKS | Fact.MID_YEAR_STOCKS | Fact.BIRTHDAY_STOCKS,
    source="Wilmoth and others (2007, 2017)",
    takes=Fact.CLOSING_COUNTS,
)
def linear_migration(lexis: Lexis, journal: Journal) -> Lexis:
    """Spread each cohort's surplus evenly over the time between two counts, as the HMD does.

    A cohort starts with its count or its births and loses its deaths. What it then lacks at the next count is added
    in proportion to the time gone. Counts may fall on any day. Counts of 1 January are taken as they are, and yearly
    counts of another day are interpolated age by age. Before the first count and after the last, cohorts are carried
    by their deaths alone, with a warning.

    Our additions: a cohort whose births are unknown, or that enters a table above age 0, is carried back from the next
    count. A count in the year before
    or after the deaths is moved with the nearest year's deaths. A change of territory must fall on 1 January, with a
    count of the old territory and one of the new.
    """
    lexis = _in_whole_years(lexis)
    stocks = _stocks(lexis)
    counts = [_Count(stocks, index) for index in usable_counts(lexis)]
    new_years: dict[int, Array] = {}
    intervals = []
    for opening, closing in pairwise(counts):
        if opening.day.year < closing.day.year:
            found, interval = _between(lexis, opening, closing)
            new_years |= found
            intervals.append(interval)
    for year in range(lexis.years.start, lexis.years.stop + 1):
        if weights := new_year_weights(stocks.dates, year):
            new_years[year] = np.sum([weight * stocks.by_age(index) for index, weight in weights.items()], axis=0)
    _after_last(lexis, counts[-1], new_years, journal)
    _before_first(lexis, new_years, journal)

    old_territory = {day.year: count for day, count in (stocks.old_territory or {}).items()}
    start = np.stack([new_years[year] for year in lexis.years], axis=-2)
    end = np.stack([old_territory.get(year + 1, new_years[year + 1]) for year in lexis.years], axis=-2)
    journal.explain(
        lambda cell: [
            f"Population on 1 January, migration spread evenly between counts: {by_year(cell.yearly(start, lexis))}",
            f"Population on 31 December: {by_year(cell.yearly(end, lexis))}",
        ]
    )
    within = (interval for interval in intervals if interval.first <= interval.last)
    return replace(with_stocks(lexis, start, end), intervals=tuple(within))


def usable_counts(lexis: Lexis) -> list[int]:
    """The counts that lie within the years of the deaths, or less than a year from them."""
    assert lexis.stocks
    times = [decimal_year(day) for day in lexis.stocks.dates]
    return [index for index, time in enumerate(times) if lexis.years.start - 1 < time < lexis.years.stop + 1]


def census_fraction(day: date) -> float:
    """The HMD's part of the year gone: 0 on 1 January, otherwise the day's number in a common year over 365."""
    number = day.timetuple().tm_yday - (calendar.isleap(day.year) and day.month > 2)
    return 0.0 if number == 1 else number / 365


@dataclass(frozen=True)
class _Count:
    stocks: Stocks
    index: int

    @property
    def day(self) -> date:
        return self.stocks.dates[self.index]

    @property
    def gone(self) -> float:
        return census_fraction(self.day)

    def by_age_reached(self) -> Array:
        return self.stocks.by_age_reached(self.index, self.gone)


def _in_whole_years(lexis: Lexis) -> Lexis:
    whole = [year for year in lexis.whole_years if year in lexis.years] or lexis.years
    years = range(whole[0], whole[-1] + 1)
    if missing := sorted(set(years) - set(whole)):
        raise InputError(
            f'migration = "linear" follows the cohorts through every year, but the deaths of {missing[0]} are missing '
            "or incomplete. Add them, or make one series of the years before and one of the years after."
        )
    used = slice(years.start - lexis.years.start, years.stop - lexis.years.start)
    return replace(lexis.map(lambda values: values[..., used, :]), years=years)


def _stocks(lexis: Lexis) -> Stocks:
    assert lexis.stocks
    if not usable_counts(lexis):
        raise InputError(
            f"No population count lies within a year of the deaths ({lexis.years.start}-{lexis.years[-1]}). "
            "Add a count, or the deaths of the years up to one."
        )
    for day in lexis.stocks.old_territory or {}:
        if census_fraction(day):
            raise InputError(
                f'The territory changes on {day}, but migration = "linear" takes a change only on 1 January. '
                "Give both territories' counts for the 1 January from which the deaths cover the new one."
            )
    return lexis.stocks


def _deaths_in(lexis: Lexis, year: int) -> tuple[Array, Array]:
    """After and before the birthday, by the age reached in the year. Outside the data, the nearest year's."""
    index = min(max(year, lexis.years.start), lexis.years[-1]) - lexis.years.start
    lower, upper = (part[..., index, :] for part in lexis.deaths.triangles)
    return lower, previous_age(upper)


def _carried(lexis: Lexis, count: _Count, last_year: int) -> tuple[dict[int, Array], Array]:
    """By age on each 1 January up to `last_year`: the count and later births, less their deaths.

    Cohorts whose births are unknown start from nothing; the second array marks them by their age at the end.
    """
    years, gone = range(count.day.year, last_year), count.gone
    births = births_of(lexis, years)
    if gone >= _MID_YEAR:
        # For the half year or less that is left, the infants counted can stand for the year's births.
        births[..., 0] = np.where(np.isnan(births[..., 0]), count.stocks.by_age(count.index)[..., 0], births[..., 0])
    after, before = _deaths_in(lexis, years.start)
    stock = count.by_age_reached() - (1 - gone**2) * after - (1 - gone) ** 2 * before
    stock[..., 0] += (1 - gone) * np.nan_to_num(births[..., 0])
    carried = {years.start + 1: stock}
    for position, year in enumerate(years[1:], start=1):
        after, before = _deaths_in(lexis, year)
        stock = previous_age(stock) - after - before
        stock[..., 0] += np.nan_to_num(births[..., position])
        carried[year + 1] = stock
    unknown = np.zeros(stock.shape)
    unknown[..., : len(years)] = np.isnan(births)[..., ::-1][..., : stock.shape[-1]]
    return carried, unknown


def _moved_back(lexis: Lexis, count: _Count) -> Array:
    """By age on 1 January of its year: the count, and those who died before it."""
    if (gone := count.gone) == 0:
        return count.stocks.closing(count.index)
    after, before = _deaths_in(lexis, count.day.year)
    return next_age(count.by_age_reached() + gone**2 * after + (2 * gone - gone**2) * before)


def _between(lexis: Lexis, opening: _Count, closing: _Count) -> tuple[dict[int, Array], Interval]:
    """Arrays here are by age on the last 1 January, until they are shifted to an earlier one."""
    first, last = opening.day.year + 1, closing.day.year
    carried, unknown = _carried(lexis, opening, last)
    gap, gone = _moved_back(lexis, closing) - carried[last], closing.gone

    # The years from each cohort's start to the last 1 January.
    age, span = np.arange(gap.shape[-1]), last - first
    elapsed = np.select(
        [age < span, age == span], [age + 0.5, span + (1 - opening.gone**2) / 2], span + 1 - opening.gone
    )
    found = {}
    for year, stock in carried.items():
        back = last - year
        added = gap * np.where(unknown, 1.0, (elapsed - back) / (elapsed + gone))
        found[year] = stock + np.concatenate([added[..., back:], np.zeros_like(added[..., :back])], axis=-1)
    surplus = np.where(unknown, np.nan, gap)
    quota = surplus / (elapsed + gone)
    if (end := nearest_new_year(closing.day)) > last:
        surplus, quota = previous_age(surplus, np.nan), previous_age(quota, np.nan)
    return found, Interval(nearest_new_year(opening.day), end - 1, surplus, quota=quota)


def _after_last(lexis: Lexis, count: _Count, new_years: dict[int, Array], journal: Journal) -> None:
    if lexis.years.stop in new_years:
        return
    if count.day.year == lexis.years.stop:
        new_years[count.day.year] = _moved_back(lexis, count)
        return
    carried, unknown = _carried(lexis, count, lexis.years.stop)
    if unknown.any():
        lack = f"the ages start at {lexis.ages.first}" if lexis.ages.first else "births are missing"
        raise InputError(
            f"After the last count ({count.day}) the population is carried forward by births and deaths, but {lack} "
            f"in {count.day.year}-{lexis.years[-1]}. Add what is missing or a later count, or leave out the deaths of "
            "those years."
        )
    new_years |= carried
    _note_unchecked(f"After the last count, of {count.day},", lexis.years.stop - decimal_year(count.day), journal)


def _before_first(lexis: Lexis, new_years: dict[int, Array], journal: Journal) -> None:
    first, deaths = min(new_years), deaths_of_stock(lexis)
    old_territory = {day.year: count for day, count in ((lexis.stocks and lexis.stocks.old_territory) or {}).items()}
    for year in range(first - 1, lexis.years.start - 1, -1):
        later = old_territory.get(year + 1, new_years[year + 1])
        new_years[year] = next_age(later) + deaths[..., year - lexis.years.start, :]
    if first > lexis.years.start:
        _note_unchecked(f"Before 1 January {first}", first - lexis.years.start, journal)


def _note_unchecked(when: str, years: float, journal: Journal) -> None:
    message = f"{when} the cohorts are carried by births and deaths alone: their migration is unknown."
    journal.note("stocks-without-migration", message, "warning" if years > 1 else "info")
