"""Where the date of a population count lies in the year, and which years a set of counts can serve."""

import calendar
from collections.abc import Sequence
from datetime import date
from functools import cache

import numpy as np

from .arrays import Array

_YEARLY = 1.01
"""Counts at most this many years apart are a yearly series."""


def year_fraction(day: date) -> float:
    """The part of its year that has gone when the day begins."""
    return (day.timetuple().tm_yday - 1) / (365 + calendar.isleap(day.year))


@cache
def decimal_year(day: date) -> float:
    return day.year + year_fraction(day)


def nearest_new_year(day: date) -> int:
    """The year whose 1 January is nearest. A count of 1 July goes back to the start of its own year."""
    return day.year + (year_fraction(day) > 0.5)


def is_mid_year(day: date) -> bool:
    return (day.month, day.day) in ((6, 30), (7, 1))


def new_year_weights(dates: Sequence[date], year: int) -> dict[int, float]:
    """Which counts give the stock of 1 January, with what weight: its own, or the two of a yearly series around it."""
    times = [decimal_year(day) for day in dates]
    if year in times:
        return {times.index(year): 1.0}
    after = next((index for index, time in enumerate(times) if time > year), 0)
    if after == 0 or (gap := times[after] - times[after - 1]) > _YEARLY:
        return {}
    return {after - 1: (times[after] - year) / gap, after: (year - times[after - 1]) / gap}


def years_with_both_ends(dates: Sequence[date], years: Sequence[int]) -> list[int]:
    return [year for year in years if new_year_weights(dates, year) and new_year_weights(dates, year + 1)]


def years_with_middle(dates: Sequence[date], years: Sequence[int]) -> list[int]:
    counted = {day.year for day in dates if is_mid_year(day)}
    return [year for year in years if year in counted]


def months_gone(day: date) -> Array:
    """For each of the twelve months, the part of it that has gone when the day begins."""
    within = (day.day - 1) / calendar.monthrange(day.year, day.month)[1]
    return np.clip(day.month - 1 + within - np.arange(12), 0.0, 1.0, dtype=np.float64)


def counts_by_new_year(dates: Sequence[date], whole_years: Sequence[int]) -> dict[int, int]:
    """For each 1 January that borders on a year of deaths, the index of the count nearest to it, if it has one."""
    borders = {*whole_years, *(year + 1 for year in whole_years)}
    nearest_last = sorted(enumerate(dates), key=lambda item: -abs(decimal_year(item[1]) - nearest_new_year(item[1])))
    found = {nearest_new_year(day): index for index, day in nearest_last}
    return {year: found[year] for year in sorted(found) if year in borders}
