"""Durrer's method on the real Swiss and Hungarian files, through the recipes that ship."""

from pathlib import Path

import pandas as pd
import pytest

import durrer.examples
from durrer.schemas.recipe.loading import load_recipe
from support.runs import tables_of

pytestmark = pytest.mark.slow

EXAMPLES = Path(durrer.examples.__file__).parent


@pytest.fixture(scope="module")
def swiss(data):
    return tables_of(load_recipe(EXAMPLES / "switzerland-1881" / "recipe.toml"), data / "hmd-CHE" / "InputDB")


def test_swiss_male_q_is_close_to_durrers_printed_column(swiss, printed):
    ours = swiss["life_table"].query("sex == 'male' and age < 90").qx_raw.to_numpy()
    gap = abs(ours / printed("durrer_male_qx_1881_88.csv").q_boeckh_durrer - 1)

    assert gap.mean() < 0.015
    assert gap[0] < 0.005


def test_swiss_migration_surplus_is_about_minus_90_000(swiss):
    surplus = swiss["migration"].groupby("sex").surplus.sum()

    assert surplus["female"] + surplus["male"] == pytest.approx(surplus["total"])
    assert surplus["total"] == pytest.approx(-90_000, abs=5_000)


def test_swiss_open_classes_are_split_with_a_finding(swiss):
    assert swiss["findings"].query("stage == 'split'").message.str.contains("open").any()


def test_becker_blenck_is_close_to_its_printed_column(data, printed):
    recipe = load_recipe(EXAMPLES / "switzerland-1881" / "recipe.toml", ["preset=becker-blenck"])
    ours = tables_of(recipe, data / "hmd-CHE" / "InputDB")["life_table"].query("sex == 'male' and age < 90")

    assert abs(ours.qx_raw.to_numpy() / printed("durrer_male_qx_1881_88.csv").q_becker_blenck - 1).mean() < 0.02


def test_hungary_from_its_five_censuses_is_close_to_the_published_e0(data):
    views = tables_of(load_recipe(EXAMPLES / "hungary-censuses" / "recipe.toml"), data / "hmd-HUN" / "InputDB")
    published = pd.read_csv(data / "hmd-HUN" / "tables_v5.csv").query("age == 0").set_index(["sex", "year"]).ex

    assert sorted(views["migration"].interval_end.unique()) == [1969, 1979, 1989, 2000]
    for sex in ("female", "male"):
        ours = views["indicators"].query("sex == @sex").set_index("period_start").e0
        gap = (ours - published[sex[0]]).dropna().abs()
        assert list(gap.index) == list(range(1960, 2001))
        assert gap.mean() < 0.05
        assert gap.max() < 0.25
