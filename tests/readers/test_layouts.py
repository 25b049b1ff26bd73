"""One small table, laid out as offices and people lay tables out."""

import datetime

import pytest

from support.reading import read, workbook

CELLS = ("year", "sex", "age", "age_width", "deaths")
EXPECTED = [
    (2019, "female", 0, 1, 1),
    (2019, "female", 1, None, 2),
    (2019, "male", 0, 1, 3),
    (2019, "male", 1, None, 4),
    (2020, "female", 0, 1, 5),
    (2020, "female", 1, None, 6),
    (2020, "male", 0, 1, 7),
    (2020, "male", 1, None, 8),
]
LAYOUTS = {
    "sexes across": "year,age,female,male,total|2019,0,1,3,4|2019,1+,2,4,6|2020,0,5,7,12|2020,1+,6,8,14",
    "years across": "sex,age,2019,2020|F,0,1,5|F,1+,2,6|M,0,3,7|M,1+,4,8",
    "years before the labels": "2020,2019,age,sex|5,1,0,F|6,2,1+,F|7,3,0,M|8,4,1+,M",
    "ages across": "year,sex,All ages,Under 1,1 and over|2019,F,3,1,2|2019,M,7,3,4|2020,F,11,5,6|2020,M,15,7,8",
    "merged header": ",2019,,2020,|Age,Women,Men,Women,Men|0,1,3,5,7|1+,2,4,6,8|Total,3,7,11,15",
    "name in the upper row": "Age,Women,,Men,|,2019,2020,2019,2020|0,1,5,3,7|1+,2,6,4,8",
    "compound names": "year,age,deaths_f,deaths_m,pop_f,pop_m|2019,0,1,3,9,9|2019,1+,2,4,9,9|"
    "2020,0,5,7,9,9|2020,1+,6,8,9,9",
    "sex and year in a name": "Age,Females 2019,Males 2019,Females 2020,Males 2020|0,1,3,5,7|1+,2,4,6,8",
    "sex and age in a name": "year,f_0,f_1+,m_0,m_1+|2019,1,2,3,4|2020,5,6,7,8",
    "figures under sexes": "year,age,Females,,Males,|,,Deaths,Population,Deaths,Population|"
    "2019,0,1,9,3,9|2019,1+,2,9,4,9|2020,0,5,9,7,9|2020,1+,6,9,8,9",
    "labels written once": "year,sex,age,deaths|2019,F,0,1|,,1+,2|,M,0,3|,,1+,4|2020,F,0,5|,,1+,6|,M,0,7|,,1+,8",
    "headings": "age,2019,2020|FEMALES,,|0,1,5|1+,2,6||MALES,,|0,3,7|1+,4,8",
    "a heading for both": "age,2019,2020|Männer und Frauen|0,4,12|1+,6,14|Frauen|0,1,5|1+,2,6|Männer|0,3,7|1+,4,8",
    "nested headings": "age,deaths|2019|Women|0,1|1+,2|Men|0,3|1+,4|2020|Women|0,5|1+,6|Men|0,7|1+,8",
    "stacked blocks": "Deaths of women|age,2019,2020|0,1,5|1+,2,6||Deaths of men|age,2019,2020|0,3,7|1+,4,8",
    "blocks of years": "sex,age,2019|F,0,1|F,1+,2|M,0,3|M,1+,4||sex,age,2020|F,0,5|F,1+,6|M,0,7|M,1+,8",
    "blocks of figures": "Population|age,sex,2019,2020|0,F,9,9|1+,F,9,9||Deaths|age,sex,2019,2020|"
    "0,F,1,5|1+,F,2,6|0,M,3,7|1+,M,4,8",
    "side by side": "year,age,female,,year,age,male|2019,0,1,,2019,0,3|2019,1+,2,,2019,1+,4|"
    "2020,0,5,,2020,0,7|2020,1+,6,,2020,1+,8",
    "long measures": "sex,age,measure,2019,2020|F,0,Deaths,1,5|F,0,Population,9,9|F,1+,Deaths,2,6|M,0,Deaths,3,7|"
    "M,1+,Deaths,4,8",
    "titles, units and notes": "Table 1: Deaths|Exported,2024-03-01||,sex,age,,2019,2020|,,years,,persons,persons|"
    ",F,0,,1,5|,F,1+,,2,6||,M,0,,3,7|,M,1+,,4,8||1) Provisional.|Released:,2024-03-01",
    "parts added up": "sex,age,nationality,2019,2020|F,0,own,1,4|F,0,foreign,-,1|F,1+,own,2,6|M,0,own,3,7|M,1+,own,4,8",
    "total over parts": "sex,age,Staatsangehörigkeit,2019,2020|F,0,Total,1,5|F,0,Ausland,1,2|F,0,darunter EU,1,1|"
    "F,0,Schweiz,0,3|F,1+,Total,2,6|M,0,Total,3,7|M,1+,Total,4,8",
    "French": "Année;Âge révolu;Femmes;Hommes;Ensemble|2019;0 an;1;3;4|2019;1 an ou plus;2;4;6|2020;0 an;5;7;12|"
    "2020;1 an ou plus;6;8;14",
    "Spanish": "Sexo;Edad;2019;2020|Mujeres;0 años;1;5|Mujeres;1 y más años;2;6|Hombres;0 años;3;7|Hombres;1 y más;4;8",
    "aligned, with spaces in labels": "sex     age          2019   2020|women   under 1         1      5|"
    "women   1 and over      2      6|men     under 1         3      7|men     1 and over      4      8",
    "Eurostat": "unit,sex,age,geo\\time\t2020 \t2019 |NR,F,Y_LT1,SE\t5 p\t1 |NR,F,Y_OPEN,SE\t6 \t2 |NR,F,Y1,SE\t: \t: |"
    "NR,M,Y_LT1,SE\t7 \t3 b|NR,M,Y_OPEN,SE\t8 \t4 ",
}


def lines(text):
    return text.replace("|", "\n") + "\n"


@pytest.mark.slow
@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_gives_the_same_cells(tmp_path, layout):
    result = read(tmp_path, lines(LAYOUTS[layout]))
    assert result.rows(*CELLS) == EXPECTED
    assert not result.findings


def test_panels_may_differ_in_length(tmp_path):
    text = ",Males,,,,Females,,|region,age,l(x),L(x),,age,l(x),L(x)|'=A,0,9,1,,0,8,1|'=A,1+,7,1,,1,6,1|'=A,,,,,2+,5,1"
    assert read(tmp_path, lines(text), "table").rows("region", "sex", "age", "age_width", "lx") == [
        ("=A", "female", 0, 1, 8),
        ("=A", "female", 1, 1, 6),
        ("=A", "female", 2, None, 5),
        ("=A", "male", 0, 1, 9),
        ("=A", "male", 1, None, 7),
    ]


def test_a_figure_keeps_its_line(tmp_path):
    result = read(tmp_path, lines('"A title|over two lines"||age,female,male|0,1,3||1+,2,4'))
    assert result.rows("deaths", "line") == [(1, 5), (2, 7), (3, 5), (4, 7)]


def test_a_sheet_a_year_or_a_sex(tmp_path):
    notes = [["Read me"], ["Nothing but words"]]
    by_year = {"Notes": notes, "2019": [["age", "F", "M"], [0, 1, 3], ["1+", 2, 4]]}
    by_year["2020"] = [["age", "F", "M"], [0, 5, 7], ["1+", 6, 8]]
    by_sex = {"Frauen": [["Alter", 2019, 2020], [0, 1, 5], ["1+", 2, 6]]}
    by_sex["Männer"] = [["Alter", 2019, 2020], [0, 3, 7], ["1+", 4, 8]]
    for sheets in (by_year, by_sex):
        assert read(tmp_path, workbook(tmp_path / "book.xlsx", sheets)).rows(*CELLS) == EXPECTED


def test_sheets_that_may_be_anything_are_not_guessed_at(tmp_path):
    sheets = {name: [["age", "deaths"], [0, count]] for name, count in (("North", 1), ("South", "many"))}
    sheets["South"].append([1, 2])
    book = workbook(tmp_path / "book.xlsx", sheets)
    assert 'sheet = "…"' in read(tmp_path, book).only_error().advice
    assert "Did you mean 'North'" in read(tmp_path, book, sheet="Norht").only_error().message
    result = read(tmp_path, book, sheet="*", constants={"region": "{sheet}"})
    assert (result.only_error().line, result.only_error().message[:16]) == (2, 'In sheet "South"')
    assert {(record["region"], record["line"]) for record in result.records} == {("North", 2), ("South", 3)}


def test_a_workbook_tells_numbers_from_text_and_classes_from_dates(tmp_path):
    rows = [["age", "deaths"], [0, 1.234], [datetime.date(2024, 4, 1), 2], [datetime.date(2024, 5, 9), 3], ["10+", 4]]
    result = read(tmp_path, workbook(tmp_path / "book.xlsx", {"A": rows}))
    assert result.rows("age", "age_width", "deaths") == [(0, 1, 1.234), (1, 4, 2), (5, 5, 3), (10, None, 4)]
    assert result.codes == ["age-as-date"]


def test_regions_across_the_columns_or_as_headings_must_be_named(tmp_path):
    expected = [("Bern", 0, 1), ("Bern", 1, 2), ("Uri", 0, 3), ("Uri", 1, 4)]
    across, headings = lines("age,Bern,Uri|0,1,3|1,2,4"), lines("age,deaths|Bern|0,1|1,2|Uri|0,3|1,4")
    assert read(tmp_path, across).only_error().code == "missing-column"
    assert read(tmp_path, across, across="region").rows("region", "age", "deaths") == expected
    assert 'columns = { region = "section" }' in read(tmp_path, headings).only_error().message
    assert read(tmp_path, headings, columns={"region": "section"}).rows("region", "age", "deaths") == expected


def test_a_column_among_the_ages_is_never_lost_in_silence(tmp_path):
    text = lines("sex,0,1,2,3,4+,Median|F,1,2,3,4,5,77")
    assert '"Median"' in read(tmp_path, text).only_error().message
    assert len(read(tmp_path, text, ignore="Median").rows()) == 5


def test_the_recipe_can_state_the_header_and_the_columns(tmp_path):
    text = lines("1;2;3|Wiek;Zgony;Płeć|0;1;K|1+;2;K")
    result = read(tmp_path, text, header=2, columns={"age": "Wiek", "deaths": "Zgony", "sex": "płeć"}, separator=";")
    assert result.rows("sex", "age", "deaths") == [("female", 0, 1), ("female", 1, 2)]


@pytest.mark.parametrize(
    ("text", "code", "line"),
    [
        ("age,deaths|0,1|1,1,234|2,3", "ragged-row", 3),
        ("year age deaths|2020 0 1|2020 5|2020 2 3|2020 3 3", "ragged-row", 3),
        ('age,deaths|0,1|"1,2|2,3|3,4|4,5|5,6|6,7', "open-quote", 3),
        ('age,deaths|0,1|1,2|2,3|"3,4|4,5', "open-quote", 5),
        ("year,age,deaths|2020,0,1|2020,1,abc", "unreadable-number", 3),
        ("year,age,deaths|2020,0,abc|2020,1,1", "unreadable-number", 2),
        ("year,age,deaths|2020,0,1|20190,1,1", "unreadable-year", 3),
        ("age,deaths,deaths|0,1,2|1,3,4", "repeated-column", None),
        ("age,2019,2019|0,1,2|1,3,4", "repeated-column", 1),
        ("0,1|1,2|2,3", "no-header", None),
        ("age,deaths", "no-table", None),
    ],
)
def test_a_broken_table_is_refused_at_its_line(tmp_path, text, code, line):
    error = read(tmp_path, lines(text)).only_error()
    assert (error.code, error.line, error.file, error.stage) == (code, line, "counts.csv", "ingest")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("age,triangle,deaths\n0,lower,9\n0,upper,3\n1,,2\n2,,1\n", ["lower", "upper", None, None]),
        ("triangle,age,deaths\nlower,0,9\n,1,2\nupper,0,3\n,1,1\n", ["lower", "lower", "upper", "upper"]),
    ],
)
def test_an_empty_triangle_is_repeated_from_above_only_where_the_rows_need_it(tmp_path, text, expected):
    assert [triangle for _, triangle in sorted(read(tmp_path, text).rows("line", "triangle"))] == expected
