"""`Oddities`: the ages of each table whose deaths are not what their witnesses expect."""

from dataclasses import dataclass, fields

import numpy as np

from ..ages import Ages
from ..arrays import Array, Integers, ratio
from .measures import MATERIAL, departure, effect

Index = tuple[Integers, ...]

_CLEARER = 1.1


@dataclass(frozen=True)
class Oddities:
    """Arrays are `[group, sex, period]`, and 0 for a table in which nothing is odd."""

    first_age: Array
    last_age: Array
    """The first age of the open class, if the ages end with it."""
    deaths: Array
    expected: Array
    years: Array
    """By how much the odd deaths raise the life expectancy."""

    @classmethod
    def first_material(
        cls, deaths: Array, exposure: Array, ages: Ages, tables: Index, first: Integers, last: Integers, instead: Array
    ) -> "Oddities":
        """Of each table, the first candidate that moves e materially: one slip makes its neighbours look odd too.

        A candidate has its table, the indices of its first and last class, and that table's deaths as expected.
        """
        seen, lived = deaths[tables], exposure[tables]
        years = effect(ratio(seen, lived), ratio(instead, lived), ages)
        kept = np.flatnonzero(np.abs(years) >= MATERIAL)
        kept = kept[np.unique(np.ravel_multi_index(tables, deaths.shape[:3])[kept], return_index=True)[1]]
        inside = (np.arange(len(ages)) >= first[:, None]) & (np.arange(len(ages)) <= last[:, None])
        highest = ages.lower + np.nan_to_num(ages.widths - 1)
        figures = (ages.lower[first], highest[last], seen.sum(-1, where=inside), instead.sum(-1, where=inside), years)
        whole = np.zeros((len(figures), *deaths.shape[:3]))
        whole[:, *(axis[kept] for axis in tables)] = np.array(figures)[:, kept]
        return cls(*(whole[at] for at in range(len(figures))))

    def or_wider(self, wider: "Oddities") -> "Oddities":
        """Whichever depart further: a slip shows most clearly at its own ages, and faded in wider or narrower ones."""
        taken = departure(wider.deaths, wider.expected) > _CLEARER * departure(self.deaths, self.expected)
        return Oddities(*(np.where(taken, getattr(wider, f.name), getattr(self, f.name)) for f in fields(self)))
