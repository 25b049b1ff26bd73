"""Reading by `lines` and `cells`."""

from pathlib import Path

import pytest

from durrer.demography.errors import RecipeError
from durrer.schemas.recipe.loading import recipe_from
from support.reading import read, read_blocks, workbook
from support.runs import tables_of

CROSS = "Title\n,2019,,2020,\nx,F,M,F,M\n0,1,3,5,7\n1+,2,4,6,8\nNote,9\n"
CELLS = ("year", "sex", "age", "deaths")
EXPECTED = [
    (year, sex, age, 1 + 4 * (year - 2019) + 2 * (sex == "male") + age)
    for year in (2019, 2020)
    for sex in ("female", "male")
    for age in (0, 1)
]


@pytest.mark.parametrize(
    ("text", "lines", "cells"),
    [
        (CROSS, "4-5", {"age": "A", "deaths": "B-E", "year": "line 2", "sex": "line 3"}),
        (CROSS, [4, 5], {"age": ["0", "1+"], "deaths": {"female": "B,D", "male": "C,E"}, "year": "line 2"}),
        (CROSS, "4-5", {"age": "a", "deaths": "B-", "year": [2019, 2019, 2020, 2020], "sex": "line 3"}),
        (CROSS, "4-5", {"age": "A", "deaths": {"2019": "B-C", "2020": "D-E"}, "sex": "line 3"}),
        (
            "2019,F,1,2\n,M,3,4\n2020,F,5,6\n,M,7,8\n",
            "1-",
            {"year": "A down", "sex": "B", "deaths": "C-D", "age": ["0", "1+"]},
        ),
        (
            "Women\n0,1,5\n1+,2,6\n\nMen\n0,3,7\n1+,4,8\n",
            "2-7",
            {"sex": "heading in A", "age": "A", "deaths": "B-C", "year": [2019, 2020]},
        ),
    ],
)
def test_each_form_of_position(tmp_path, text, lines, cells):
    result = read(tmp_path, text, lines=lines, cells=cells)
    assert (result.rows(*CELLS), result.codes) == (EXPECTED, [])


def test_a_label_may_stand_in_one_cell_of_each_sheet(tmp_path):
    sheets = {name: [[sex], [0, first], ["1+", first + 1]] for name, sex, first in (("2019", "F", 1), ("2020", "M", 7))}
    book, cells = workbook(tmp_path / "book.xlsx", sheets), {"sex": "A1", "age": "A", "deaths": "B"}
    result = read(tmp_path, book, sheet="20*", lines="2-", cells=cells, constants={"year": "{sheet}"})
    assert result.rows(*CELLS) == [*EXPECTED[:2], *EXPECTED[-2:]]


def test_the_halves_of_a_folded_table_are_one_table(tmp_path):
    (tmp_path / "counts.csv").write_text("0,2,100,,10,3,100\n1,1,400,,15,40,200\n5,1,500\n")
    halves = [("1-3", "ABC"), ("1-2", "EFG")]
    inputs = {
        role: [{"path": "counts.csv", "lines": lines, "cells": {"age": own[0], role: own[at]}} for lines, own in halves]
        for at, role in enumerate(("deaths", "exposure"), 1)
    }
    table = tables_of({"inputs": inputs, "method": {"old_age": "none"}}, tmp_path)["life_table"]
    assert (list(table.age), list(table.deaths)) == ([0, 1, 5, 10, 15], [2, 1, 1, 3, 40])


def test_lines_alone_choose_one_of_two_tables(tmp_path):
    text = "age,deaths\n0,1\n1+,2\n\nSecond table\nage,deaths,population\n0,3,9\n1+,4,9\n"
    assert read(tmp_path, text, lines="2-3").rows("deaths") == [(1,), (2,)]
    assert read(tmp_path, text, lines="7-").rows("deaths") == [(3,), (4,)]


def test_a_table_that_has_grown_beyond_its_block_is_noticed(tmp_path):
    text, cells = "age,2019,2020\n0,1,5\n1,2,6\n2+,3,7\n", {"age": "A", "deaths": "B", "year": "line 1"}
    result = read(tmp_path, text, lines="2-3", cells=cells)
    assert result.codes == ["table-goes-on"] * 2
    assert '"2+"' in result.findings[0].message
    assert 'column C with the year "2020"' in result.findings[1].message


def test_a_title_gives_no_label_by_position_but_is_not_dropped_unsaid(tmp_path):
    result = read(tmp_path, "Deaths of women, 2019\n0,1\n1+,2\n", lines="2-", cells={"age": "A", "deaths": "B"})
    assert set(result.rows("year", "sex")) == {(0, "total")}
    assert [(each.severity, each.code) for each in result.findings] == [
        ("warning", "label-not-used"),
        ("info", "label-not-used"),
    ]


@pytest.mark.parametrize(
    ("lines", "cells", "said"),
    [
        ("40-50", {"age": "A", "deaths": "B"}, "it ends in line 6"),
        ("4-5", {"age": "A", "deaths": "Z"}, "these lines end at E"),
        ("4-5", {"age": "A", "deaths": "B-E"}, "Columns B and C both hold"),
        ("4-5", {"age": "A", "deaths": "B-E", "year": "line 2"}, 'both hold "2019 deaths"'),
        ("4-5", {"age": "A", "deaths": "B", "yeer": "B2"}, "Did you mean 'year'"),
        ("4-5", {"age": ["0", "1", "2+"], "deaths": "B"}, "lists 3 labels"),
        ("4-5", {"age": "A", "deaths": {"Bern": "B", "Uri": "C"}}, "no sex or year"),
        ("4-5", {"deaths": "B"}, "does not say where the age stands"),
    ],
)
def test_a_wrong_position_is_named(tmp_path, lines, cells, said):
    assert said in read(tmp_path, CROSS, lines=lines, cells=cells).only_error().message


def test_a_separator_within_a_figure_does_not_shift_the_columns(tmp_path):
    result = read(tmp_path, "x,n\n0,1\n1,1,234\n2+,3\n", lines="2-", cells={"age": "A", "deaths": "B"})
    assert (result.only_error().code, result.only_error().line) == ("ragged-row", 3)


@pytest.mark.parametrize(
    ("entry", "said"),
    [
        ({"cells": {"age": "A"}}, "needs the lines"),
        ({"lines": "9-5"}, "ends before it starts"),
        ({"lines": "5-", "cells": {"year": "2019"}}, "belongs in `constants`"),
        ({"lines": "5-", "cells": {"age": "A"}, "header": 4}, "remove `header`"),
        ({"labels": {"sex": {"1": "…"}}}, "Fill it in"),
    ],
)
def test_a_recipe_with_a_wrong_or_open_block_is_refused(entry, said):
    with pytest.raises(RecipeError, match=said):
        recipe_from({"inputs": {"table": {"path": "table.csv", **entry}}})


def test_the_block_of_the_manual_reads_its_picture(tmp_path):
    manual = (Path(__file__).parents[2] / "docs/inputs.md").read_text(encoding="utf-8")
    ages = ["0", "1–4", *(f"{age}–{age + 4}" for age in range(5, 85, 5)), "85+"]
    head = [["Halálozások"], [], ["", 2019, "", 2020], ["Korcsoport", "Férfi", "Nő", "Férfi", "Nő"]]
    rows = [*head, *([f"{age} éves", 1, 2, 3, "9 466"] for age in ages), [], ["Forrás: simulated figures"]]
    book = workbook(tmp_path / "deaths.xlsx", {"1": rows})
    result = read_blocks(tmp_path, book, manual.split("```toml")[1].split("```")[0])
    assert (len(result.rows()), result.codes) == (76, [])
    assert result.rows("year", "sex", "age", "age_width", "deaths")[56] == (2020, "female", 85, None, 9466)


def test_the_sex_over_a_chosen_column_is_not_dropped_unsaid(tmp_path):
    result = read(tmp_path, "x,Male lives,Female lives\n0,1,2\n1+,3,4\n", lines="2-", cells={"age": "A", "deaths": "C"})
    assert 'sex = "female"' in result.findings[0].message
