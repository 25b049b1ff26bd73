"""A Lexis diagram rebuilt around its stocks of 1 January, as the HMD keeps it."""

from dataclasses import replace

import numpy as np

from ..arrays import Array, next_age, previous_age
from ..lexis import Lexis


def deaths_of_stock(lexis: Lexis) -> Array:
    """V(x, t): the deaths in year t of those aged x on its 1 January."""
    lower, upper = lexis.deaths.triangles
    return upper + next_age(lower)


def births_of(lexis: Lexis, years: range) -> Array:
    """`[group, sex, year]`; NaN where unknown, and for a table that starts above age 0."""
    if lexis.births and lexis.ages.first == 0:
        return lexis.births.of(years)
    return np.full((*lexis.deaths.total.shape[:-2], len(years)), np.nan)


def with_stocks(lexis: Lexis, start: Array, end: Array) -> Lexis:
    """Everything that follows from the stocks at each year's start and end.

    Half of a cohort's migration of the year comes before its birthday. A cohort whose births are unknown has none.
    """
    lower, upper = lexis.deaths.triangles
    before, after = previous_age(start - upper), end + lower
    births = births_of(lexis, lexis.years)
    before[..., 0] = np.where(np.isnan(births), after[..., 0], births)
    at_birthday = (before + after) / 2
    at_birthday[..., 0] = before[..., 0]
    middle = (start + end) / 2
    return replace(
        lexis, stock_start=start, stock_end=end, at_birthday=at_birthday, stock_mid=middle, net_migration=after - before
    )
