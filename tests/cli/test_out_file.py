"""What `--out` may replace, and a workbook within macOS's limit of open files."""

import io
import resource
import shutil
import sqlite3
import sys
from contextlib import closing
from pathlib import Path

import duckdb
import pandas as pd
import pytest

import durrer
from support.published import command, release_of
from support.staged import release

BERN = Path(durrer.__file__).parent / "examples" / "bern"


def test_an_input_is_never_replaced_but_an_earlier_output_is(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    release(tmp_path / "warehouse")
    Path("deaths.csv").write_text("corrected since")
    Path("recipe.toml").write_text("series = 's'")
    Path("link.csv").symlink_to("deaths.csv")

    for out in ("deaths.csv", "link.csv", "recipe.toml"):
        for arguments in (("sql", "SELECT 1"), ("views",)):
            code, _, error = command(capsys, tmp_path, *arguments, "--out", out)
            assert (code, "would be lost" in error) == (1, True)
    assert Path("deaths.csv").read_text() == "corrected since"
    for _ in range(2):
        assert command(capsys, tmp_path, "sql", "SELECT 1", "--out", "results/deaths.csv")[0] == 0
    assert "not to a URL" in command(capsys, tmp_path, "sql", "SELECT 1", "--out", "s3://office/x.csv")[2]


@pytest.mark.slow
def test_only_a_file_of_the_kind_that_is_written_is_replaced(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(Path(__file__).parents[1] / "warehouse" / "format-1", tmp_path / "warehouse")
    release(tmp_path / "other")
    Path("q.sql").write_text("\ufeffSELECT * FROM deaths")
    Path("unread.csv").write_text("age,deaths")
    for connection in (duckdb.connect("register.duckdb"), sqlite3.connect("register.db")):
        with closing(connection):
            connection.execute("CREATE TABLE deaths AS SELECT 1 AS age")
    kept = ("q.sql", "register.duckdb", "register.db", "other/releases/s/1/life_table.parquet")

    for arguments, names in ((("sql", "SELECT 1"), kept), (("views",), (*kept, "unread.csv"))):
        for name in names:
            before = Path(name).read_bytes()
            assert command(capsys, tmp_path, *arguments, "--out", name)[0] == 1
            assert Path(name).read_bytes() == before
    for arguments, names in (
        (("views",), ("v.sql", "v.txt", "v.duckdb")),
        (("sql", "SELECT 1"), ("t.parquet", "t.json", "t")),
        (("sql", "SELECT 1", "--format", "parquet"), ("t",)),
        (("export", "bern-1919-22:sex=male"), ("t.xlsx",)),
    ):
        for name in names * 2:
            assert command(capsys, tmp_path, *arguments, "--out", name)[0] == 0, name
    assert not list(tmp_path.glob(".*"))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_a_query_on_standard_input_is_not_read_in_the_consoles_code_page(tmp_path, capsys, monkeypatch, encoding):
    release(tmp_path / "warehouse", series="Zürich")
    raw = "SELECT count(*) AS n FROM indicators WHERE series = 'Zürich'\r\n".encode(encoding)
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(raw), "cp1252"))

    assert command(capsys, tmp_path, "sql", "-", "--format", "csv")[1].split() == ["n", "1"]


def test_an_input_of_the_first_version_is_known_by_its_name_and_content(tmp_path, capsys):
    shutil.copytree(Path(__file__).parents[1] / "warehouse" / "format-1", tmp_path / "warehouse")
    deaths = shutil.copy(BERN / "deaths.csv", tmp_path)

    code, _, error = command(capsys, tmp_path, "export", "bern-1919-22", "--out", deaths)

    assert (code, "is an input of bern-1919-22" in error) == (1, True)


@pytest.mark.slow
def test_a_workbook_of_273_periods_needs_under_256_open_files(tmp_path, capsys):
    rows = [
        (year, age, mx) for year in range(1751, 2024) for age, mx in {"0": 0.1, "1": 0.2, "2": 0.5, "3+": 1}.items()
    ]
    release_of(tmp_path, {"table": pd.DataFrame(rows, columns=["year", "age", "mx"])})
    limits = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (256, limits[1]))
    try:
        code, _, error = command(capsys, tmp_path, "export", "s", "--out", tmp_path / "s.xlsx")
    finally:
        resource.setrlimit(resource.RLIMIT_NOFILE, limits)

    assert code == 0, error
    sheets = pd.read_excel(tmp_path / "s.xlsx", sheet_name=None, header=None, engine="calamine")
    assert len(sheets) == 273 + 5 and len(sheets["1751"]) == len(sheets["2023"]) > 8
