"""The ordinary ways of saving one table all give the same cells."""

import gzip
import io
import json
import re
import zipfile

import duckdb
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from durrer.readers import limits
from durrer.readers.formats import plain_list
from durrer.readers.layouts import grid
from support.reading import read

ROWS = [
    (region, 2020, sex, age, deaths)
    for region in ("Zürich – Süd", "01001")
    for sex in ("female", "male")
    for age, deaths in (("0", 1234.5), ("1-4", 0), ("5+", 17))
]
HEADER = "region,year,sex,age,deaths\n"
CLEAN = HEADER + "".join(",".join(map(str, row)) + "\n" for row in ROWS)
SEMICOLONS = CLEAN.replace(",", ";")


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return buffer.getvalue()


def opendocument():
    def cell(value):
        if isinstance(value, str):
            return f'<table:table-cell office:value-type="string"><text:p>{value}</text:p></table:table-cell>'
        return f'<table:table-cell office:value-type="float" office:value="{value}"/>'

    rows = "".join(
        f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in [HEADER[:-1].split(","), *ROWS]
    )
    body = f'<office:spreadsheet><table:table table:name="A">{rows}</table:table></office:spreadsheet>'
    content = f"<office:document-content><office:body>{body}</office:body></office:document-content>"
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped({"mimetype": kind, "META-INF/manifest.xml": "<manifest:manifest/>", "content.xml": content})


WAYS = {
    "semicolons and decimal commas": SEMICOLONS.replace("1234.5", "1.234,5"),
    "declared separator": "sep=;\n" + SEMICOLONS,
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", " | "),
    "spaces after commas": CLEAN.replace(",", ", "),
    "all in quotes": re.sub(r"[^;\n]+", r'"\g<0>"', SEMICOLONS),
    "thousands": CLEAN.replace("1234.5", '"1,234.5"'),
    "exponents": CLEAN.replace("1234.5", "1.2345E+03").replace("2020", "2.02E+03"),
    "whole numbers with a point": CLEAN.replace("2020", "2020.0").replace(",17", ",17.0"),
    "grouped years": SEMICOLONS.replace("2020", "2 020"),
    "a dash for nil": CLEAN.replace(",0\n", ",-\n"),
    "letter case": CLEAN.replace(HEADER, HEADER.upper()).replace("female", "Female"),
    "decomposed accents": CLEAN.replace("ü", "u\u0308", 3),
    "Windows line ends": CLEAN.replace("\n", "\r\n"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "mixed line ends": CLEAN.replace("\n", "\r\n", 4),
    "no last line end": CLEAN.rstrip(),
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "blank lines": CLEAN.replace("17\n", "17\n\n,,,,\n"),
    "titles and notes": f"Deaths by age\n\n{CLEAN}\nSource: the office\n",
    "comments": f"# made today\n{CLEAN}# the end\n",
    "a fence": f"```csv\n{CLEAN}```\n",
    "a row of units": CLEAN.replace(HEADER, HEADER + ",,,years,persons\n"),
    "a repeated header": CLEAN.replace("01001", HEADER + "01001", 1),
    "an index": "," + "".join(f"{number or ''},{line}\n" for number, line in enumerate(CLEAN.splitlines()))[1:],
    "a grand total": CLEAN + "Total,,,,5006\n",
    "a NUL": CLEAN.replace("female", "female\0", 1),
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-le"),
    "Windows-1252": CLEAN.encode("cp1252"),
    "gzip": gzip.compress(CLEAN.encode()),
    "zip": zipped({"data/deaths.csv": CLEAN, "__MACOSX/._deaths.csv": "x"}),
    "OpenDocument": opendocument(),
}


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    result = read(tmp_path_factory.mktemp("clean"), CLEAN)
    assert result.rows("region", "sex", "age", "age_width", "deaths")[:2] == [
        ("01001", "female", 0, 1, 1234.5),
        ("01001", "female", 1, 4, 0),
    ]
    return result.rows()


@pytest.mark.slow
@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("as_if_large", [False, True])
def test_each_way_of_saving_gives_the_same_table(tmp_path, clean, way, as_if_large, monkeypatch):
    if as_if_large:
        monkeypatch.setattr(plain_list, "HEAD_BYTES", 170)
    assert read(tmp_path, WAYS[way], name="a[1]'.csv.gz").rows() == clean


def test_parquet_and_a_database_give_it_too(tmp_path, clean):
    frame = pd.DataFrame(ROWS, columns=HEADER[:-1].split(",")).astype({"year": float, "sex": "category"})
    frame.to_parquet(tmp_path / "a[1].parquet")
    frame.head(1).to_parquet(tmp_path / "a1.parquet")
    assert read(tmp_path, tmp_path / "a[1].parquet").rows() == clean
    with duckdb.connect(tmp_path / "office.duckdb") as connection:
        connection.from_df(frame).create("my_deaths")
        connection.execute("CREATE TABLE other (x INT)")
    assert read(tmp_path, tmp_path / "office.duckdb", table="my_deaths").rows() == clean
    assert '"my_deaths", "other"' in read(tmp_path, tmp_path / "office.duckdb").only_error().message


@pytest.mark.parametrize("irregularity", ["", "\n", '"A note"\n', '"Two\nlines",2020,male,0,1\n'])
def test_a_large_file_names_the_true_line(tmp_path, irregularity):
    rows = [f"R{region},2020,male,{age},1\n" for region in range(60) for age in range(100)]
    text = "Title\n" + HEADER + "".join(rows[:5000]) + irregularity + "".join(rows[5000:]) + "R0,2020,male,100,1x\n"
    result = read(tmp_path, text)
    assert result.only_error().line == text.count("\n")
    assert len(result.records) == 6000 + irregularity.count("2020")


def test_a_large_clean_file_does_not_pass_through_python(tmp_path, monkeypatch):
    monkeypatch.setattr(plain_list._List, "_read_in_python", None)
    monkeypatch.setattr("durrer.readers.formats.text.Text.whole", None)
    rows = "".join(f"R{region},2020,male,{age},1\r\n" for region in range(60) for age in range(100))
    assert len(read(tmp_path, "Title\r\n\r\n" + HEADER[:-1] + "\r\n" + rows).rows()) == 6000


PC_AXIS = """CHARSET="ANSI";
TITLE="Deaths by region "
"and age";
STUB="region";
HEADING="age";
VALUES("region")="Nord; Ost","We"
"st";
VALUES[de]("Region")="a","b";
VALUES("age")="0","1+";
CODES("region")="01","02";
DATA=
1.234 "-"
".." 4;
"""


def test_pc_axis_keeps_separators_within_labels(tmp_path):
    assert read(tmp_path, PC_AXIS).rows("region", "age", "deaths", "mark", "line") == [
        ("Nord; Ost", 0, 1.234, None, 12),
        ("Nord; Ost", 1, 0, None, 12),
        ("West", 0, None, "..", 13),
        ("West", 1, 4, None, 13),
    ]
    assert read(tmp_path, PC_AXIS, columns={"region": "region (code)"}).rows("region")[0] == ("01",)
    assert "3 figures for 4 cells" in read(tmp_path, PC_AXIS.replace(" 4;", "")).only_error().message


def test_json_stat_is_ordered_by_its_index_numbers(tmp_path):
    dimensions = {"sex": {"category": {"index": {"F": 1, "M": 0}}}, "age": {"category": {"label": {"Y40": "40 years"}}}}
    layout = {"id": ["sex", "age"], "size": [2, 1]}
    second = {"class": "dataset", "dimension": dimensions, "value": [70, 50]} | layout
    first = {"dataset": {"dimension": dimensions | layout, "value": {"1": 50, "0": 70}}}
    for document in (first, second):
        assert read(tmp_path, json.dumps(document)).rows("sex", "age", "deaths") == [
            ("female", 40, 50),
            ("male", 40, 70),
        ]


def test_the_recipe_names_another_encoding_or_a_member(tmp_path):
    text = "region,age,deaths\nŁódź,0,1\n"
    assert read(tmp_path, text.encode("cp1250"), encoding="cp1250").rows("region") == [("Łódź",)]
    assert read(tmp_path, text.encode("cp1250"), encoding="utf-8").only_error().code == "wrong-encoding"
    archive = zipped({"a.csv": "", "b.csv": text})
    assert '"a.csv", "b.csv". Name one for this input: member = "…"' in read(tmp_path, archive).only_error().message
    assert read(tmp_path, archive, member="b.csv").rows("deaths") == [(1,)]


@pytest.mark.parametrize(
    ("content", "code"),
    [
        (b"", "no-table"),
        (gzip.compress(CLEAN.encode())[:-12], "damaged-file"),
        (zipped({"a.csv": CLEAN})[:-30], "damaged-file"),
        (zipped({"xl/workbook.xml": "<"}), "damaged-file"),
        (b"PAR1" + bytes(50), "damaged-file"),
        (bytes(8) + b"DUCK" + bytes(5000), "damaged-file"),
        (bytes(range(256)), "unknown-format"),
        (b"<!DOCTYPE html><title>404</title>", "unknown-format"),
        (b'{"dimension": 3}', "unknown-format"),
        (b'{"dimension":', "damaged-file"),
        (b"age,deaths\n0," + b"1" * 2_000_000, "too-large"),
        (gzip.compress(bytes(9_000_000), 1), "too-large"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_no_table_is_refused(tmp_path, content, code):
    assert read(tmp_path, content).only_error().code == code


def test_limits(tmp_path, monkeypatch):
    cube = {"id": list("abcde"), "value": {}, "dimension": {k: {"category": {"index": [*range(99)]}} for k in "abcde"}}
    assert read(tmp_path, json.dumps(cube)).only_error().code == "too-large"
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 100)
    assert read(tmp_path, WAYS["gzip"]).only_error().code == "too-large"
    monkeypatch.setattr(grid, "GRID_CELLS", 5)
    assert read(tmp_path, CLEAN).only_error().code == "too-large"


CELLS = st.sampled_from(
    [
        "age",
        "sex",
        "year",
        "deaths",
        "cohort",
        "month",
        "cause",
        "male",
        "F",
        "Total",
        "0",
        "1",
        "5-9",
        "90+",
        "2020",
        "1.5",
        "-",
        ".",
        "",
        "",
        "x y",
        '"',
    ]
)


@pytest.mark.slow
@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.lists(st.lists(CELLS, min_size=1, max_size=5), max_size=6), st.sampled_from(["deaths", "population", "areas"])
)
def test_any_grid_gives_a_table_or_a_fault(tmp_path, rows, role):
    result = read(tmp_path, "age,population,deaths\n" * (len(rows) % 2) + "\n".join(map(",".join, rows)), role)
    assert result.records or result.errors


def test_a_key_without_effect_is_pointed_out(tmp_path):
    result = read(tmp_path, CLEAN, sheet="A", dates=["2020-01-01"], labels={"sexx": {"1": "male"}})
    assert result.codes == ["idle-key"] * 3
