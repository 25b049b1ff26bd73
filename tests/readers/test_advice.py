"""What a refusal prints, and that no number of a file is passed over unsaid."""

import tomllib

import pytest

from durrer.cli.main import main
from support.reading import block_in, read, read_blocks, workbook

AGES = ["0", "1-4", "5-9", "10-14", "15+"]
CELLS = ("sex", "age", "deaths")
BOTH = [
    (sex, age, first + at) for sex, first in (("female", 11), ("male", 21)) for at, age in enumerate((0, 1, 5, 10, 15))
]
OPEN = '"…"'


def table(header, *firsts):
    rows = [[age, *(first + at for first in firsts)] for at, age in enumerate(AGES)]
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)]) + "\n"


def saved(folder, text):
    (folder / "counts.csv").write_text(text, encoding="utf-8")
    return folder / "counts.csv"


@pytest.mark.parametrize(
    ("text", "code", "edits"),
    [
        (table("Kor,Nő,Férfi", 11, 21), "missing-column", [(OPEN, '{ female = "B", male = "C" }')]),
        (table("age,Nő,Males", 11, 21), "unread-column", [(OPEN, '{ female = "B", male = "C" }')]),
        (table("age,Males,Nő", 21, 11), "unreadable-sex", [(OPEN, '"female"')]),
        (table("", 11, 21), "no-header", [(OPEN, '{ female = "B", male = "C" }')]),
        (table("Women\nage,deaths", 11) + table("\nMen\nKor,Halál", 21), "unreadable-age", []),
        (
            table("age,deaths", 11) + table("\nage,deaths", 21),
            "tables-alike",
            [
                (f'lines = "{lines}', f'constants.sex = "{sex}"\nlines = "{lines}')
                for lines, sex in ((2, "F"), (9, "M"))
            ],
        ),
        (table("Deaths in thousands\nage,female,male", 11, 21), "ambiguous-scale", [(OPEN, "1")]),
    ],
)
def test_the_printed_block_gives_the_right_table(tmp_path, text, code, edits):
    path = saved(tmp_path, text)
    refused = read(tmp_path, path)
    assert code in refused.codes
    block = block_in(refused.advice, *edits)
    assert read_blocks(tmp_path, path, block).rows(*CELLS) == BOTH


def test_the_corners_have_line_numbers_and_letters(tmp_path):
    rows = [["Title"], [], ["Kor", *range(2000, 2020)], *([age, *range(20)] for age in range(100))]
    advice = read(tmp_path, workbook(tmp_path / "book.xlsx", {"T1": rows})).advice.splitlines()
    assert advice[0] == 'book.xlsx, sheet "T1":'
    assert advice[1].split() == [*"ABCDEFG", "…", "T", "U"]
    assert [line.split()[0] for line in advice[2:11]] == ["1", "3", "4", "5", "6", "⋮", "101", "102", "103"]


def test_all_questions_come_in_one_round(tmp_path):
    text = "Population (thousands)\nyear;sex;age;population\n2020;1;0;1.250\n2020;2;0;1.500\n2020;1;Idős;2.750\n"
    path = saved(tmp_path, text)
    refused = read(tmp_path, path, "population")
    (entry,) = tomllib.loads(block_in(refused.advice))["inputs"]["population"]
    labels = {"sex": {"1": "…", "2": "…"}, "age": {"Idős": "…"}}
    assert entry == {"path": "counts.csv", "labels": labels, "decimal": "…", "scale": "…", "reference": "…"}
    assert len(refused.codes) == len(set(refused.codes)) == 5


def test_advice_holds_no_row_about_a_person(tmp_path):
    text = "Szül,Halál,sex\n" + "".join(f"1931-05-{day},2020-01-{day},F\n" for day in range(13, 23))
    advice = read(tmp_path, text).advice
    assert 'date_of_death = "…"' in advice
    assert "1931" not in advice


@pytest.mark.parametrize(
    ("text", "cells"),
    [
        ("year,Csecsemő,1-4,5-9,10-14,15+\n2020,9,1,1,2,30\n", "B2:B2"),
        ("age,deaths,,Kor,Halál\n" + "".join(f"{age},3,,{age + 5},7\n" for age in range(5)), "D2:E6"),
        ("0,5,1\n1,6,1\n5,7,1\n\n" + table("age,deaths", 11), "A1:C3"),
    ],
)
def test_numbers_that_could_be_part_of_the_table_stop_the_run(tmp_path, text, cells):
    error = read(tmp_path, text).only_error()
    assert cells in error.message
    remedy = tomllib.loads(error.message.rpartition("add to this input ")[2])
    assert not read(tmp_path, text, **remedy).errors


def test_a_column_without_a_heading_beside_a_cross_table_stops_the_run(tmp_path):
    rows = [["age", 2019], *([age, 3, 4] for age in AGES)]
    assert "C2:C6" in read(tmp_path, workbook(tmp_path / "book.xlsx", {"A": rows})).only_error().message


def test_a_sheet_of_a_set_is_not_passed_over(tmp_path):
    sheets = {
        year: [[heading, "deaths"], *([age, 3] for age in range(6))]
        for year, heading in (("2019", "age"), ("2020", "Kor"))
    }
    path = workbook(tmp_path / "book.xlsx", sheets)
    assert set(read_blocks(tmp_path, path, block_in(read(tmp_path, path).advice)).frame.year) == {2019, 2020}


def test_sheets_are_told_apart_by_the_labels_at_their_top(tmp_path):
    sheets = {"Summary": [["Dataset:", "Deaths by age and sex"]]}
    for number, (sex, _, count) in enumerate(BOTH, 1):
        label = AGES[(number - 1) % 5]
        top = [["Age class", "", label], ["Sex", "", sex], [], ["TIME", "2020", ""], ["GEO (Labels)"]]
        sheets[f"Sheet {number}"] = [*top, ["Malta", count, "p"], [], ["Special value"], [":", "not available"]]
    result = read(tmp_path, workbook(tmp_path / "book.xlsx", sheets))
    assert result.rows(*CELLS) == BOTH
    assert set(result.rows("region", "year")) == {("Malta", 2020)}


def test_rates_and_codes_beside_counts_are_skipped_and_listed(tmp_path):
    result = read(tmp_path, "code,age,female,male,% of all\n07,0,1,3,40.0\n07,1+,2,4,60.0\n")
    assert (len(result.rows()), result.codes) == (4, [])
    assert 'Not used: the numbers under "% of all".' in result.notes


@pytest.mark.parametrize("text", ["year,age,Mean population\n", "Average population by age\nyear,age,number\n"])
def test_a_mean_population_is_an_exposure_in_each_year_of_its_period(tmp_path, text):
    result = read(tmp_path, text + "2015-2019,0,100\n2015-2019,1+,900\n2020,0,90\n", "exposure")
    assert result.rows("year", "age", "exposure") == [(2015, 0, 500), (2015, 1, 4500), (2020, 0, 90)]


@pytest.mark.slow
def test_init_and_check_write_the_blocks(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    rows = "".join(f"{age}세,{0.001 * 1.07**age:.5f}\n" for age in range(100))
    saved(tmp_path, f"Tabla\n\nKor,Valószínűség\n{rows}100세,1\n")
    assert main(["init", "counts.csv"]) == 1
    (entry,) = tomllib.loads((tmp_path / "recipe.toml").read_text(encoding="utf-8"))["inputs"]["table"]
    assert entry == {
        "path": "counts.csv",
        "lines": "4-",
        "cells": {"age": "A", "qx": "B"},
        "patterns": {"age": "{n}세"},
    }
    assert main(["check", "recipe.toml"]) == 0

    saved(tmp_path, "Life table, 2019\nage,qx male,qx female\n0,0.1,0.2\n1,1,1\nSource: invented\n")
    (tmp_path / "recipe.toml").write_text('[inputs]\ntable = "counts.csv"\n')
    capsys.readouterr()
    assert main(["check", "recipe.toml", "--blocks"]) == 0
    (entry,) = tomllib.loads(capsys.readouterr().out)["inputs"]["table"]
    assert (entry["lines"], entry["constants"]) == ("3-4", {"year": "2019"})
    assert entry["cells"] == {"age": "A", "qx": {"male": "B", "female": "C"}}


@pytest.mark.parametrize("heading", ["cause", "ICD Sub-Chapter"])
def test_people_repeated_beside_each_cause_are_taken_once(tmp_path, heading):
    text = f"age,{heading},deaths,population\n0,A,1,100\n0,B,2,100\n0,C,2,100\n1+,A,3,900\n1+,C,4,900\n"
    assert read(tmp_path, text, "population").rows("age", "population") == [(0, 100), (1, 900)]


def test_totals_marked_in_a_column_of_notes_can_be_chosen(tmp_path):
    text = "Notes,age,cause,deaths\n,0,A,11\n,0,B,12\nTotal,0,,30\n,1+,A,13\nTotal,1+,,19\n"
    assert read(tmp_path, text).codes == ["totals-not-checked"]
    assert read(tmp_path, text, where={"Notes": "total"}).rows("age", "deaths") == [(0, 30), (1, 19)]


def test_a_table_for_an_unknown_sex_is_not_dropped_unsaid(tmp_path):
    text = "sex,age,qx\nM,0,0.1\nF,0,0.2\nU,0,0.15\n"
    assert read(tmp_path, text, "table").codes == ["unknown-sex"]
    assert ("total", 0.15) in read(tmp_path, text, "table", labels={"sex": {"U": "total"}}).rows("sex", "qx")


def test_a_column_of_years_under_an_unknown_heading_enters_the_block(tmp_path):
    rows = [f"{age},{era},{year},{age + era}\n" for era, year in ((9, 1920), (14, 1925)) for age in range(era - 2)]
    path = saved(tmp_path, "Kor,Korszak,Év,Fő\n" + "".join(rows))
    people = read_blocks(tmp_path, path, block_in(read(tmp_path, path).advice)).rows("year", "age", "deaths")
    assert (len(people), people[0], people[-1]) == (19, (1920, 0, 9), (1925, 11, 25))


def test_means_over_a_period_are_settled_and_kept_in_the_block(tmp_path):
    deaths = "Deaths, annual average 2019-2021\nage,number\n0,2\n1+,5\n"
    assert read(tmp_path, deaths).only_error().code == "ambiguous-mean"
    assert read(tmp_path, deaths, yearly=True).rows("deaths") == [(6,), (15,)]
    path = saved(tmp_path, "Mean population 2019-2021\nKor,Fő\n0,20\n1,50\n2,50\n3+,90\n")
    block = block_in(read(tmp_path, path, "exposure").advice)
    assert read_blocks(tmp_path, path, block).rows("age", "exposure") == [(0, 60), (1, 150), (2, 150), (3, 270)]
    long = "year,age,indicator,value\n2018-2020,0,Deaths,4\n2018-2020,0,Mean population,100\n"
    assert read(tmp_path, long, "exposure").rows("exposure") == [(300,)]
    assert read(tmp_path, long).rows("deaths") == [(4,)]


@pytest.mark.parametrize(
    ("title", "year", "sex"),
    [
        ("Deaths 2020 (for females see Table 4)", 2020, "total"),
        ("Deaths 2020; women shown in table 5", 2020, "total"),
        ("Office for Women and Health: Deaths 2020", 2020, "total"),
        ("Deaths of females excluding stillbirths 2020", 2020, "female"),
        ("Deaths of men in 2019; revised 2022", 2019, "male"),
        ("Deaths 2022; incl. pregnant women", 2022, "total"),
        ("Zgony 2022: mężcz. i kobiety", 2022, "total"),
        ("Deaths in Malé 2022", 2022, "total"),
        ("Demographic Yearbook 2022: Deaths by age", 0, "total"),
        ("Deaths (2021 boundaries)", 0, "total"),
    ],
)
def test_an_aside_in_a_title_gives_no_label(tmp_path, title, year, sex):
    assert set(read(tmp_path, table(f"{title}\nage,deaths", 11)).rows("year", "sex")) == {(year, sex)}


def test_counts_under_a_title_that_mentions_rates_are_not_skipped(tmp_path):
    text = table("Females\nage,2020", 11) + table("\nMales: numbers and rates\nage,2020", 21)
    assert read(tmp_path, text).rows(*CELLS) == BOTH


def test_q_of_y_is_the_women_s_table(tmp_path):
    path = saved(tmp_path, "age,qx,qy\n" + "".join(f"{age},0.0{age + 2},0.0{age + 1}\n" for age in range(5)))
    rates = read_blocks(tmp_path, path, block_in(read(tmp_path, path, "table").advice)).rows("age", "sex", "qx")
    assert rates[:2] == [(0, "female", 0.01), (0, "male", 0.02)]


@pytest.mark.parametrize(
    ("text", "code"),
    [
        (table("age,Males ('000),Females ('000)", 1, 2), "ambiguous-scale"),
        (table("age,Males,Females\n,'000,'000", 1, 2), "ambiguous-scale"),
        (table("Unit: 1 000\nage,deaths", 1), "ambiguous-scale"),
        (table("Deaths 2016-2020\nage,deaths", 1) + "Figures are annual averages.\n", "ambiguous-mean"),
        (table("age,deaths", 1) + "Figures in thousands.\n", "ambiguous-scale"),
        (
            "year,age,deaths,deaths (provisional)\n" + "".join(f"2020,{age},1,\n2021,{age},,2\n" for age in AGES),
            "unread-column",
        ),
    ],
)
def test_what_would_change_the_figures_is_not_passed_over(tmp_path, text, code):
    assert read(tmp_path, text).only_error().code == code


@pytest.mark.parametrize(
    "text",
    [
        table("Deaths 2020\nage,female,male", 11, 21) + table("\nDeath rates per 1000\nage,female,male", 0.5, 0.75),
        table("Deaths 2020\nage,female,male", 11, 21) + "\nEarlier years\nyear,female,male\n2018,60,110\n2019,61,112\n",
        table("Deaths 2020\nFemales\nage,deaths", 11) + table("\nMales\nage,deaths", 21),
        table("Deaths 2020\nage,female,male,sex ratio", 11, 21, 190),
        "Deaths 2020\nage,female,%,male,%\n"
        + "".join(f"{age},{11 + at},1.5,{21 + at},2.5\n" for at, age in enumerate(AGES)),
        table("Deaths\nage,2020\nWomen,65", 11) + table("Men,115", 21),
        table("Deaths 2020\nage,female,male\n(1),(2),(3)", 11, 21),
        table("Deaths 2020\nage,female,male\n1,2,3", 11, 21),
    ],
)
def test_ordinary_company_of_a_table_needs_no_recipe(tmp_path, text):
    result = read(tmp_path, text)
    assert (result.rows(*CELLS), set(result.rows("year")), result.codes) == (BOTH, {(2020,)}, [])


def test_select_rates_are_not_taken_for_the_plain_ones(tmp_path):
    text = "x,q[x],qx\n" + "".join(f"{age},0.0{age + 1},0.0{age + 2}\n" for age in range(5))
    assert read(tmp_path, text, "table").only_error().code == "repeated-column"
    assert read(tmp_path, text, "table", columns={"qx": "qx"}).rows("qx")[0] == (0.02,)


def test_a_symbol_before_its_description_names_the_figure(tmp_path):
    text = "indicator,age,value\nnMx - age-specific death rate,0,0.2\nnqx - probability of dying,0,0.1\n"
    assert read(tmp_path, text, "table").rows("qx", "mx") == [(0.1, 0.2)]


def test_a_column_for_both_sexes_may_be_chosen_beside_them(tmp_path):
    result = read(tmp_path, table("age,Males,Females,Total", 1, 2, 3), columns={"deaths": "Total"})
    assert result.rows("sex", "deaths")[0] == ("total", 3)
