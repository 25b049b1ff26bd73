"""Raw rates straight from counts, and the slices of HMD's Swiss files on which the reference values were computed."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
from numpy.testing import assert_allclose

from durrer.demography.ages import Ages
from durrer.demography.arrays import ratio
from durrer.demography.estimation.completion import complete
from durrer.demography.estimation.years_lived import Schedule, andreev_kingkade, midpoint
from durrer.demography.identities import q_from_m
from durrer.demography.journal import Journal
from durrer.demography.periods import Periods
from durrer.demography.rates import Estimate, Standard

SINGLE = Ages.single(0, 100)
ABRIDGED = Ages((0, 1, *range(5, 95, 5)))
HMD = Ages.single(0, 110)
FIRST_YEAR = 1876


@cache
def swiss_file(data, name):
    return pd.read_csv(data / "hmd-CHE" / "STATS" / f"{name}.txt", sep=r"\s+", skiprows=2, na_values=".")


@cache
def swiss_counts(data):
    """Deaths and exposure as `[1, sex, year, age]`: females and males, 1876 to 2020, ages 0 to 110+."""
    files = (swiss_file(data, name) for name in ("Deaths_1x1", "Exposures_1x1"))
    return tuple(np.ascontiguousarray(file[["Female", "Male"]].to_numpy().T).reshape(1, 2, -1, 111) for file in files)


def swiss_males(data, ages=SINGLE, year=2019):
    """Deaths and exposure along age alone."""
    return tuple(HMD.sum_into(ages, values[0, 1, year - FIRST_YEAR]) for values in swiss_counts(data))


def thinned(deaths, exposure):
    return np.floor(deaths / 400 + 0.5), exposure / 400


def usual_ax(schedule):
    return andreev_kingkade(schedule, midpoint(schedule))


def phe_ax(schedule):
    return np.where(schedule.ages.lower == 0, 0.1, midpoint(schedule))


def raw_rates(deaths, exposure, ages, years_lived=usual_ax, sexes=("male",), cap_q=False):
    """From `[group, sex, period, age]`, or `[group, age]`, or `[age]`."""
    if deaths.ndim < 4:
        deaths, exposure = (np.broadcast_to(v, deaths.shape).reshape(-1, 1, 1, len(ages)) for v in (deaths, exposure))
    deaths = deaths.astype(float)
    exposure = np.where(exposure > 0, exposure, deaths / 2)
    schedule = Schedule(sexes, ages, ratio(deaths, exposure), deaths)
    periods = Periods.annual(range(2000, 2000 + deaths.shape[-2]))
    return complete(Estimate(mx=schedule.mx), schedule, exposure, periods, years_lived, Journal(), cap_q)


def journal_for(rates):
    return Journal("test", [(str(group),) for group in range(len(rates.qx))])


def codes(journal):
    return {finding.code for finding in journal.findings}


def towns(data, count, people, ages=HMD, seed=1):
    """Simulated towns with the age structure and the smoothed rates of Swiss males: deaths and exposure."""
    rng = np.random.default_rng(seed)
    _, exposure = swiss_males(data, HMD)
    rates = swiss_file(data, "mltper_1x1").query("Year == 2019")["mx"].to_numpy()
    living = rng.multinomial(people, exposure / exposure.sum(), count).astype(float)
    return HMD.sum_into(ages, rng.poisson(living * rates).astype(float)), HMD.sum_into(ages, living)


def with_pooled_standard(rates):
    deaths, exposure = (values.sum(axis=0, keepdims=True) for values in (rates.deaths, rates.exposure))
    return replace(rates, standard=Standard(rates.ages, ratio(deaths, exposure), deaths, exposure))


def assert_sound(table, raw):
    """What every published table keeps, however it was graduated and closed."""
    rates, published = table.rates, ~table.suppressed
    closed, rows = (where & published[..., None] for where in (rates.closed, rates.in_table))
    assert_allclose(np.nansum(rates.deaths, axis=-1), raw.deaths.sum(axis=-1))
    assert_allclose(table.dx.sum(axis=-1)[published], 100_000)
    assert_allclose(rates.qx[closed], q_from_m(rates.mx, rates.ax, rates.ages.widths)[closed], rtol=1e-9)
    assert_allclose(table.dx[rows], (rates.mx * table.Lx)[rows], rtol=1e-7)
    assert ((rates.qx[rows] >= 0) & (rates.qx[rows] <= 1)).all()
