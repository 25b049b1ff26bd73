"""When in the year the members of a cohort were born."""

import calendar

import numpy as np

from ..arrays import Array, Integers, ratio
from ..counts import Births

UNIFORM = (0.5, 1 / 12)
"""The mean and the variance of birthdays spread evenly over the year."""


def birthday_moments(births_by_month: Births | None, cohorts: Integers) -> tuple[Array, Array]:
    """The mean and the variance of the birthdays, in parts of the year: `[group, 1, *cohorts.shape]`.

    Births are even within a month. A cohort with a month unknown, or with no births, is even over the year.
    """
    if not births_by_month:
        return np.full(cohorts.shape, UNIFORM[0]), np.full(cohorts.shape, UNIFORM[1])
    years = range(int(cohorts.min()), int(cohorts.max()) + 1)
    days = np.array([[calendar.monthrange(year, month)[1] for year in years] for month in range(1, 13)])
    ends = np.cumsum(days, axis=0) / days.sum(axis=0)
    starts = ends - days / days.sum(axis=0)

    total = first = second = np.zeros(1)
    for births, start, end in zip(births_by_month.of(years), starts, ends, strict=True):
        total = total + births
        first = first + births * (start + end) / 2
        second = second + births * (start**2 + start * end + end**2) / 3
    mean = ratio(first, total, otherwise=UNIFORM[0])
    variance = np.where(total > 0, ratio(second, total) - mean**2, UNIFORM[1])
    return mean[..., cohorts - years.start], variance[..., cohorts - years.start]
