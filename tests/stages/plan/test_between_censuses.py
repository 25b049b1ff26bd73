"""Two censuses with less than Durrer had, against the same simulated people counted in full."""

from datetime import date

import pandas as pd
import pytest
from numpy.testing import assert_allclose

import durrer
from durrer.examples.simulator import simulate
from support.runs import tables_from_frames


@pytest.fixture(scope="module")
def frames():
    people = simulate(150_000, range(2001, 2007), seed=3)
    population = pd.concat(people.census(date(year, 1, 1)) for year in (2001, 2007))
    return {"population": population, "deaths": people.deaths(), "births": people.births()}


@pytest.mark.parametrize(("births", "method"), [(True, "censuses"), (False, "central")])
def test_years_next_to_one_census_use_both_if_they_can(frames, births, method):
    table = durrer.life_table(**frames | ({} if births else {"births": None}), periods=["2001-2002"])

    assert table.recipe["method"]["population"]["name"] == method


def test_deaths_by_birth_year_put_most_of_the_second_year_at_age_0(frames, tmp_path):
    deaths = frames["deaths"].groupby(["sex", "year", "birth_year"], observed=True).deaths.sum().reset_index()
    first, second = (deaths.deaths[deaths.year - deaths.birth_year == age].sum() for age in (0, 1))

    table = tables_from_frames(tmp_path, frames | {"deaths": deaths}, periods="all")["life_table"].query(
        "sex == 'total'"
    )

    assert table.deaths.iloc[0] == pytest.approx(first + 0.75 * second)
    assert table.deaths.sum() == pytest.approx(deaths.deaths.sum())


def test_a_ledger_without_the_younger_deaths_warns(frames):
    table = durrer.life_table(
        **frames | {"deaths": frames["deaths"].query("age >= 60")}, ages={"from": 60}, periods="all"
    )

    assert "younger-deaths-lacking" in {finding.code for finding in table.findings}


def test_interpolated_counts_lie_on_the_line_through_their_own_dates():
    ages = ["60-69", "70-79", "80+"]
    counts = {"2000-07-02": 1050, "2004-01-01": 1400, "2006-01-01": 1000}
    population = pd.concat(pd.DataFrame({"date": day, "age": ages, "population": n}) for day, n in counts.items())
    deaths = pd.concat(pd.DataFrame({"year": year, "age": ages, "deaths": 200}) for year in range(1999, 2007))

    with pytest.raises(durrer.RecipeError, match=r"it can be: .*interpolated"):
        durrer.life_table(deaths, population=population)
    table = durrer.life_table(deaths, population=population, method={"population": "interpolated"}).query("age == 60")

    assert table.period_start.tolist() == list(range(2000, 2006))
    assert_allclose(table.exposure, [1050, 1150, 1250, 1350, 1300, 1100])
