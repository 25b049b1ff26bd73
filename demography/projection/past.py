"""What a projection starts from: yearly counts, the published tables, and any given rates of improvement."""

from dataclasses import dataclass, replace

import numpy as np

from ..ages import Ages
from ..arrays import Array
from ..journal import Axes, Cell
from .outlook import Schedules

POOLED_FROM = 100
"""The counts from this age on are one class."""


@dataclass(frozen=True)
class YearlyCounts:
    """`[group, sex, year, age]`. Both are 0 where nothing is known. The years may have gaps."""

    sexes: tuple[str, ...]
    years: tuple[int, ...]
    ages: Ages
    deaths: Array
    exposure: Array

    @property
    def axes(self) -> Axes:
        """For findings, which stand at the last year."""
        return Axes(self.sexes, self.years[-1:], self.ages)

    @property
    def middles(self) -> Array:
        """The mean completed age of each class. The open class counts as its first age."""
        return self.ages.lower + (np.nan_to_num(self.ages.widths, nan=1.0) - 1) / 2

    def in_years(self, wanted: range) -> "YearlyCounts":
        kept = [at for at, year in enumerate(self.years) if year in wanted]
        years = tuple(self.years[at] for at in kept)
        deaths, exposure = (values.take(kept, axis=2) for values in (self.deaths, self.exposure))
        return replace(self, years=years, deaths=deaths, exposure=exposure)


def of_cell(cell: Cell, counts: YearlyCounts, values: Array) -> Array:
    """From an array `[group, sex or 1, ...]`, the part of the figure that is being explained."""
    return values[0, counts.sexes.index(cell.sex) % values.shape[1]]


@dataclass(frozen=True)
class Scale:
    """Rates of improvement, `[group, sex, year, age]`, for every age. That of a year leads from the year before."""

    years: range
    rates: Array


@dataclass(frozen=True)
class Past:
    sexes: tuple[str, ...]
    spans: tuple[tuple[int, int], ...]
    """The periods of the published tables."""
    tables: Schedules
    counts: YearlyCounts | None = None
    """Of the years to fit."""
    all_regions: YearlyCounts | None = None
    """For each group, the counts of the total that it belongs to."""
    scale: Scale | None = None

    @property
    def last_year(self) -> int:
        return max(last for _, last in self.spans)

    @property
    def fitted(self) -> YearlyCounts:
        assert self.counts is not None
        return self.counts
