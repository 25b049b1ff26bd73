"""Exports equal the release, and can be read back."""

import csv
import re
import zipfile
from xml.etree import ElementTree

import pandas as pd
import pytest
from numpy.testing import assert_allclose

from durrer.reports.columns import BY_AGE
from support.published import command, release_of, simulated_counts
from support.reported import FORMULA, HAMLET, KEYS, SCRIPT, life_table_of, written

FIGURES = [figure.name for figure in BY_AGE]


def read_csv(path):
    rows = pd.read_csv(path, dtype={"region": str})
    rows = rows.rename(columns={"Lx": "person_years", "Tx": "person_years_above"})
    return rows.assign(region=rows["region"].str.removeprefix("'")).sort_values(KEYS, ignore_index=True)


def read_workbook(path):
    """By position, without our own reader."""
    names = {figure.heading: figure.name for figure in BY_AGE}
    blocks = []
    for period, sheet in list(pd.read_excel(path, None, header=None, engine="calamine", dtype=object).items())[2:-1]:
        for start, sex in sheet.iloc[3].dropna().items():
            block = sheet.iloc[5:, start : start + 1 + len(BY_AGE)]
            block = block.set_axis(sheet.iloc[4, block.columns].replace(names), axis=1).dropna(subset="age")
            block["age"] = [int(str(age).rstrip("+")) for age in block["age"]]
            sex = {"Males": "male", "Females": "female", "Both sexes": "total"}[sex]
            blocks.append(block.assign(region=sheet[0], sex=sex, period_start=int(period)))
    return pd.concat(blocks).sort_values(KEYS, ignore_index=True)


@pytest.mark.slow
@pytest.mark.parametrize(("name", "read", "rtol"), [("all.csv", read_csv, 0), ("all.xlsx", read_workbook, 1e-15)])
def test_the_file_equals_the_release(towns, capsys, name, read, rtol):
    """A workbook's cells hold 16 digits."""
    found, stored = read(written(capsys, towns[0], name, "export", "s")), life_table_of(towns[1])

    assert found[KEYS].values.tolist() == stored[KEYS].values.tolist()
    assert_allclose(found[FIGURES].astype(float), stored[FIGURES], rtol=rtol, atol=0)


@pytest.mark.slow
def test_names_stay_text_in_spreadsheets(towns, capsys):
    with written(capsys, towns[0], "text.csv", "export", "s:period=2020").open(newline="") as file:
        assert {row["region"] for row in csv.DictReader(file)} == {f"'{FORMULA}", HAMLET, SCRIPT, "total"}
    with zipfile.ZipFile(written(capsys, towns[0], "text.xlsx", "export", "s:period=2020")) as book:
        sheet = ElementTree.fromstring(book.read("xl/worksheets/sheet3.xml"))
        assert b"#,##0.000000" in book.read("xl/styles.xml")
    assert sheet.find(".//{*}f") is None
    assert {FORMULA, HAMLET, SCRIPT} <= {text.text for text in sheet.iterfind(".//{*}is/{*}t")}


@pytest.mark.slow
@pytest.mark.parametrize("options", [(), ("--abridged",)])
@pytest.mark.parametrize("name", ["back.csv", "back.xlsx"])
def test_a_run_reads_the_file_back(towns, tmp_path, capsys, name, options):
    path = written(capsys, towns[0], name, "export", "s", *options)
    code, _, messages = command(capsys, tmp_path, "run", "--table", path, "--series", "back", "--direct")
    assert code == 0, messages
    back = read_csv(written(capsys, tmp_path, "again.csv", "export", "back"))
    both = back.merge(life_table_of(towns[1]), on=KEYS, suffixes=("", "_stored"), validate="1:1")

    assert len(both) == len(back) == 36 * (19 if options else 86)
    assert_allclose(both[["lx", "ex"]], both[["lx_stored", "ex_stored"]], rtol=1e-11)


@pytest.mark.slow
def test_a_run_reads_hmd_text_back(country, tmp_path, capsys):
    out = written(capsys, country[0], "hmd", "export", "s", "--format", "hmd")
    assert sorted(path.name for path in out.iterdir()) == ["bltper_1x4.txt", "fltper_1x4.txt", "mltper_1x4.txt"]
    back, stored = life_table_of(release_of(tmp_path, inputs={"table": f"{out}/*.txt"})), life_table_of(country[1])

    assert back[KEYS].equals(stored[KEYS])
    assert_allclose(back["qx"], stored["qx"], rtol=0, atol=0.5e-5)


def test_hmd_text_is_laid_out_as_the_hmd_does(data, tmp_path, capsys):
    """The figures are recomputed from rounded ones, so only their places are compared."""
    original = data / "hmd-CHE" / "STATS" / "fltper_5x5.txt"
    release_of(tmp_path, inputs={"table": str(original)})
    ours = written(capsys, tmp_path, "hmd", "export", "s", "--format", "hmd") / original.name

    def layout(path):
        lines = path.read_text().splitlines()[1:]
        return [(line[:42], [word.end() for word in re.finditer(r"\S+", line)]) for line in lines]

    assert [ends for _, ends in layout(ours)] == [ends for _, ends in layout(original)]
    assert [start[:23] for start, _ in layout(ours)] == [start[:23] for start, _ in layout(original)]


def test_an_abridged_export_equals_an_abridged_release(country, tmp_path, capsys):
    exported = read_csv(written(capsys, country[0], "short.csv", "export", "s", "--abridged"))
    inputs = {role: str(country[0] / f"{role}.csv") for role in simulated_counts()}
    stored = life_table_of(release_of(tmp_path, inputs=inputs, preset="durrer", periods=["2000-2003"], ages="abridged"))
    columns = ["age", "age_width", *(name for name in FIGURES if name in exported)]

    for name in columns:
        assert_allclose(exported[name], stored[name].astype(float), rtol=1e-9, err_msg=name)


@pytest.mark.slow
def test_charts_are_written_as_svg_and_png(towns, capsys):
    out = written(capsys, towns[0], "charts", "export", f"s:region={SCRIPT},period=2019", "--format", "svg")
    texts = {path.stem: list(ElementTree.parse(path).getroot().itertext()) for path in out.iterdir()}

    assert set(texts) == {
        "mortality",
        "survivors",
        "deaths",
        "trend",
        "trend65",
        "surface",
        "ranking",
        "pyramid",
        "causes",
        "gains",
        "gap-to-total",
        "gap-to-previous",
    }
    assert {FORMULA, HAMLET} <= set(texts["ranking"])
    assert any(text.endswith(f"{SCRIPT}, Both sexes, 2019") for text in texts["mortality"])
    assert written(capsys, towns[0], "one.png", "export", "s").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("series", "name", "options", "message"),
    [
        ("s", "x.pdf", (), "No format ends in .pdf"),
        ("s", "x.txt", (), "Name a folder"),
        ("s", "x.csv", ("--chart", "trend"), "--chart goes with"),
        ("s", "x.svg", ("--chart", "survivor"), "Did you mean 'survivors'?"),
        ("s:sex=mal", "x.csv", (), "Did you mean 'male'?"),
        ("s", "warehouse/releases/s/1/x.csv", (), "never change"),
    ],
)
def test_a_wrong_request_says_why_and_writes_nothing(towns, capsys, series, name, options, message):
    code, _, messages = command(capsys, towns[0], "export", series, "--out", towns[0] / name, *options)

    assert (code, (towns[0] / name).exists()) == (1, False)
    assert message in messages
