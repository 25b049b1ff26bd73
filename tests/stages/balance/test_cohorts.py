"""The balance of cohort tables, on a made-up population that is the same every year."""

import numpy as np
import pandas as pd
import pytest

import durrer
from durrer.demography.errors import InputError
from durrer.demography.estimation import cohort

pytestmark = pytest.mark.slow

AGES, YEARS = np.arange(111), range(1900, 2000)
ALIVE = 100_000 * np.exp(-((np.arange(223) / 2 / 80) ** 5) - np.arange(223) / 1000)
"""At each half year of age."""


def run(folder, triangles):
    died = np.round(-np.diff(ALIVE)).reshape(-1, 2)
    halves = [
        pd.DataFrame({"age": AGES, "triangle": name, "deaths": died[:, at]})
        for at, name in enumerate(["lower", "upper"])
    ]
    year = pd.concat(halves) if triangles else pd.DataFrame({"age": AGES, "deaths": died.sum(axis=1)})
    people = pd.DataFrame({"age": AGES, "population": np.round(ALIVE[1::2])})
    pd.concat(year.assign(year=at, sex="female") for at in YEARS).to_csv(folder / "deaths.csv", index=False)
    counts = (people.assign(date=f"{at}-01-01", sex="female") for at in range(1900, 2001))
    pd.concat(counts).to_csv(folder / "population.csv", index=False)
    pd.DataFrame({"year": YEARS, "sex": "female", "births": 100_000}).to_csv(folder / "births.csv", index=False)
    inputs = "\n".join(f'{role} = "{role}.csv"' for role in ("population", "deaths", "births"))
    (folder / "recipe.toml").write_text(f'basis = "cohort"\nperiods = ["1901", "1902-1904"]\n[inputs]\n{inputs}')
    durrer.run(folder / "recipe.toml", warehouse=folder / "warehouse", direct=True)
    (release,) = folder.glob("warehouse/releases/*/1")
    return pd.read_parquet(release / "balance.parquet").query("role == 'deaths'"), died.sum(axis=1)


@pytest.mark.parametrize("triangles", [True, False])
def test_the_deaths_used_are_those_of_the_cohorts_at_their_completed_ages(tmp_path, triangles):
    balance, died = run(tmp_path, triangles)
    used = balance.query("fate == 'used'")
    expected = sum(died[: 1999 - born].sum() for born in range(1901, 1905))
    assert used["count"].sum() == pytest.approx(expected, abs=0.01)
    assert used.reason.isna().all() == triangles
    assert balance["count"].sum() == pytest.approx(100 * died.sum())


def test_a_cohort_table_that_loses_deaths_stops_the_run(tmp_path, monkeypatch):
    def losing(*arguments, whole=cohort._by_cohort):
        reached, deaths, exposure = whole(*arguments)
        return [reached, deaths - (np.arange(deaths.shape[-1]) == 50), exposure]

    monkeypatch.setattr(cohort, "_by_cohort", losing)
    with pytest.raises(InputError, match="balance does not close"):
        run(tmp_path, True)
