"""The counts of a census interval, in classes of five years."""

from dataclasses import dataclass

import numpy as np

from ..ages import Ages
from ..arrays import Array, Integers, Mask
from ..dates import decimal_year
from ..errors import InputError
from ..reported import Reported, Tally
from .death_distribution import WIDTH, TwoCensuses
from .intervals import CensusInterval


@dataclass(frozen=True)
class Intercensal:
    """What one interval's files hold, unsplit: `reported` has its two counts and the events of its years."""

    interval: CensusInterval
    reported: Reported

    def open_age(self, highest: int) -> Integers:
        """`[group, sex]`: the highest multiple of five, up to `highest`, that no input's open class starts below."""
        reported = self.reported
        assert reported.population
        tallies = (reported.population, reported.deaths, reported.entries, reported.exits)
        lowest = np.minimum.reduce([tally.open_from().min(axis=-1) for tally in tallies if tally])
        return (np.minimum(lowest, highest) // WIDTH * WIDTH).astype(np.int64)

    @property
    def changes_territory(self) -> Mask:
        """`[group, sex]`."""
        reported, changed = self.reported, np.zeros(self.reported.deaths.unknown.shape[:-1], dtype=bool)
        if territory := reported.territory:
            for year in territory.changes_between(self.interval.first, self.interval.second):
                changed |= (territory.population[year] != 1).any(axis=-1)
        return changed

    def in_classes(self, open_age: int) -> TwoCensuses:
        """The events of the interval are its length times their yearly mean, each year weighted by its part within."""
        reported, ages = self.reported, Ages(tuple(range(0, open_age + 1, WIDTH)))
        assert reported.population
        years = np.array(reported.years)
        within = np.minimum(years + 1, decimal_year(self.interval.second))
        within -= np.maximum(years, decimal_year(self.interval.first))
        weights = np.maximum(within, 0.0) * np.isin(years, reported.whole_years)

        def total(tally: Tally | None) -> Array:
            yearly = _in_classes(tally or reported.deaths, ages) * bool(tally)
            return (yearly * weights[:, None]).sum(axis=-2) * self.interval.length / weights.sum()

        counts = _in_classes(reported.population, ages)
        closing = (reported.old_territory or {}).get(self.interval.second)
        second = _in_classes(closing, ages)[..., 0, :] if closing else counts[..., 1, :]
        deaths, migrants = total(reported.deaths), total(reported.entries) - total(reported.exits)
        return TwoCensuses(reported.sexes, self.interval.length, counts[..., 0, :], second, deaths, migrants)


def _in_classes(tally: Tally, ages: Ages) -> Array:
    """Unknown ages follow the known ones."""
    counts = np.array(Ages.single().sum_into(ages, np.nan_to_num(tally.single_ages)))
    for wide in (*tally.classes, *tally.cohort_classes):
        if wide.stop is not None and ages.index(wide.first) != ages.index(wide.stop - 1) and wide.reported.any():
            raise InputError(
                f"Completeness is estimated in classes of five years, and the class {wide.first}-{wide.stop - 1} lies "
                'across two. Split it: [method] ungroup = "pclm".'
            )
        counts[..., ages.index(wide.first)] += np.nan_to_num(wide.counts)
    known = counts.sum(axis=-1, keepdims=True)
    return counts * (1 + tally.unknown[..., None] / np.where(known > 0, known, np.inf))
