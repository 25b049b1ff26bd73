"""Graduation, limits and their views through the whole pipeline, on simulated towns."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

from durrer.demography.ages import Ages
from durrer.demography.errors import RecipeError
from support.runs import tables_from_frames
from support.slices import ABRIDGED

SINGLE = Ages.single(0, 90)


def counts(sizes, ages=SINGLE, years=(2020,)):
    """A town of each size, with both sexes."""
    rng, age = np.random.default_rng(3), np.arange(111)
    hazard = np.minimum(0.004 * (age == 0) + 0.0002 + np.exp(-11 + 0.105 * age), 0.9)
    living = np.exp(-np.cumsum(hazard))
    labels, parts = [ages.label(index) for index in range(len(ages))], []
    for size, sex, year in ((s, x, y) for s in sizes for x in ("female", "male") for y in years):
        exposure = rng.multinomial(size // 2, living / living.sum())
        deaths, exposure = (Ages.single(0, 110).sum_into(ages, v) for v in (rng.poisson(exposure * hazard), exposure))
        keys = {"region": f"town {size}", "sex": sex, "year": year, "age": labels}
        parts.append(pd.DataFrame(keys | {"deaths": deaths, "exposure": exposure}))
    rows = pd.concat(parts)
    return {"deaths": rows.drop(columns="exposure"), "exposure": rows.drop(columns="deaths")}


def codes_of(views, region):
    findings = views["findings"]
    return set(findings.loc[findings["group"] == (region,), "code"])


@pytest.mark.parametrize("ages", [SINGLE, ABRIDGED])
def test_a_town_without_deaths_does_not_stop_the_others(tmp_path, ages):
    views = tables_from_frames(tmp_path, counts([4, 3000, 20_000, 60_000], ages), preset="small-areas")
    indicators = views["indicators"].set_index("region")
    assert indicators.loc["town 4", "suppressed"].all()
    assert {"graduation-failed", "table-suppressed"} <= codes_of(views, "town 4")
    assert "thin-table" in codes_of(views, "town 3000")
    rest = indicators.drop("town 4")
    assert ((rest["e0_lower"] < rest["e0"]) & (rest["e0"] < rest["e0_upper"])).all()
    rows = views["life_table"].query("region != 'town 4'")
    assert (rows["qx"] > 0).all()
    assert set(rows["origin"]) == {"graduated"}
    assert set(views["graduation_tests"]["region"]) == set(rest.index)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("method", "ages"),
    [
        ({"graduation": "topals", "old_age": "kannisto"}, None),
        ({"graduation": "spencer-15", "old_age": "makeham"}, "abridged"),
    ],
)
def test_simulated_limits_are_the_same_in_any_batch(tmp_path, method, ages):
    frames = counts([8000, 200_000], years=(2020, 2021))
    recipe = {"preset": "estimates", "method": method | {"uncertainty": {"name": "simulation", "draws": 100}}}
    recipe |= {"ages": ages} if ages else {}
    whole, single = (tables_from_frames(tmp_path, frames, size, **recipe)["life_table"] for size in (None, 1))
    assert_frame_equal(whole, single, check_exact=True)
    young = whole.query("age <= 80")
    assert ((young["ex_lower"] < young["ex"]) & (young["ex"] < young["ex_upper"])).all()
    assert ((young["qx_lower"] <= young["qx"]) & (young["qx"] < young["qx_upper"])).all()


@pytest.mark.slow
def test_topals_and_its_limits_are_the_same_in_any_batch(tmp_path):
    frames = counts([3000, 8000, 20_000])
    whole, single = (tables_from_frames(tmp_path, frames, size, preset="small-areas") for size in (None, 1))
    for view in ("life_table", "indicators", "graduation_tests", "findings"):
        assert_frame_equal(whole[view], single[view], check_exact=True)


def test_commutation_needs_single_ages_which_pclm_gives(tmp_path):
    frames, recipe = counts([400_000], ABRIDGED), {"preset": "estimates", "interest": [0.0, 0.02]}
    with pytest.raises(RecipeError, match='ungroup = "pclm"'):
        tables_from_frames(tmp_path, frames, **recipe)
    views = tables_from_frames(tmp_path, frames, **recipe, method={"ungroup": "pclm", "old_age": "kannisto"})
    table = views["life_table"].query("sex == 'male'")
    assert table["age"].tolist() == list(range(111))
    assert table["deaths"].sum() == pytest.approx(frames["deaths"].query("sex == 'male'")["deaths"].sum())
    columns = views["commutation"].query("sex == 'male' and interest == 0")
    assert_allclose(columns["assurance"], 1)
    assert_allclose(columns["annuity_due"][1:90], table["ex"][1:90] + 0.5, atol=0.001)


def test_annuities_on_a_table_that_ends_early_earn_a_warning_and_an_unclosed_one_has_none(tmp_path):
    frames, recipe = counts([400_000]), {"preset": "estimates", "interest": 0.02}
    views = tables_from_frames(tmp_path, frames, **recipe, method={"old_age": "open-interval"}, ages="abridged")
    assert "annuities-cut-short" in codes_of(views, "town 400000")
    assert views["commutation"]["age"].nunique() == 91
    views = tables_from_frames(tmp_path, frames, **recipe, method={"old_age": "none", "uncertainty": "chiang"})
    assert views["commutation"][["comm_n", "comm_m", "annuity_due", "assurance"]].isna().all(axis=None)
    assert views["commutation"]["comm_d"].notna().all()
    assert views["life_table"].query("age < 89")["qx_upper"].notna().all()
    assert views["indicators"][["modal_age_at_death", "e_dagger", "gini", "e0_upper"]].isna().all(axis=None)


def test_phe_withholds_each_table_for_its_own_reason(tmp_path):
    frames = counts([9000, 100_000, 200_000, 300_000], ABRIDGED)
    exposure = frames["exposure"].set_index(["region", "sex", "age"]).sort_index()
    exposure.loc[("town 100000", "male", "90+"), "exposure"] = 20
    exposure.loc[("town 200000", "female", "5-9"), "exposure"] = 0
    frames["exposure"] = exposure.reset_index()
    frames["deaths"] = frames["deaths"].query("not (region == 'town 200000' and sex == 'female' and age == '5-9')")
    views = tables_from_frames(tmp_path, frames, preset="phe")
    withheld = views["indicators"].query("suppressed")
    assert set(zip(withheld["region"], withheld["sex"], strict=True)) == {
        *(("town 9000", "female"), ("town 9000", "male"), ("town 100000", "male"), ("town 200000", "female"))
    }
    assert "suppressed-small-population" in codes_of(views, "town 9000")
    assert "suppressed-excess-deaths" in codes_of(views, "town 100000")
    assert "suppressed-empty-class" in codes_of(views, "town 200000")


def test_phe_withholds_a_table_without_its_last_class_unless_told_that_the_data_end_there(tmp_path):
    frames = counts([100_000], Ages(ABRIDGED.bounds[:-1]))
    views = tables_from_frames(tmp_path, frames, preset="phe")
    assert views["indicators"]["suppressed"].all()
    assert "suppressed-missing-class" in codes_of(views, "town 100000")
    views = tables_from_frames(tmp_path, frames, preset="phe", method={"suppression": {"name": "phe", "open_from": 85}})
    assert views["indicators"]["e0"].notna().all()
