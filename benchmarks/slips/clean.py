"""Simulated files without any mistake, as frames of text and numbers, with their recipes."""

from dataclasses import dataclass
from datetime import date
from functools import cache
from typing import Any

import pandas as pd

from ...examples.open_groups import members
from ...examples.simulator import simulate, simulate_counts

Files = dict[str, pd.DataFrame]
YEARS = range(2011, 2016)


@dataclass(frozen=True)
class Office:
    files: Files
    """Each is written as `<name>.csv`."""
    recipe: dict[str, Any]


def _inputs(*roles: str, **settings: dict[str, Any]) -> dict[str, Any]:
    return {role: {"path": f"{role}.csv", **settings.get(role, {})} for role in roles}


def _split(counts: pd.DataFrame) -> Files:
    counts = counts.astype({"region": str, "sex": str, "age": str})
    return {"deaths": counts.drop(columns="population"), "population": counts.drop(columns="deaths")}


@cache
def counts(seed: int) -> Office:
    """Three regions of a million, by single age, over five years."""
    inputs = _inputs("deaths", "population", population={"reference": "07-01"})
    return Office(_split(simulate_counts(1_000_000, YEARS, 3, seed)), {"inputs": inputs})


@cache
def classes(seed: int) -> Office:
    """One country in one year, in classes to 85+: there is no other year or region to compare with."""
    single = simulate_counts(3_000_000, YEARS[:1], 1, seed, open_from=85)
    age = single["age"].astype(str).str.rstrip("+").astype(int)
    first = (age // 5 * 5).clip(lower=1)
    label = (first.astype(str) + "-" + (age // 5 * 5 + 4).astype(str)).mask(age == 0, "0").mask(age == 85, "85+")
    summed = single.assign(age=label).groupby(["region", "sex", "year", "age"], sort=False, observed=True).sum()
    return Office(_split(summed.reset_index()), counts(seed).recipe)


@cache
def register(seed: int) -> Office:
    """A row for each death of three years, with yearly counts."""
    people = simulate(400_000, YEARS[:3], seed=seed)
    deaths = people.death_records().astype(str).sort_values("date_of_death", ignore_index=True)
    files = {"deaths": deaths.assign(id=deaths.index + 1), "population": people.estimates().astype({"sex": str})}
    return Office(files, {"inputs": _inputs("deaths", "population")})


@cache
def censuses(seed: int) -> Office:
    """Two censuses five years apart, with the births, and the deaths by triangle."""
    people = simulate(600_000, YEARS, seed=seed)
    counted = pd.concat((people.census(date(year, 1, 1)) for year in (YEARS.start, YEARS.stop)), ignore_index=True)
    files = {"population": counted, "deaths": people.deaths(), "births": people.births()}
    return Office({name: rows.astype({"sex": str}) for name, rows in files.items()}, {"inputs": _inputs(*files)})


@cache
def fund(seed: int) -> Office:
    """A pension fund's members over ten years."""
    spells = members(30_000, seed=seed).drop(columns="pension").astype("string")
    window = {"observed_from": date(2015, 1, 1), "observed_to": date(2024, 12, 31)}
    recipe = {"inputs": _inputs("members", members=window), "decrement": "death"}
    return Office({"members": spells.assign(id=spells.index + 1)}, recipe)


OFFICES = (counts, classes, register, censuses, fund)
