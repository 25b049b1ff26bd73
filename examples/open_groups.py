"""Simulated open groups whose true mortality is known: a fund's members, and counts with seasonal migration."""

from collections import defaultdict

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

FIRST_AGE, RETIREMENT = 20, 65
LEVEL, SLOPE = 3e-5, 0.095
"""The force of mortality is LEVEL·exp(SLOPE·age)."""
WITHDRAWAL, DISABILITY = 0.06, 0.004
"""A member's constant forces of leaving by these reasons."""

_STEPS = 240
_YEAR = 365.25


def true_qx(age: ArrayLike) -> NDArray[np.float64]:
    """The independent probability of dying between the birthdays `age` and `age + 1`."""
    return -np.expm1(-LEVEL / SLOPE * np.exp(SLOPE * np.asarray(age)) * np.expm1(SLOPE))


def members(count: int, first_year: int = 2015, last_year: int = 2024, seed: int = 0) -> pd.DataFrame:
    """A members file of those who were in at some time in these years. Larger pensions die a little later."""
    random = np.random.default_rng(seed)
    opening, closing = np.datetime64(f"{first_year}-01-01"), np.datetime64(f"{last_year}-12-31")
    drawn = 3 * count + 100
    entry = closing - random.integers(0, (closing - opening).astype(int) + 7300, drawn)
    age = FIRST_AGE + 0.01 + 40 * random.beta(1.2, 2.0, drawn)
    birth = entry - (age * _YEAR).astype(int)
    size = random.normal(0, 0.5, drawn)
    level = LEVEL * np.exp(-0.3 * size - (0.3 * 0.5) ** 2 / 2)
    waits = {
        "death": np.log1p(random.exponential(size=drawn) * SLOPE / (level * np.exp(SLOPE * age))) / SLOPE,
        "disability": random.exponential(1 / DISABILITY, drawn),
        "withdrawal": random.exponential(1 / WITHDRAWAL, drawn),
    }
    exits = {reason: entry + (wait * _YEAR).astype(int) for reason, wait in waits.items()}
    birthday = pd.DatetimeIndex(birth) + pd.DateOffset(years=RETIREMENT)
    exits["retirement"] = birthday.to_numpy().astype("datetime64[D]") - 1
    days = np.stack(list(exits.values()))
    leaves = days.min(axis=0)
    frame = pd.DataFrame(
        {
            "sex": random.choice(["female", "male"], drawn),
            "date_of_birth": birth,
            "date_of_entry": entry,
            "date_of_exit": np.where(leaves <= closing, leaves, np.datetime64("NaT")),
            "exit_reason": np.where(leaves <= closing, np.array(list(exits))[days.argmin(axis=0)], ""),
            "pension": (np.round(240 * np.exp(size)) * 100).astype(int),
        }
    )
    return frame.loc[leaves >= opening].head(count)


def seasonal_group(
    years: range = range(2020, 2023), growth: float = 0.0, season: float = 0.0
) -> dict[str, pd.DataFrame]:
    """The expected counts, free of chance, of a staff aged 20 to 64: `population`, `deaths` and `migration`.

    Events are by month, age and triangle. People join at 20 and retire at 65. At every age between, a tenth leave each
    year and a tenth plus `growth` join, evenly; and the share `season` joins in April and leaves in October.
    """
    ages = FIRST_AGE + (np.arange((RETIREMENT - FIRST_AGE) * _STEPS) + 0.5) / _STEPS
    stock = 10_000 / _STEPS * np.exp(-0.02 * (ages - FIRST_AGE))
    stocks = [stock.reshape(-1, _STEPS).sum(axis=1)]
    shape = (len(years), 12, RETIREMENT - FIRST_AGE + 1, 2)
    events = defaultdict(lambda: np.zeros(shape))
    age, since_birthday = np.divmod(np.arange(len(ages)), _STEPS)
    for year in range(len(years)):
        for step in range(_STEPS):
            month = step * 12 // _STEPS
            seasonal = 12 * np.log1p(season)
            forces = {
                "deaths": LEVEL * np.exp(SLOPE * ages),
                "immigrants": 0.1 + growth + seasonal * (month == 3),
                "emigrants": 0.1 + seasonal * (month == 9),
            }
            change = (forces["immigrants"] - forces["emigrants"] - forces["deaths"]) / (2 * _STEPS)
            # Half of a step's events come before everyone grows older by one step, and half after.
            for grown in (0, 1):
                if grown:
                    newcomers = 10_000 / _STEPS
                    events["immigrants"][year, month, 0, 0] += newcomers
                    events["emigrants"][year, month, -1, 0] += stock[-1]
                    stock = np.append(newcomers, stock[:-1])
                cell = 2 * age + (since_birthday >= step + grown)
                lived = stock * np.expm1(change) / change / (2 * _STEPS)
                for name, force in forces.items():
                    events[name][year, month, :-1] += np.bincount(cell, lived * force, 2 * age[-1] + 2).reshape(-1, 2)
                stock = stock * np.exp(change)
        stocks.append(stock.reshape(-1, _STEPS).sum(axis=1))

    axes = {"year": years, "month": range(1, 13), "age": range(FIRST_AGE, RETIREMENT + 1)}
    index = pd.MultiIndex.from_product([*axes.values(), ("lower", "upper")], names=[*axes, "triangle"])
    flows = pd.DataFrame({name: values.ravel() for name, values in events.items()}, index=index)
    dates = [f"{year}-01-01" for year in range(years.start, years.stop + 1)]
    counted = pd.MultiIndex.from_product([dates, axes["age"]], names=["date", "age"])
    population = pd.DataFrame({"population": np.pad(stocks, ((0, 0), (0, 1))).ravel()}, index=counted)
    return {
        "population": population.reset_index(),
        "deaths": flows.drop(columns=["immigrants", "emigrants"]).reset_index(),
        "migration": flows.drop(columns="deaths").reset_index(),
    }


def without(frames: dict[str, pd.DataFrame], *columns: str) -> dict[str, pd.DataFrame]:
    """The same counts, summed over `month` or `triangle`."""
    keys = [key for key in ("year", "month", "age", "triangle") if key not in columns]
    summed = {role: frames[role].drop(columns=list(columns)).groupby(keys).sum() for role in ("deaths", "migration")}
    return frames | {role: pd.DataFrame(frame).reset_index() for role, frame in summed.items()}
