"""Invented files that are easily misread. Each gives its right table at once, or by its refusal's block."""

import shutil
import tomllib
from pathlib import Path

import pytest

from durrer.cli.main import main
from durrer.demography.errors import DurrerError
from support.reading import block_in, read, workbook
from support.runs import tables_of

CASES = Path(__file__).parents[1] / "cases" / "reading"
CLASSES = ["total", "0", "1-4", *(f"{age}-{age + 4}" for age in range(5, 85, 5)), "85+"]
COUNTS = {"population": "population.csv", "deaths": "deaths.csv"}
TABLE = {"table": "table.csv"}
OF_COUNTS, OF_MEN, OF_WOMEN = 77.472, 76.105, 80.139

pytestmark = pytest.mark.slow


@pytest.fixture
def case(tmp_path):
    def copy(name, inputs=None):
        """The case's own recipe, or one with these inputs."""
        shutil.copy(CASES / "population.csv", tmp_path)
        shutil.copytree(CASES / name, tmp_path, dirs_exist_ok=True)
        return {"inputs": inputs} if inputs else tomllib.loads((tmp_path / "recipe.toml").read_text(encoding="utf-8"))

    return copy


def e0(tables):
    return dict(zip(tables["indicators"].sex, tables["indicators"].e0.round(3), strict=True))


def warnings(tables):
    return set(tables["findings"].query("severity == 'warning'").code)


def refusal(recipe, folder):
    with pytest.raises(DurrerError) as refused:
        tables_of(recipe, folder)
    return str(refused.value)


def advised(recipe, folder, *edits):
    block = tomllib.loads(block_in(refusal(recipe, folder), *edits))
    return tables_of(recipe | {"inputs": recipe["inputs"] | block["inputs"]}, folder)


@pytest.mark.parametrize(
    ("name", "inputs", "expected"),
    [
        ("ages-below-a-year", None, {"total": OF_COUNTS}),
        ("ages-below-a-year", COUNTS, {"total": OF_COUNTS}),
        ("commutation-columns", TABLE, {"total": OF_MEN}),
        ("folded-table", TABLE, {"total": OF_MEN}),
        ("scale-in-a-column", COUNTS, {"total": OF_COUNTS}),
        ("sex-in-unknown-heading", TABLE, {"male": OF_MEN, "female": OF_WOMEN, "total": 77.951}),
        ("sheet-choice-hides-fault", {"table": "table.xlsx"}, {"total": OF_MEN}),
        ("spans-share-a-year", None, {"total": OF_COUNTS}),
        ("table-ends-with-q-one", TABLE, {"total": 76.101}),
        ("total-as-heading", None, {"total": OF_COUNTS}),
        ("total-as-heading", COUNTS, {"total": OF_COUNTS}),
        ("unit-row", TABLE, {"male": OF_MEN, "female": OF_WOMEN}),
        ("unknown-age-column", COUNTS, {"total": OF_COUNTS}),
        ("xml-workbook", COUNTS | {"deaths": "deaths.xls"}, {"total": OF_COUNTS}),
        ("year-column-lost", None, {"total": 76.106}),
    ],
)
def test_read_at_once(case, tmp_path, name, inputs, expected):
    assert e0(tables_of(case(name, inputs), tmp_path)) == expected


@pytest.mark.parametrize(
    ("name", "inputs", "edits", "expected"),
    [
        ("age-with-a-suffix", TABLE, [], OF_MEN),
        ("coded-dates-and-ages", None, [], OF_COUNTS),
        (
            "numbered-age-columns",
            COUNTS,
            [(f'Deaths{at} = "…"', f'Deaths{at} = "{label}"') for at, label in enumerate(CLASSES, 1)],
            OF_COUNTS,
        ),
    ],
)
def test_read_by_the_printed_block(case, tmp_path, name, inputs, edits, expected):
    assert e0(advised(case(name, inputs), tmp_path, *edits)) == {"total": expected}


def test_numbered_columns_take_one_list(case, tmp_path):
    block = {"path": "deaths.csv", "lines": "2-", "cells": {"year": "C", "deaths": "F-Y", "age": CLASSES}}
    assert e0(tables_of(case("numbered-age-columns", COUNTS | {"deaths": block}), tmp_path)) == {"total": OF_COUNTS}


def test_an_unknown_column_among_the_ages_stops_the_run(case, tmp_path):
    recipe = case("unknown-age-column", COUNTS)
    path = tmp_path / "deaths.csv"
    path.write_bytes(path.read_bytes().replace(b"Menor 1 ano", b"Csecsemo"))
    assert 'B4:B4 ("Csecsemo") could be part of the table' in refusal(recipe, tmp_path)
    assert e0(advised(recipe, tmp_path, ('"…"', '"0"'))) == {"total": OF_COUNTS}


def test_a_workbook_names_the_fault_of_its_one_table(tmp_path):
    rows = [["Kor", "qx"], *([age, 0.01 * (age + 1)] for age in range(6))]
    result = read(tmp_path, workbook(tmp_path / "book.xlsx", {"Contents": [["Tables"]], "Table 1": rows}), "table")
    assert 'columns = { age = "Kor" }' in result.only_error().message
    assert 'sheet = "Table 1"' in result.advice


def test_an_insurance_value_taken_for_ax_is_pointed_out(case, tmp_path):
    assert "given-ex-differs" in warnings(tables_of(case("commutation-columns"), tmp_path))


def test_a_panel_is_not_passed_over(case, tmp_path):
    recipe = case("panel-dropped")
    message = refusal(recipe, tmp_path)
    assert "A5:E87" in message
    adults, children = tomllib.loads(block_in(message, ('"…"', '{ male = "C", female = "E" }')))["inputs"]["table"]
    table = tables_of(recipe | {"inputs": {"table": [adults, children]}}, tmp_path)["life_table"].set_index(
        ["sex", "age"]
    )
    assert list(table.qx_raw["male"][[0, 18, 99]]) == [0.00053, 0.000672, 0.444774]


def test_either_of_two_tables_can_be_named(case, tmp_path):
    recipe = case("two-tables-in-a-file")
    first, second = tomllib.loads(block_in(refusal(recipe, tmp_path)).replace('"…"', '"B"'))["inputs"]["table"]
    ultimate = tables_of({"inputs": {"table": second}}, tmp_path)["life_table"]
    assert (ultimate.age[0], round(ultimate.ex[0], 2)) == (60, 20.43)
    select = tables_of({"inputs": {"table": first}, "method": {"old_age": "none"}}, tmp_path)["life_table"].dropna(
        subset="qx"
    )
    assert (list(select.age), select.qx[0]) == (list(range(60, 71)), 0.007426)


def test_a_remark_dates_no_table(case, tmp_path):
    tables = tables_of(case("period-from-a-remark"), tmp_path)
    assert tables["indicators"].period_start.isna().all()
    assert set(tables["indicators"].sex) == {"total"}
    assert '"1965-70"' in tables["findings"].set_index("code").message["label-not-used"]


def test_a_year_in_a_column_is_kept(case, tmp_path):
    assert list(tables_of(case("year-column-lost"), tmp_path)["indicators"].period_start) == [2020]


def test_a_chosen_heading_keeps_its_sex(case, tmp_path):
    recipe = case("sex-in-unknown-heading", {"table": {"path": "table.csv", "where": {"sex": "Homens"}}})
    assert e0(tables_of(recipe, tmp_path)) == {"male": OF_MEN}


def test_single_ages_ten_apart_are_asked_about(case, tmp_path):
    table = advised(case("single-ages-ten-apart"), tmp_path, ('"…"', '"single"'))["life_table"].dropna(subset="qx")
    assert dict(zip(table.age, table.qx, strict=True)) == {40: 0.001953, 50: 0.004332, 60: 0.010609, 70: 0.027167}


def test_where_opens_no_class(case, tmp_path):
    assert "no population counts at ages 85+" in refusal(case("where-opens-a-class"), tmp_path)


def test_a_stray_cell_changes_nothing(tmp_path):
    path = CASES / "stray-cell/deaths.xlsx"
    result = read(tmp_path, path)
    assert (len(result.frame), result.codes) == (172, [])


@pytest.mark.parametrize(
    ("twin", "names"),
    [
        ("demo_pjan_p.tsv", ["demo_pjan_i.tsv", "demo_pjan_level5.tsv.bz2"]),
        ("sdmx_plain.csv", ["sdmx_both.csv", "sdmx_cl_age.csv", "sdmx_delete.csv"]),
        ("px_plain.px", ["px_first_keyword.px", "px_row_semicolon.px"]),
    ],
)
def test_each_way_to_write_a_format_reads_like_its_plain_twin(tmp_path, twin, names):
    def rows(name):
        result = read(tmp_path, CASES / "format-rules" / name, "population", reference="01-01")
        return result.rows("date", "sex", "age", "population")

    for name in names:
        assert rows(name) == rows(twin), name


@pytest.mark.parametrize(
    ("name", "first", "missing"),
    [
        ("sdmx_unit_mult.csv", 1000.5, 0),
        ("js_thousands.json", 100_000, 0),
        ("genesis_thousands.csv", 412_000, 0),
        ("demo_pjan_m.tsv", 1000, 2),
        ("demo_pjan_C.tsv", 1000, 2),
    ],
)
def test_multipliers_are_applied_and_flags_are_no_figures(tmp_path, name, first, missing):
    people = read(tmp_path, CASES / "format-rules" / name, "population", reference="01-01").frame
    assert people.sort_values(["date", "sex", "age"]).population.iloc[0] == first
    assert people.population.isna().sum() == missing


def test_init_takes_members_with_their_standard(case, tmp_path, monkeypatch):
    case("init-drops-members", TABLE)
    monkeypatch.chdir(tmp_path)
    assert main(["init", "extract.csv", "standard.csv"]) == 1
    text = (tmp_path / "recipe.toml").read_text(encoding="utf-8")
    recipe = tomllib.loads(text)
    assert set(recipe["inputs"]) == {"members", "standard"}
    assert "TO SETTLE" in text
    assert recipe["inputs"]["members"][0]["columns"] == {
        "date_of_entry": "Date Pension Commenced",
        "exit_reason": "Status",
    }
    assert main(["check", "with-id.toml"]) == 0
