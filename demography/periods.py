"""The years that each table pools."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from .arrays import Array


@dataclass(frozen=True)
class Periods:
    """First and last years, both included. They may overlap. On a cohort basis they are years of birth."""

    spans: tuple[tuple[int, int], ...]
    basis: Literal["period", "cohort"] = "period"

    @classmethod
    def annual(cls, years: Iterable[int]) -> "Periods":
        return cls(tuple((year, year) for year in years))

    def __len__(self) -> int:
        return len(self.spans)

    @property
    def starts(self) -> tuple[int, ...]:
        return tuple(first for first, _ in self.spans)

    @property
    def years(self) -> range:
        return range(min(self.starts), max(last for _, last in self.spans) + 1)

    @property
    def covered(self) -> list[int]:
        """The years that lie in some period, rising. Unlike `years`, they leave out those between two periods."""
        return sorted({year for first, last in self.spans for year in range(first, last + 1)})

    @property
    def oldest_first(self) -> list[tuple[int, int]]:
        """By their last year, and then by their first."""
        return sorted(self.spans, key=lambda span: span[::-1])

    @property
    def latest(self) -> tuple[int, int]:
        return self.oldest_first[-1]

    def trimmed(self, start: int = 0, end: int = 0) -> "Periods":
        """Without so many years at the start and at the end of each period."""
        return Periods(tuple((first + start, last - end) for first, last in self.spans), self.basis)

    def pool(self, values: Array, years: range) -> Array:
        """Sum `[..., year, age]` into `[..., period, age]`, year by year, so that a batch equals its tables."""
        if len(self.spans) == len(self.years) and self == Periods.annual(self.years):
            return values[..., self.years.start - years.start : self.years.stop - years.start, :]
        pooled = np.zeros((*values.shape[:-2], len(self), values.shape[-1]))
        for index, (first, last) in enumerate(self.spans):
            for year in range(first, last + 1):
                pooled[..., index, :] += values[..., year - years.start, :]
        return pooled

    def mean(self, values: Array, years: range) -> Array:
        """The plain mean over the years of each period in which the value is defined."""
        defined = np.isfinite(values)
        count = self.pool(defined.astype(float), years)
        total = self.pool(np.where(defined, values, 0.0), years)
        return np.divide(total, count, out=np.full_like(total, np.nan), where=count > 0)
