"""The ages of an array's last axis."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby

import numpy as np

from .arrays import Array, Integers
from .labels import span_label

OLDEST = 130
"""The highest age of any grid."""


@dataclass(frozen=True)
class Ages:
    """Classes that follow each other without gaps. The first need not start at 0; the last is open."""

    bounds: tuple[int, ...]

    @classmethod
    def single(cls, first: int = 0, last: int = OLDEST) -> "Ages":
        return cls(tuple(range(first, last + 1)))

    def __len__(self) -> int:
        return len(self.bounds)

    @cached_property
    def lower(self) -> Integers:
        return np.array(self.bounds, dtype=np.int64)

    @cached_property
    def widths(self) -> Array:
        """NaN for the open class."""
        return np.append(np.diff(self.lower), np.nan)

    @property
    def first(self) -> int:
        return self.bounds[0]

    @property
    def open_from(self) -> int:
        return self.bounds[-1]

    @property
    def is_single(self) -> bool:
        return self.open_from - self.first == len(self) - 1

    @property
    def has_infants(self) -> bool:
        """Whether the first class is age 0 alone."""
        return self.bounds[:2] == (0, 1)

    def index(self, age: int) -> int:
        """Of the class that holds `age`; of the first class for a lower age."""
        return max(int(np.searchsorted(self.lower, age, side="right")) - 1, 0)

    def holding(self, ages: Integers) -> Integers:
        """The index of the class that holds each of `ages`; -1 for one below the first class."""
        return np.searchsorted(self.lower, ages, side="right") - 1

    def shared_with(self, other: "Ages") -> "Ages":
        """The bounds that both have: the finest classes into which both can be summed. There may be none."""
        return Ages(tuple(age for age in self.bounds if age in other.bounds))

    def up_to(self, age: int) -> "Ages":
        """Without the classes that start above `age`."""
        return Ages(tuple(bound for bound in self.bounds if bound <= age))

    def in_bands(self, bounds: Iterable[int]) -> "Ages":
        """Wider classes from our first age, cut at those of `bounds` that are ours too."""
        return Ages((self.first, *(age for age in bounds if age in self.bounds[1:])))

    def label(self, index: int) -> str:
        first = self.bounds[index]
        if first == self.open_from:
            return f"{first}+"
        return span_label(first, self.bounds[index + 1] - 1)

    def in_words(self) -> str:
        """`0, 1-4, 5-9, … 80-84, 85+`: of each run of classes of one width, the first and the last."""
        parts = []
        for _, run in groupby(range(len(self) - 1), lambda index: self.widths[index]):
            labels = [self.label(index) for index in run]
            parts += labels if len(labels) < 4 else [labels[0], f"… {labels[-1]}"]
        return ", ".join([*parts, self.label(len(self) - 1)])

    def sum_into(self, wider: "Ages", values: Array) -> Array:
        """Add counts on these ages into classes whose bounds are among ours. Lower ages are left out."""
        return values if wider == self else np.add.reduceat(values, np.searchsorted(self.lower, wider.lower), axis=-1)
