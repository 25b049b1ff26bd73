"""Grütter-Mojon's tables, through recipes."""

import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import durrer
from durrer.demography.errors import RecipeError
from support.runs import tables_from_frames, tables_of

BERN = Path(durrer.__file__).parent / "examples/bern"
RECIPE = tomllib.loads((BERN / "recipe.toml").read_text())
KEY = ["sex", "age"]


def as_in_the_paper(tables):
    rows = tables["life_table"].query("sex != 'total' and age < 100").set_index(KEY)
    yearly = {name: 1 - (1 - rows[f"qx{end}"]) ** (1 / rows.age_width) for name, end in (("q", ""), ("raw", "_raw"))}
    return pd.DataFrame(yearly | {"l": rows.lx / 10, "mean_annual_d": rows.dx / 10 / rows.age_width, "e": rows.ex})


def changed_bern(folder, change=lambda frame: frame, **recipe):
    frames = {role: change(pd.read_csv(BERN / f"{role}.csv")) for role in ("population", "deaths")}
    return tables_from_frames(folder, frames, **({key: RECIPE[key] for key in ("preset", "method")} | recipe))


def from_yearly_q(folder, rows, **recipe):
    """A printed table of one-year q by class, to an open class at 100."""
    qx = 1 - (1 - rows.q.to_numpy()) ** rows.width.to_numpy()
    table = pd.DataFrame({"age": [*rows.age, 100], "qx": [*qx, 1], "ex": [*qx * np.nan, 0.5]})
    tables = tables_from_frames(folder, {"table": table}, method={"ax": "gruetter", "a0": "same"}, **recipe)
    return tables["life_table"].set_index("age").drop(100)


@pytest.fixture(scope="module")
def bern():
    return tables_of(RECIPE, BERN)


def test_every_digit_of_the_rebuilt_table(bern, printed):
    expected = printed("gruetter_bern_computed.csv").set_index(KEY)
    found = as_in_the_paper(bern).loc[expected.index]
    for column, decimals in (("q", 8), ("l", 3), ("mean_annual_d", 3), ("e", 4)):
        assert_allclose(found[column], expected[column], rtol=0, atol=0.5 * 10.0**-decimals)
    assert bern["indicators"].set_index("sex").e0.round(3)[["male", "female"]].tolist() == [56.766, 60.687]
    assert "warning" not in set(bern["findings"].severity)


def test_the_printed_table(bern, printed):
    """The author worked from rounded q, and truncated e."""
    expected = printed("gruetter_bern_results.csv").query("age < 100").set_index(KEY)
    expected.loc[("male", 80), ["l", "e"]] = 1380, 5.6
    expected.loc[("female", 15), "e"] = 50.8
    found = as_in_the_paper(bern).loc[expected.index]
    assert_allclose(found.l, expected.l, rtol=0, atol=5)
    assert_allclose(found.e, expected.e, rtol=0, atol=0.15)


def test_the_printed_raw_probabilities(tmp_path, printed):
    """Besides the slips, three are off by one in the last digit."""
    expected = printed("gruetter_bern_input.csv").query("age < 95").set_index(KEY).q
    slips = {("male", 65): 0.05977, ("male", 80): 0.13486, ("male", 85): 0.28293}
    slips |= {("female", 60): 0.02930, ("female", 70): 0.07307, ("female", 80): 0.16259}
    expected.update(pd.Series(slips))
    assert_allclose(
        as_in_the_paper(changed_bern(tmp_path, method={})).raw[expected.index], expected, rtol=0, atol=1.5e-5
    )


def test_without_the_delta_terms_it_is_the_trapezoid_rule(tmp_path, printed):
    """The paper's table ends at 100; ours gives the last survivors half a year."""
    expected = printed("gruetter_bern_computed.csv").set_index(KEY)
    tables = changed_bern(tmp_path, method=RECIPE["method"] | {"ax": "midpoint"})
    found = as_in_the_paper(tables).loc[expected.index]
    last = tables["life_table"].query("age == 100").set_index("sex").lx / 10
    assert_allclose(found.e - found.l.rdiv(last / 2, level="sex"), expected.e_trapezoid, rtol=0, atol=0.5e-4)


def test_the_hyperbola_from_the_printed_anchors(tmp_path, printed):
    for row in printed("gruetter_hyperbola.csv").itertuples():
        yearly = np.array([row.q_class_70, 0.1, row.q_class_80])
        table = pd.DataFrame({"age": ["70-74", "75-79", "80-84"], "qx": 1 - (1 - yearly) ** 5})
        rows = tables_from_frames(tmp_path, {"table": table}, method={"old_age": "hyperbola"})["life_table"]
        expected = [row.q_75, row.q_85, row.q_90, 0.96674 if row.sex == "female" else row.q_95]
        assert_allclose(1 - (1 - rows.set_index("age").qx[[75, 85, 90, 95]]) ** 0.2, expected, rtol=0, atol=1e-5)


def test_the_check_on_the_swiss_table(tmp_path, printed):
    """He worked with five-place logarithms. His e(95) is that of the full table."""
    expected = printed("gruetter_swiss_male_1901_10.csv").query("age < 100")
    found = from_yearly_q(tmp_path, expected)
    assert_allclose(found.lx / 10, expected.l, rtol=0, atol=2.5)
    assert_allclose(found.ex[:-1], expected.e[:-1], rtol=0, atol=0.075)


def test_rescaled_to_age_20(tmp_path, printed, bern):
    expected = printed("gruetter_bern_vs_swiss.csv").query("20 <= age < 100").set_index(KEY).bern_l_radix_age_20
    expected["male", 80] = 158
    found = as_in_the_paper(changed_bern(tmp_path, ages={"from": 20}))
    assert_allclose(found.l[expected.index] / 10, expected, rtol=0, atol=1)
    assert_allclose(found.e, as_in_the_paper(bern).e[found.index])


def test_classes_without_delta_terms_say_so(tmp_path, bern):
    tables = changed_bern(tmp_path, ages={"classes": [0, 1, *range(10, 100, 10)], "abridge": "counts"})
    assert "no-delta-terms" in set(tables["findings"].code) - set(bern["findings"].code)


def test_wider_classes(tmp_path, bern):
    tables = changed_bern(tmp_path, ages={"classes": [0, 1, 5, 20, 40, 60, 70, 80, 90], "abridge": "counts"})
    assert tables["life_table"].age.unique().tolist() == [0, 1, 5, 20, 40, 60, 70, 80, 90, 95, 100]
    males = as_in_the_paper(tables).loc["male"]
    assert males.q[20] == pytest.approx(85.75 / (17_666 + 85.75 / 2))


def test_mortality_that_falls_from_70_to_80_is_not_extrapolated(tmp_path, bern):
    def fewer_deaths(frame):
        return frame.assign(deaths=frame.deaths.mask((frame.sex == "male") & (frame.age == "80-84"), 20))

    tables = changed_bern(tmp_path, lambda frame: fewer_deaths(frame) if "deaths" in frame else frame)
    assert tables["findings"].query("code == 'hyperbola-not-rising'").sex.tolist() == ["male"]
    males = tables["life_table"].query("sex == 'male'")
    assert (males.age.max(), set(males.origin), males.deaths.sum()) == (90, {"observed"}, 2186 - 59 + 20)
    assert_allclose(as_in_the_paper(tables).loc["female"], as_in_the_paper(bern).loc["female"], rtol=0)


def test_a_hyperbola_that_passes_1_is_capped(tmp_path):
    def more_deaths(frame):
        return frame.assign(deaths=frame.deaths.mask(frame.age == "80-84", frame.deaths * 2))

    rows = changed_bern(tmp_path, lambda frame: more_deaths(frame) if "deaths" in frame else frame)["life_table"]
    assert rows.query("age == 95").qx.tolist() == [1, 1, 1]
    assert rows.query("age == 95").ax.tolist() == [0.5, 0.5, 0.5]
    assert rows.query("age == 0").ex.between(55, 61).all()


def test_a_hyperbola_through_a_chance_low_is_warned_of(tmp_path, bern):
    def fewer_deaths(frame):
        return frame.assign(deaths=frame.deaths.mask(frame.age == "80-84", frame.deaths * 6 // 10))

    tables = changed_bern(tmp_path, lambda frame: fewer_deaths(frame) if "deaths" in frame else frame)
    assert "hyperbola-far-from-counts" in set(tables["findings"].code) - set(bern["findings"].code)


def test_the_hyperbola_needs_its_anchors(tmp_path):
    with pytest.raises(RecipeError, match="ages 70 and 80 in two closed classes"):
        changed_bern(tmp_path, ages={"classes": [0, 1, 5, 20, 40, 60, 70, 80], "abridge": "counts"})


def test_a_count_far_from_the_middle_of_the_years(tmp_path):
    tables = changed_bern(tmp_path, lambda frame: frame.replace("1920-12-31", "1919-01-01"))
    (message,) = tables["findings"].query("code == 'count-off-centre'").message
    assert "2.0 years before" in message


def test_counts_without_years(tmp_path, bern):
    def yearly_mean(frame):
        frame = frame.drop(columns=["date", "year"], errors="ignore")
        return frame.assign(deaths=frame.deaths / 4) if "deaths" in frame else frame

    assert_allclose(changed_bern(tmp_path, yearly_mean)["indicators"].e0, bern["indicators"].e0)


@pytest.mark.parametrize("uncertainty", ["none", "simulation"])
def test_the_hyperbola_goes_through_the_classes_mean_q_and_not_through_two_single_ages(tmp_path, uncertainty):
    ages = np.arange(98)
    deaths = np.round(1000 * 0.0002 * np.exp(0.08 * ages) * np.where(ages == 80, 0.5, 1))
    labels = pd.DataFrame({"age": [*ages[:-1], "97+"], "year": 1920})
    frames = {"population": labels.assign(date="1920-07-01", population=1000), "deaths": labels.assign(deaths=deaths)}
    recipe = {"ages": {"classes": "abridged", "abridge": "mean-q"}, "method": {"uncertainty": uncertainty}}
    rows = tables_from_frames(tmp_path, frames, preset="gruetter", **recipe)["life_table"].set_index("age")
    single = deaths / (1000 + deaths / 2)
    low, high = single[70:75].mean(), single[80:85].mean()
    expected = [low + 60 * (high - low) * (1 / (100 - age) - 1 / 30) for age in (70, 75, 80, 85, 90, 95)]
    assert_allclose(1 - (1 - rows.qx.loc[70:95]) ** 0.2, expected)
    assert rows.origin[[70, 75, 80]].tolist() == ["observed", "extrapolated", "observed"]
    assert rows.deaths.sum() == deaths.sum()
    assert (rows.ex_lower[0] < rows.ex[0] < rows.ex_upper[0]) == (uncertainty == "simulation")


def test_the_force_rises_up_to_a_class_that_hardly_anyone_survives(bern):
    assert bern["life_table"].query("sex == 'female' and 60 <= age < 100").mux.is_monotonic_increasing


def test_the_preset_takes_a_finished_table(tmp_path, bern):
    males = bern["life_table"].query("sex == 'male' and age < 85")
    table = pd.DataFrame(
        {
            "age": [f"{age}-{age + width - 1:.0f}" for age, width in zip(males.age, males.age_width, strict=True)],
            "qx": males.qx,
        }
    )
    assert tables_from_frames(tmp_path, {"table": table}, preset="gruetter")["indicators"].e0.item() == pytest.approx(
        56.766, abs=5e-4
    )
