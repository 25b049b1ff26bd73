"""Slips that only a whole table, or a single year of it, can show. The counts are simulated."""

import pandas as pd
import pytest

from durrer.demography.errors import InputError
from durrer.examples.simulator import simulate, simulate_counts
from support.runs import tables_from_frames

pytestmark = pytest.mark.slow

COUNTS = simulate_counts(2_000_000, range(2011, 2016), 1, open_from=90).astype({"region": str, "sex": str, "age": str})
AGE = COUNTS.age.str.rstrip("+").astype(int)
LOST = (COUNTS.year == 2013) & (COUNTS.sex == "male")


def inputs(deaths=COUNTS, people=COUNTS):
    dated = people.assign(date=people.year.astype(str) + "-07-01").drop(columns=["deaths", "year"])
    return {"deaths": deaths.drop(columns="population"), "population": dated}


def warnings(folder, frames, **recipe):
    return tables_from_frames(folder, frames, **recipe)["findings"].query("severity == 'warning'")


def places(found):
    return found[["code", "sex", "period_start", "age"]].values.tolist()


def test_a_zero_in_one_year_of_a_pooled_period_is_named_with_its_year(tmp_path):
    deaths = COUNTS.assign(deaths=COUNTS.deaths.mask(LOST & (AGE == 0), 0))
    assert places(warnings(tmp_path, inputs(deaths), periods="2011-2015")) == [["odd-cell", "male", 2013, 0]]


@pytest.mark.parametrize("of_men_alone", [False, True])
def test_counts_that_end_with_a_closed_class_are_questioned(tmp_path, of_men_alone):
    cut = COUNTS[(AGE < 80) | (of_men_alone & (COUNTS.sex == "female"))]

    found = warnings(tmp_path, inputs(cut, cut), preset="age-classes").query("code == 'counts-end-early'")

    assert found.age.tolist() == [79] and "`79+`" in found.message.item()


def test_a_yearly_count_that_lacks_the_oldest_stops_the_run(tmp_path):
    with pytest.raises(InputError, match=r"no population.* at ages 80.*male, 1 July 2013"):
        warnings(tmp_path, inputs(people=COUNTS[~LOST | (AGE < 80)]))


@pytest.mark.parametrize(
    ("lost", "words"),
    [(LOST, "in 2013 (town-00000, male)"), (COUNTS.year == 2013, "in 2013, but"), (LOST & (AGE == 60), "at age 60")],
)
def test_lost_rows_of_a_cause_are_questioned(tmp_path, lost, words):
    quarter = COUNTS.assign(deaths=COUNTS.deaths // 4).drop(columns="population")
    causes = pd.concat([quarter.assign(cause="C34")[~lost], quarter.assign(cause="I21")])

    found = warnings(tmp_path, inputs() | {"deaths_by_cause": causes}, causes={"cancer": "C34", "heart": "I21"})

    assert words in found.query("code == 'lapsed-cause'").message.item()


def test_a_region_that_is_the_sum_of_the_others_is_questioned(tmp_path):
    whole = COUNTS.assign(region="Canton", deaths=COUNTS.deaths * 2, population=COUNTS.population * 2)
    rows = pd.concat([COUNTS, COUNTS.assign(region="other"), whole])

    assert "'Canton'" in warnings(tmp_path, inputs(rows, rows), totals="region").message.item()


def test_swapped_triangles_are_questioned(tmp_path):
    people = simulate(100_000, range(2011, 2013))
    deaths = people.deaths()
    deaths["triangle"] = (deaths.year - deaths.age == deaths.pop("birth_year")).map({True: "lower", False: "upper"})
    deaths.loc[(deaths.age == 0) & (deaths.triangle == "upper"), "deaths"] *= 3

    assert "triangles-swapped" in set(warnings(tmp_path, {"deaths": deaths, "population": people.estimates()}).code)


def test_a_slipped_digit_in_a_given_infant_rate_is_named(tmp_path):
    rates = COUNTS.assign(mx=COUNTS.deaths / COUNTS.population).drop(columns=["deaths", "population"])
    rates.loc[LOST & (AGE == 0), "mx"] /= 10

    assert places(warnings(tmp_path, {"table": rates}).query("code == 'odd-cell'")) == [["odd-cell", "male", 2013, 0]]
