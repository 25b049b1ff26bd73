import numpy as np
import pandas as pd
import pytest

from durrer.demography.ages import Ages
from durrer.demography.counts import Births, Events
from durrer.demography.errors import RecipeError
from durrer.demography.families import INFANT
from durrer.demography.journal import Journal
from durrer.demography.lexis import Lexis
from durrer.demography.periods import Periods
from durrer.demography.registry import Choice
from support.runs import tables_from_frames

# Bern's boys, 1919-22, from Grütter-Mojon. The 13 of 1919 are what his total of 245 leaves.
BIRTHS, LOWER, UPPER = [835, 971, 901, 876], [51, 51, 39, 43], [13, 22, 9, 17]


def infant_q(rule, span=(1919, 1922), births=BIRTHS, journal=None, **options):
    lower, upper = (np.array([part, [0] * 4], dtype=float).T[None, None] for part in (LOWER, UPPER))
    born = Births(1919, np.array(births, dtype=float)[None, None])
    lexis = Lexis(("male",), range(1919, 1923), Ages((0, 1)), Events(lower + upper, lower, upper), births=born)
    return INFANT.apply({"infant": Choice(rule, options)}, lexis, Periods((span,)), journal or Journal()).item()


@pytest.mark.parametrize("rule", ["elementary", "zeuner", "boeckh"])
def test_the_three_estimates_for_berns_boys(printed, rule):
    """The author sometimes truncates."""
    expected = printed("gruetter_infant_summary.csv").set_index(["basis", "method"]).q0_male["births", rule]
    assert infant_q(rule) == pytest.approx(expected, abs=1e-5)


def test_each_year_alone(printed):
    for row in printed("gruetter_infant_zeuner_male.csv").itertuples():
        assert infant_q("zeuner", (row.birth_year, row.birth_year + 1)) == pytest.approx(row.q0, abs=1e-5)
    for row in printed("gruetter_infant_boeckh_male.csv").itertuples():
        assert 1 - infant_q("boeckh", (row.year - 1, row.year)) == pytest.approx(row.p0, abs=1e-5)


def test_rahts_sets_each_triangle_against_its_own_births():
    assert infant_q("rahts", (1920, 1922)) == pytest.approx(133 / 2748 + 48 / 2707)


@pytest.mark.parametrize(("rule", "births"), [("rahts", BIRTHS), ("elementary", [0] * 4), ("zeuner", [0] * 4)])
def test_without_the_births_the_estimator_keeps_age_0(rule, births):
    journal = Journal("estimate", [("total",)])
    assert np.isnan(infant_q(rule, births=births, journal=journal))
    assert [finding.code for finding in journal.findings] == ["infant-rule-skipped"]


def test_a_given_value_holds_for_its_own_sex_only():
    assert infant_q("given", male=0.068) == 0.068
    assert np.isnan(infant_q("given", female=0.04))


def town(folder, ages="single", change=lambda deaths: deaths, **method):
    """Bern's infant boys, with invented older ages."""
    count = pd.DataFrame({"date": "1920-12-31", "age": ["0", "1", "2", "3", "4", "5+"]})
    count["population"] = [891, 800, 700, 690, 680, 40_000]
    by_age = {"0": (LOWER, UPPER), "5+": ([250] * 4, [250] * 4)}
    deaths = [
        {"year": 1919 + step, "age": age, "triangle": triangle, "deaths": dead}
        for age in count.age
        for triangle, years in zip(("lower", "upper"), by_age.get(age, ([3] * 4, [2] * 4)), strict=True)
        for step, dead in enumerate(years)
    ]
    births = pd.DataFrame({"year": range(1919, 1923), "births": BIRTHS})
    frames = {"population": count, "deaths": change(pd.DataFrame(deaths)), "births": births}
    method = {"infant": "same", "old_age": "open-interval"} | method
    return tables_from_frames(folder, frames, preset="gruetter", ages=ages, method=method)["life_table"].qx


@pytest.mark.slow
def test_the_census_estimators(tmp_path):
    """Formulas (4) to (6); the first two values are printed."""
    assert town(tmp_path)[0] == pytest.approx(0.06646, abs=0.5e-5)
    assert town(tmp_path, estimator="zeuner")[0] == pytest.approx(0.06537, abs=0.5e-5)
    assert town(tmp_path, estimator="boeckh")[0] == pytest.approx(1 - 3564 / (3564 + 184) * 3212 / (3212 + 61))


def test_a_class_has_the_plain_mean_of_its_single_ages(tmp_path):
    yearly = np.mean([20 / (4 * count + 12) for count in (800, 700, 690, 680)])
    found = town(tmp_path, {"classes": "abridged", "abridge": "mean-q"}, estimator="zeuner", infant="zeuner")
    assert found[:2].tolist() == pytest.approx([(73 / 835 + 60 / 971 + 56 / 901) / 3, 1 - (1 - yearly) ** 4])


def test_a_given_value_must_be_given():
    with pytest.raises(RecipeError, match="needs a value"):
        infant_q("given")


@pytest.mark.slow
def test_the_preset_takes_the_mean_of_q_for_an_estimator_of_single_ages(tmp_path):
    stated = town(tmp_path, {"classes": "abridged", "abridge": "mean-q"}, estimator="boeckh")
    assert town(tmp_path, None, estimator="boeckh").tolist() == stated.tolist()
    with pytest.raises(RecipeError, match=r'summed into classes.*abridge = "mean-q"'):
        town(tmp_path, {"classes": "abridged", "abridge": "counts"}, estimator="boeckh")


def only_infants_by_triangle(deaths):
    older = deaths.query("age != '0'").replace({"age": dict.fromkeys("1234", "1-4")})
    older = older.groupby(["year", "age"], as_index=False).deaths.sum()
    return pd.concat([deaths.query("age == '0'"), older]).sort_values("year", kind="stable")


@pytest.mark.slow
@pytest.mark.parametrize("change", [lambda deaths: deaths, only_infants_by_triangle])
@pytest.mark.parametrize(("rule", "q0"), [("zeuner", 0.070457), ("boeckh", 0.066532)])
def test_the_infant_rules_work_in_a_table_of_classes(tmp_path, change, rule, q0):
    found = town(tmp_path, None, change, infant=rule)
    assert found[:2].tolist() == pytest.approx([q0, 1 - (1 - 80 / (4 * 2870 + 40)) ** 4], abs=1e-6)
