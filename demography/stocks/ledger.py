"""Durrer's ledger: each cohort, year by year, through its increment, its birthday and its deaths."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..arrays import Array
from ..lexis import Interval, Lexis


def by_cohort(values: Array, lexis: Lexis, interval: Interval) -> Array:
    """From `[..., year, age reached]` on the years of `lexis` to `[..., year, cohort]` on those of the interval."""
    span, size = len(interval.years), values.shape[-1]
    cohorts = np.zeros((*values.shape[:-2], span, len(lexis.ages) + span))
    for step, year in enumerate(interval.years):
        newborn = interval.last - year
        cohorts[..., step, newborn : newborn + size] = values[..., year - lexis.years.start, :]
    return cohorts


def carried(lexis: Lexis, intervals: Sequence[Interval], increments: Sequence[Array] | None = None) -> Lexis:
    """Run the ledger of each interval. `increments` are `[group, sex, year, cohort]`, booked as each year begins.

        A = the end stock of the year before, or the births, plus the increment
        B = A − deaths before the birthday
        E = B − deaths after it

    Nothing is rounded. Years outside the intervals are NaN. Source: Steiner-Stooss (1909), whose recursion
    subtracts the increment by a misprint.
    """
    lower, upper = lexis.deaths.triangles
    size = len(lexis.ages)
    start, birthday, end, booked = (np.full(lower.shape, np.nan) for _ in range(4))
    for number, interval in enumerate(intervals):
        assert interval.start is not None
        stock = interval.start.copy()
        for step, year in enumerate(interval.years):
            at, newborn = year - lexis.years.start, interval.last - year
            increment = np.zeros_like(stock) if increments is None else increments[number][..., step, :]
            stock += increment
            reaching, opening = slice(newborn, newborn + size), slice(newborn + 1, newborn + 1 + size)
            booked[..., at, :] = increment[..., reaching]
            start[..., at, :] = stock[..., opening]
            stock[..., opening] -= upper[..., at, :]
            birthday[..., at, :] = stock[..., reaching]
            stock[..., reaching] -= lower[..., at, :]
            end[..., at, :] = stock[..., reaching]
    stocks = {"stock_start": start, "at_birthday": birthday, "stock_end": end, "net_migration": booked}
    return replace(lexis, intervals=tuple(intervals), **stocks)
