"""The balance closes on every example."""

import pandas as pd
import pytest

import durrer
from support.pins import CASES, OFFICES, recipe_of


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES)
def test_the_deaths_used_are_those_of_the_tables(case, tmp_path, request):
    data = request.getfixturevalue("data") if CASES[case][0] in OFFICES else None
    recipe, overrides = recipe_of(case, tmp_path, data)
    outcome = durrer.run(recipe, warehouse=tmp_path / "warehouse", overrides=overrides, direct=True)
    assert [finding.code for finding in outcome.findings].count("understood") == 1
    (release,) = tmp_path.glob("warehouse/releases/*/1")
    if case == "preset given-table":
        assert not (release / "balance.parquet").exists()
        return
    balance = pd.read_parquet(release / "balance.parquet")
    assert (balance["count"] > 0).all()
    if case == "preset cohorts":
        return
    tables, groups = pd.read_parquet(release / "life_table.parquet"), pd.read_parquet(release / "inputs/groups.parquet")
    tables = tables.merge(groups[groups.level == "region"].drop(columns="level"))
    tables = tables[(tables.sex == "total") | (tables.sex.nunique() == 1)]
    used = balance[(balance.role == "deaths") & (balance.fate == "used")]
    for (first, last), deaths in tables.groupby(["period_start", "period_end"]).deaths.sum().items():
        assert used[used.year.between(first, last)]["count"].sum() == pytest.approx(deaths, abs=0.01)
