"""Period and cohort tables, read off one grid of observed and projected rates."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from ..ages import Ages
from ..arrays import Array, Integers, Mask, first_index, ratio, sum_above
from ..derivation.chiang import z_of
from ..derivation.columns import life_table
from ..identities import q_from_m
from ..periods import Periods
from ..rates import Rates
from ..table import Table
from .errors import ErrorTerm, variance_of_expectancy, variance_of_log_rates
from .outlook import Outlook, Schedules
from .past import Past

Convention = Literal["birth-year", "diagonal"]
Path = Sequence[tuple[Integers, float]]
"""The calendar year of each `[table, age]`. Where a rate is the mean of two years', each with its share."""


@dataclass(frozen=True)
class Grid:
    """Observed and projected rates by year. Its first year has none, and stands for all earlier ones."""

    sexes: tuple[str, ...]
    years: range
    rates: Schedules
    observed: Mask
    """By year."""
    errors: tuple[ErrorTerm, ...]
    jump_off: int

    @property
    def ages(self) -> Ages:
        return Ages.single(0, self.rates.top)

    def along(self, path: Path) -> Schedules:
        def mean(values: Array) -> Array:
            first, *others = (share * values[:, :, self._index(year), self.ages.lower] for year, share in path)
            return sum(others, first)

        return Schedules(mean(self.rates.mx), mean(self.rates.ax))

    def is_observed(self, path: Path) -> Mask:
        return np.logical_and.reduce([self.observed[self._index(year)] for year, _ in path])

    def ahead(self, path: Path) -> list[tuple[Integers, float]]:
        return [(np.where(self.observed[self._index(y)], 0, np.maximum(y - self.jump_off, 0)), s) for y, s in path]

    def _index(self, year: Integers) -> Integers:
        return np.maximum(year - self.years.start, 0)


def grid_of(past: Past, outlook: Outlook, since: int) -> Grid:
    """From the year `since`. A year with a table keeps it, even if the fit left it out.

    Where periods overlap, a year takes the one whose middle is nearest.
    """
    years = range(max(since, min(outlook.years.start, past.spans[0][0])) - 1, outlook.years.stop)
    shape = (*past.tables.mx.shape[:2], len(years), past.tables.top + 1)
    mx, ax, observed = np.full(shape, np.nan), np.full(shape, np.nan), np.zeros(len(years), dtype=bool)
    for at, year in enumerate(years[1:], 1):
        around = [span for span in past.spans if span[0] <= year <= span[1]]
        span = min(around, key=lambda span: abs(sum(span) - 2 * year), default=None)
        if span and (span != outlook.base or span[0] == span[1]):
            source, index, observed[at] = past.tables, past.spans.index(span), True
        elif year in outlook.years:
            source, index = outlook.rates, outlook.years.index(year)
        else:
            continue
        mx[:, :, at], ax[:, :, at] = source.mx[:, :, index], source.ax[:, :, index]
    return Grid(past.sexes, years, Schedules(mx, ax), observed, outlook.errors, outlook.years.start)


@dataclass(frozen=True)
class ProjectedTables:
    """Arrays are `[group, sex, table, age]`. A table starts at the first age from which all its rates are known."""

    grid: Grid
    periods: Periods
    path: Path
    convention: Convention | None = None

    @cached_property
    def table(self) -> Table:
        return table_of(self.grid.along(self.path), self.grid.sexes, self.periods)

    @property
    def rows(self) -> Mask:
        return np.isfinite(self.table.ex)

    @property
    def observed(self) -> Mask:
        """`[table, age]`."""
        return self.grid.is_observed(self.path)

    def ex_limits(self, level: float) -> tuple[Array, Array]:
        """NaN where the method gives none, and where all that is to come is observed."""
        margin = z_of(level) * self.ex_error
        return np.maximum(self.table.ex - margin, 0.0), self.table.ex + margin

    def qx_limits(self, level: float) -> tuple[Array, Array]:
        rates = self.table.rates
        factor = np.exp(np.minimum(z_of(level) * self._mx_error, 30.0))
        lower, upper = (
            np.minimum(q_from_m(mx, rates.ax, np.ones(1)), 1.0) for mx in (rates.mx / factor, rates.mx * factor)
        )
        return np.where(rates.closed, lower, np.nan), np.where(rates.closed, upper, np.nan)

    @cached_property
    def ex_error(self) -> Array:
        return _root(variance_of_expectancy(self.grid.errors, self.grid.ahead(self.path), self.table))

    @cached_property
    def _mx_error(self) -> Array:
        return _root(variance_of_log_rates(self.grid.errors, self.grid.ahead(self.path)))


def _root(variance: Array) -> Array:
    return np.sqrt(np.where(variance > 0, variance, np.nan))


def period_tables(grid: Grid, years: Sequence[int]) -> ProjectedTables:
    path = [(np.array(years)[:, None] + 0 * grid.ages.lower, 1.0)]
    return ProjectedTables(grid, Periods.annual(years), path)


def cohort_tables(grid: Grid, born: range, convention: Convention) -> ProjectedTables:
    """`diagonal` is for those born on 1 January: m(x, c + x). Those of a `birth-year` pass each age in two years."""
    path = cohort_path(grid, np.array(born), 0.5 if convention == "birth-year" else 0.0)
    return ProjectedTables(grid, replace(Periods.annual(born), basis="cohort"), path, convention)


def cohort_path(grid: Grid, born: Integers, late: float) -> Path:
    """Of those born so `late` in their year, as a share of it."""
    year = born[:, None] + grid.ages.lower
    return [(year, 1 - late), (year + 1, late)] if late else [(year, 1.0)]


def table_of(schedules: Schedules, sexes: tuple[str, ...], periods: Periods) -> Table:
    """Each table ends with its first q of 1."""
    qx, ages = schedules.qx, Ages.single(0, schedules.top)
    qx = np.where(sum_above(np.isnan(qx) * 1.0) > 0, np.nan, qx)
    last = first_index(qx >= 1, schedules.top)
    inside = np.isfinite(qx) & (ages.lower <= last[..., None])
    qx, mx = np.where(inside, qx, np.nan), np.where(inside, schedules.mx, np.nan)
    ax = np.where(qx >= 1, ratio(1.0, mx), np.where(inside, schedules.ax, np.nan))
    nothing, origin = np.broadcast_to(np.nan, qx.shape), np.broadcast_to(np.int8(0), qx.shape)
    counts = (nothing, nothing, nothing, nothing, nothing, nothing)
    return life_table(Rates(sexes, periods, ages, *counts, qx, mx, ax, origin, last, own_start=True))
