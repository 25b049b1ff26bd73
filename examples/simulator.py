"""Simulated populations with known mortality, for the demo, the tests and the benchmarks.

Every person has a moment of birth and dies under a force of mortality that is constant within each year of age, so
that the true q(x) is known exactly. Emigrants leave at a constant rate, at the ages at which people migrate.
"""

from dataclasses import dataclass
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from ..demography.arrays import Array, Integers, Mask

OLDEST = 115
SEXES = ("female", "male")
_FEMALE_ADVANTAGE = 0.87
_DAYS = 365.2425
_DAYS_BEFORE_DECEMBER = 334
_MIGRATING_UNTIL = 60


def true_qx() -> pd.DataFrame:
    """Columns `sex`, `age` and `qx`.

    Males have Durrer's printed q for Switzerland in 1881-88, continued from 90 on a logistic curve. Females have 87 %
    of the male force of mortality, which is invented.
    """
    printed = pd.read_csv(Path(__file__).with_name("durrer_male_qx.csv"))["qx"].to_numpy()
    odds = 0.335 / (1 - 0.335) * np.exp(0.1 * np.arange(1, OLDEST + 2 - len(printed)))
    force = np.concatenate([-np.log1p(-printed), odds / (1 + odds)])
    by_sex = {"female": _FEMALE_ADVANTAGE * force, "male": force}
    frames = (pd.DataFrame({"sex": sex, "age": range(len(force)), "qx": -np.expm1(-by_sex[sex])}) for sex in SEXES)
    return pd.concat(frames, ignore_index=True)


@dataclass(frozen=True)
class People:
    """One entry a person. Times are days since 1970; an emigrant's death is not seen."""

    region: Integers
    male: Mask
    born: Integers
    gone: Integers
    emigrated: Mask
    years: range
    regions: int

    def census(self, day: date, by: str = "age") -> pd.DataFrame:
        """Those present when the day begins, by `age` or by `birth_year`."""
        present = (self.born < _days(day)) & (self.gone >= _days(day))
        born = self.born[present]
        key = _year(born) if by == "birth_year" else _completed_age(born, np.full_like(born, _days(day) - 1))
        return self._count(present, {by: key}, "population").assign(date=day)

    def estimates(self) -> pd.DataFrame:
        """The population on every 1 January."""
        days = (date(year, 1, 1) for year in range(self.years.start, self.years.stop + 1))
        return pd.concat(map(self.census, days), ignore_index=True)

    def births(self, since: int | None = None) -> pd.DataFrame:
        year = _year(self.born)
        wanted = (year >= (since or self.years.start)) & (year < self.years.stop)
        return self._count(wanted, {"year": year[wanted]}, "births")

    def death_records(self, since: date | None = None) -> pd.DataFrame:
        """One row a person."""
        died = self._died(since)
        dates = {"date_of_birth": self.born[died], "date_of_death": self.gone[died]}
        return pd.DataFrame(self._labels(died) | {name: days.astype("datetime64[D]") for name, days in dates.items()})

    def deaths(self) -> pd.DataFrame:
        """Counted by year, age and year of birth."""
        died = self._died(None)
        born, gone = self.born[died], self.gone[died]
        cells = {"year": _year(gone), "age": _completed_age(born, gone), "birth_year": _year(born)}
        return self._count(died, cells, "deaths")

    def _died(self, since: date | None) -> Mask:
        first, stop = _days(since or date(self.years.start, 1, 1)), _days(date(self.years.stop, 1, 1))
        return ~self.emigrated & (self.gone >= first) & (self.gone < stop)

    def _labels(self, who: Mask) -> dict[str, pd.Categorical]:
        labels = {"sex": pd.Categorical.from_codes(self.male[who].astype(int), pd.Index(SEXES))}
        if self.regions == 1:
            return labels
        return {"region": pd.Categorical.from_codes(self.region[who], pd.Index(region_names(self.regions))), **labels}

    def _count(self, who: Mask, cells: dict[str, Integers], name: str) -> pd.DataFrame:
        frame = pd.DataFrame(self._labels(who) | cells)
        return frame.groupby(list(frame.columns), observed=True).size().to_frame(name).reset_index()


def simulate(
    size: int, years: range = range(1881, 1889), regions: int = 1, emigration: float = 0.0, seed: int = 0
) -> People:
    """About `size` people in each region, with steady births. `emigration` is a yearly rate below age 60.

    The history starts one year before `years`, so that a census on the December before finds it under way.
    """
    rng, forces = np.random.default_rng(seed), _true_forces()
    start, stop = _days(date(years.start - 1, 1, 1)), _days(date(years.stop + 1, 1, 1))
    hazard = np.concatenate([np.zeros((2, 1)), np.cumsum(forces, axis=1)], axis=1)
    grid = np.linspace(0, OLDEST, 20 * OLDEST + 1)
    parts = []
    for male in (0, 1):
        lived = np.cumsum(np.exp(-np.interp(grid, np.arange(OLDEST + 2), hazard[male]))) / 20
        newborn = rng.poisson(size * regions / 2 / lived[-1] * (stop - start) / _DAYS)
        ages = np.interp(rng.uniform(0, lived[-1], size * regions // 2), lived, grid)
        born = np.concatenate([start - ages * _DAYS, rng.uniform(start, stop, newborn)])
        entry_age = np.concatenate([ages, np.zeros(newborn)])
        reached = np.interp(entry_age, np.arange(OLDEST + 2), hazard[male]) + rng.exponential(size=len(born))
        death_age = np.interp(reached, hazard[male], np.arange(OLDEST + 2))
        leaving_age = entry_age + (rng.exponential(1 / emigration, len(born)) if emigration else np.inf)
        emigrated = leaving_age < np.minimum(death_age, _MIGRATING_UNTIL)
        gone = born + np.where(emigrated, leaving_age, death_age) * _DAYS
        parts.append(
            (np.full(len(born), bool(male)), np.floor(born).astype(int), np.floor(gone).astype(int), emigrated)
        )
    male, born, gone, emigrated = (np.concatenate(columns) for columns in zip(*parts, strict=True))
    region = rng.integers(regions, size=len(born))
    # The grid's first step gives 18 days' births the age 0. Spread them without changing a year of birth or a triangle.
    first = born == start
    into_year = gone[first] - gone[first].astype("datetime64[D]").astype("datetime64[Y]").astype("M8[D]").astype(int)
    born[first] += rng.uniform(0, np.minimum(into_year, _DAYS_BEFORE_DECEMBER)).astype(int)
    return People(region, male, born, gone, emigrated, years, regions)


def simulate_counts(size: int, years: range, regions: int, seed: int = 0, open_from: int = 100) -> pd.DataFrame:
    """Mid-year `population` and Poisson `deaths` by region, sex, year and age, without persons: for great sizes."""
    rng, forces = np.random.default_rng(seed), _true_forces()[:, : open_from + 1]
    living = np.exp(-np.cumsum(forces, axis=1) + forces / 2)
    shape = (regions, 2, len(years), open_from + 1)
    population = rng.poisson(np.broadcast_to((size * living / living.sum())[:, None], shape))
    ages = [*map(str, range(open_from)), f"{open_from}+"]
    cells = pd.MultiIndex.from_product(
        [pd.CategoricalIndex(region_names(regions)), pd.CategoricalIndex(SEXES), years, pd.CategoricalIndex(ages)],
        names=["region", "sex", "year", "age"],
    )
    counts = {"population": population.ravel(), "deaths": rng.poisson(population * forces[:, None]).ravel()}
    return cells.to_frame(index=False).assign(**counts)


def simulate_improvement(size: int, years: range, seed: int = 0) -> pd.DataFrame:
    """The same for one region with an invented modern mortality, which falls by 2 % a year up to age 80."""
    rng, ages = np.random.default_rng(seed), np.arange(101)
    start = 0.008 * np.exp(-2.5 * ages) + 0.0005 + 1 / (1 + np.exp(10.1 - 0.1 * ages))
    fallen = np.exp(-0.02 * np.arange(len(years))[:, None] * np.interp(ages, (80, 110), (1, 0)))
    forces = np.array([0.62, 1.0])[:, None, None] * start * fallen
    living = np.exp(-np.cumsum(forces, axis=-1) + forces / 2)
    living[..., -1] /= -np.expm1(-forces[..., -1])
    population = rng.poisson(size * living / living[:, -1].sum())
    cells = pd.MultiIndex.from_product([SEXES, years, [*map(str, ages[:-1]), "100+"]], names=["sex", "year", "age"])
    counts = {"population": population.ravel(), "deaths": rng.poisson(population * forces).ravel()}
    return cells.to_frame(index=False).assign(**counts)


def region_names(regions: int) -> list[str]:
    return [f"town-{number:05}" for number in range(regions)]


def _true_forces() -> Array:
    return -np.log1p(-true_qx()["qx"].to_numpy().reshape(2, -1))


def _days(day: date) -> int:
    return (day - date(1970, 1, 1)).days


def _year(days: Integers) -> Integers:
    return days.astype("datetime64[D]").astype("datetime64[Y]").astype(int) + 1970


def _completed_age(born: Integers, on: Integers) -> Integers:
    def place_in_year(days: Integers) -> Integers:
        month = days.astype("datetime64[D]").astype("datetime64[M]")
        return month.astype(int) % 12 * 100 + days - month.astype("datetime64[D]").astype(int)

    return _year(on) - _year(born) - (place_in_year(on) < place_in_year(born))
