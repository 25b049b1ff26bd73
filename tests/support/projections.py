"""Counts to project, real and simulated, and the steps from a method to its tables."""

import numpy as np
import pandas as pd

from durrer.demography.ages import Ages
from durrer.demography.families import PROJECTION
from durrer.demography.journal import Journal
from durrer.demography.projection.past import Past, YearlyCounts
from durrer.demography.projection.scores import observed_table
from durrer.demography.projection.single_ages import TOP, on_single_ages
from durrer.demography.projection.tables import grid_of
from durrer.schemas.recipe.projection import Projection

SEXES = ("female", "male", "total")
FEMALE, MALE = 0, 1


def swiss_counts(data, years, last_age=100):
    """The HMD's Swiss deaths and exposure, with 100+ as one class."""

    def read(name):
        rows = pd.read_csv(next((data / "hmd-CHE").rglob(f"{name}_1x1.txt")), sep=r"\s+", skiprows=2)
        rows = rows[rows["Year"].isin(years)].assign(Age=rows["Age"].str.rstrip("+").astype(int).clip(upper=100))
        sums = rows.groupby(["Year", "Age"])[["Female", "Male"]].sum().to_numpy().T.reshape(2, len(years), 101)
        return np.concatenate([sums, sums.sum(axis=0, keepdims=True)])[None, ..., : last_age + 1]

    return YearlyCounts(SEXES, tuple(years), Ages.single(0, last_age), read("Deaths"), read("Exposures"))


def past_of(counts):
    """With the raw rates as its tables."""
    table = observed_table(counts)
    tables = on_single_ages(table.rates, ~table.suppressed, TOP)
    return Past(counts.sexes, tuple((year, year) for year in counts.years), tables, counts)


def projected(counts, method="converging", until=2200, journal=None):
    """The grid of observed and projected rates."""
    past, choice = past_of(counts), Projection(method=method).choice
    return grid_of(past, PROJECTION.apply({"projection": choice}, past, until, journal or Journal()), 1800)


def improving(people=2_000_000, years=range(1990, 2020), regions=1, seed=0, rate=0.02, open_from=100):
    """A frame of simulated exposure and deaths, whose mortality falls by `rate` a year. `people` are of one sex."""
    rng, ages = np.random.default_rng(seed), np.arange(111)
    force = 0.004 * np.exp(-2.5 * ages) + 0.0002 + 1 / (1 + np.exp(11.6 - 0.11 * ages))
    living, frames = np.exp(-np.cumsum(force) + force / 2), []
    for region in range(regions):
        for sex, level in (("female", 0.7), ("male", 1.0)):
            for year in years:
                exposure = (people * living / living.sum()).round(2)
                fallen = np.exp(-rate * (year - years[0]) * np.interp(ages, (80, 110), (1, 0)))
                counts = {"exposure": exposure, "deaths": rng.poisson(exposure * force * level * fallen)}
                frame = pd.DataFrame(counts).groupby(np.minimum(ages, open_from)).sum()
                labels = [*map(str, range(open_from)), f"{open_from}+"]
                frames.append(frame.assign(region=f"r{region}", sex=sex, year=year, age=labels))
    return pd.concat(frames, ignore_index=True)


def as_inputs(frame):
    return {"deaths": frame.drop(columns="exposure"), "exposure": frame.drop(columns="deaths")}
