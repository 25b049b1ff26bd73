"""Recipes for files as offices publish them, run on those files."""

import shutil
import tomllib
from pathlib import Path

import pytest

import durrer.examples
from support.runs import tables_of

pytestmark = pytest.mark.slow

EXAMPLES = Path(durrer.examples.__file__).parent


def run_example(name, source, folder, **changes):
    shutil.copytree(EXAMPLES / name, folder, dirs_exist_ok=True)
    for path in source.iterdir():
        (folder / path.name).symlink_to(path)
    return tables_of(tomllib.loads((folder / "recipe.toml").read_text(encoding="utf-8")) | changes, folder)


def test_england_and_wales_gives_the_published_probabilities(data, tmp_path):
    table = run_example("england-wales", data / "ons-england-wales", tmp_path, periods=["2016-2018"])["life_table"]
    at_one = table[table.age == 1].set_index("sex").qx
    assert [at_one["male"], at_one["female"]] == pytest.approx([0.000258, 0.000228], abs=5e-7)


def test_the_local_areas_are_matched_and_none_is_counted_twice(data, tmp_path):
    table = run_example("local-areas", data / "ons-local-areas", tmp_path)["life_table"]
    whole = table[(table.region == "total") & (table.sex == "total")]
    assert table.region.nunique() == 347 + 1
    assert (whole.exposure.sum(), whole.deaths.sum()) == (57_408_654, 500_314)


def test_nested_causes_are_not_added_up(data, tmp_path):
    tables = run_example("german-causes", data / "destatis-causes", tmp_path, periods=["2018", "2024"])
    men = {
        name: frame[(frame.sex == "male") & (frame.period_start == 2018)]
        for name, frame in tables.items()
        if "table" in name
    }
    assert men["life_table"].deaths.sum() == pytest.approx(470_032)
    assert men["cause_table"].groupby("cause").deaths.sum()["neoplasms"] == pytest.approx(128_749)


@pytest.mark.parametrize(
    ("folder", "population", "deaths", "year", "male_deaths"),
    [
        ("scb", "0000053A_20210304-131137.csv", "BE0101D9_20210304-130831.csv", 2020, 49_381),
        ("destatis-germany", "12411-0006.csv", "12613-0003.csv", 2018, 470_032),
    ],
)
def test_a_pair_of_downloads_needs_no_recipe(data, folder, population, deaths, year, male_deaths):
    table = tables_of({"inputs": {"population": population, "deaths": deaths}}, data / folder)["life_table"]
    men = table[(table.sex == "male") & (table.period_start == year)]
    assert men.deaths.sum() == pytest.approx(male_deaths)
