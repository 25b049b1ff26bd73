"""Simulated inputs that version 0.1.0 published wrongly and in silence, with the figures of their clean twins.

The cases on graduation and closing are in test_second_opinion.py, and the one on `auto` in plan/test_sections.py.
"""

from pathlib import Path

import pandas as pd
import pytest

from durrer.demography.errors import DurrerError
from durrer.schemas.recipe.loading import load_recipe
from support.runs import tables_of

pytestmark = pytest.mark.slow

CASES = Path(__file__).parents[1] / "cases"
REGISTER, MEMBERS = CASES / "register/register.csv.gz", CASES / "members/members.csv.gz"


def run(case, *overrides):
    return tables_of(load_recipe(CASES / case / "recipe.toml", overrides), CASES / case)


def warned(tables):
    return set(tables["findings"].query("severity == 'warning'").code)


def e0(tables, where):
    return tables["indicators"].query(where).e0.item()


@pytest.mark.parametrize(
    ("case", "words"),
    [
        ("by-origin", "origin"),
        ("deaths-lack-age-0", "no deaths at age 0"),
        ("population-lacks-open-class", "no population.* at ages? 85"),
        ("fiscal-year", "span = 1"),
    ],
)
def test_the_run_stops(case, words):
    with pytest.raises(DurrerError, match=words):
        run(case)


def test_a_fiscal_year_is_one_year_once_the_recipe_says_so():
    tables = run("fiscal-year", "inputs.deaths={path='deaths.csv',span=1}")

    assert e0(tables, "sex == 'male'") == pytest.approx(77.06, abs=0.005)


def test_the_commune_alle_is_a_region():
    assert e0(run("commune-alle"), "sex == 'male' and region == 'Alle'") == pytest.approx(72.43, abs=0.005)


def test_late_deaths_at_three_ages_change_those_cells_and_no_other_year():
    before, after = (run("sparse-correction", *each)["life_table"] for each in (["inputs.deaths='deaths.csv'"], []))

    pd.testing.assert_frame_equal(*(each.query("period_start < 1888") for each in (before, after)), check_exact=True)
    late = after.assign(late=after.deaths - before.deaths).query("late.abs() > 1e-9 and sex == 'male'")
    assert dict(zip(late.age, late.late, strict=True)) == {0: 25, 70: 25, 80: 25}


def from_register(folder, *deaths):
    inputs = {"population": str(CASES / "register/pop.csv"), "deaths": list(deaths)}
    tables = tables_of({"preset": "estimates", "totals": ["region"], "inputs": inputs}, folder)
    return e0(tables, "region == 'total'"), warned(tables)


def test_late_rows_that_repeat_the_register_count_once(tmp_path):
    pd.read_csv(REGISTER).tail(413).to_csv(tmp_path / "late.csv", index=False)

    found, warnings = from_register(tmp_path, str(REGISTER), {"path": "late.csv", "overlap": "add"})

    assert found == pytest.approx(81.893, abs=0.0005) and "repeated-person" in warnings


def test_three_corrected_records_leave_the_rest_of_their_month(tmp_path):
    found, _ = from_register(tmp_path, str(REGISTER), {"path": str(CASES / "register/fix.csv"), "overlap": "replace"})

    assert found == pytest.approx(81.893, abs=0.0005)


def test_ids_that_were_saved_with_a_decimal_point_are_the_same_ids(tmp_path):
    pd.read_csv(CASES / "register/fix.csv", dtype={"id": float}).to_csv(tmp_path / "fix.csv", index=False)

    found, warnings = from_register(tmp_path, str(REGISTER), {"path": "fix.csv", "overlap": "replace"})

    assert found == pytest.approx(81.893, abs=0.0005) and not warnings


@pytest.mark.parametrize("label", ["unknown", ""])
def test_deaths_of_unknown_region_count_in_the_total(tmp_path, label):
    rows = pd.read_csv(REGISTER)
    rows.assign(region=rows.region.mask(rows.index % 33 == 0, label)).to_csv(tmp_path / "deaths.csv", index=False)

    assert from_register(tmp_path, "deaths.csv")[0] == pytest.approx(81.893, abs=0.0005)


def test_a_register_that_starts_late_is_questioned(tmp_path):
    pd.read_csv(REGISTER).query("date_of_death >= '2019-01-29'").to_csv(tmp_path / "deaths.csv", index=False)

    assert "truncated-deaths" in from_register(tmp_path, "deaths.csv")[1]


def from_members(folder, rows, decrement="death"):
    rows.to_csv(folder / "members.csv", index=False)
    members = {"path": "members.csv", "observed_from": "2015-01-01", "observed_to": "2024-12-31"}
    inputs = {"standard": str(CASES / "topals-tiny-fund/standard.csv"), "members": members}
    recipe = {"decrement": decrement, "ages": {"from": 65}, "method": {"graduation": "topals"}, "inputs": inputs}
    return tables_of(recipe, folder)


def test_other_words_for_death_are_named_and_count_once_the_recipe_lists_them(tmp_path):
    rows = pd.read_csv(MEMBERS)
    rows["exit_reason"] = rows.exit_reason.mask((rows.exit_reason == "death") & (rows.index % 3 == 0), "died")

    findings = from_members(tmp_path, rows)["findings"]

    assert "died" in findings.query("code == 'deaths-not-studied'").message.item()
    assert from_members(tmp_path, rows, ["death", "died"])["indicators"].smr.item() == pytest.approx(0.825, abs=0.0005)


def test_placeholder_dates_of_birth_are_questioned(tmp_path):
    rows = pd.read_csv(MEMBERS)
    assert "placeholder-date" not in warned(from_members(tmp_path, rows))
    rows.loc[rows[rows.date_of_exit.isna()].index[:10], "date_of_birth"] = "1900-01-01"

    assert "placeholder-date" in warned(from_members(tmp_path, rows))
