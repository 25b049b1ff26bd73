"""Simulated lives with exact times of birth and death, from which any count can be taken without a formula."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from durrer.demography.ages import Ages
from durrer.demography.counts import Births, Events, Stocks
from durrer.demography.dates import decimal_year
from durrer.demography.lexis import Lexis

YEARS = range(2000, 2012)
AGES = Ages.single()
FIRST_COHORT = 1880


@dataclass(frozen=True)
class Lives:
    born: np.ndarray
    died: np.ndarray

    def alive(self, time):
        """By completed age."""
        living = (self.born <= time) & (self.died > time)
        return np.bincount((time - self.born[living]).astype(int), minlength=len(AGES)).astype(float)

    def new_years(self):
        return np.array([self.alive(year) for year in range(YEARS.start, YEARS.stop + 1)])

    def person_years(self, year, age):
        start, end = np.maximum(self.born + age, year), np.minimum(self.born + age + 1, year + 1)
        return np.clip(np.minimum(end, self.died) - start, 0, None).sum()

    def deaths(self):
        counted = (self.died >= YEARS.start) & (self.died < YEARS.stop)
        year, age = self.died[counted].astype(int), (self.died - self.born)[counted].astype(int)
        triangles = np.zeros((2, 1, 1, len(YEARS), len(AGES)))
        np.add.at(triangles, (year - age - self.born[counted].astype(int), 0, 0, year - YEARS.start, age), 1)
        return Events(triangles.sum(axis=0), *triangles)

    def births_by_month(self):
        months = np.zeros((12, 1, 1, YEARS.stop + 1 - FIRST_COHORT))
        np.add.at(months, ((self.born % 1 * 12).astype(int), 0, 0, self.born.astype(int) - FIRST_COHORT), 1)
        return Births(FIRST_COHORT, months)

    def lexis(self, *dates):
        """The events, and counts on these dates."""
        counts = np.array([self.alive(decimal_year(day)) for day in dates])[None, None]
        months = self.births_by_month()
        return Lexis(
            ("female",),
            YEARS,
            AGES,
            self.deaths(),
            births=Births(FIRST_COHORT, months.counts.sum(axis=0)),
            births_by_month=months,
            stocks=Stocks(dates, counts, (False,) * len(dates)),
        )


@cache
def lives(late_cohort=None):
    """3 000 births a year, no migration, Gompertz mortality. The `late_cohort` is born from October to December."""
    random = np.random.default_rng(1)
    born = random.uniform(FIRST_COHORT, YEARS.stop + 1, 3000 * (YEARS.stop + 1 - FIRST_COHORT))
    if late_cohort:
        born = np.where(born.astype(int) == late_cohort, late_cohort + 0.75 + born % 1 / 4, born)
    return Lives(born, born + np.log1p(0.1 / 3e-5 * random.exponential(size=len(born))) / 0.1)
