"""`sql`, `views`, `releases`, `show`, `approve` and `withdraw`."""

import csv
import io
import json
import sys

import duckdb
import pyarrow.parquet as pq
import pytest

from durrer.cli.main import main
from durrer.cli.text_table import text_table
from support.staged import ODD_NAMES, release, snapshot


@pytest.fixture
def path(tmp_path, monkeypatch):
    monkeypatch.setenv("DURRER_WAREHOUSE", str(tmp_path / "w"))
    release(tmp_path / "w", 50 + 1 / 3, reason="first")
    return tmp_path / "w"


@pytest.fixture
def durrer(capsys):
    def durrer(*arguments, code=0):
        assert main(list(map(str, arguments))) == code
        captured = capsys.readouterr()
        return captured.err if code else captured.out

    return durrer


def test_every_format_keeps_names_and_digits(path, tmp_path, durrer):
    names = sorted([*ODD_NAMES, "a,b", "a\nb", "a\rb", "[red]x", "01001"])
    release(path, 50 + 1 / 3, tables={"groups": tuple((name,) for name in names)})
    sql = "SELECT region, e0, e65 FROM indicators ORDER BY region"
    expected = [{"region": name, "e0": 50 + 1 / 3, "e65": None} for name in names]

    assert json.loads(durrer("sql", sql, "--format", "json")) == expected
    read = list(csv.reader(io.StringIO(durrer("sql", sql, "--format", "csv"), newline="")))
    assert read == [["region", "e0", "e65"], *([name, repr(50 + 1 / 3), ""] for name in names)]
    durrer("sql", sql, "--out", tmp_path / "e0.parquet")
    assert pq.read_table(tmp_path / "e0.parquet").to_pylist() == expected
    shown = durrer("sql", sql)
    assert len(shown.splitlines()) == len(names) + 2 and "[red]x" in shown and "50.3333" in shown


def test_json_is_valid_whatever_the_query_gives(path, durrer):
    sql = "SELECT 1 / 0 AS x, 1.5 AS x, [0 / 0] AS list, DATE '2000-01-02' AS day"

    assert json.loads(durrer("sql", sql, "--format", "json")) == [
        {"x": None, "x_1": 1.5, "list": [None], "day": "2000-01-02"}
    ]
    assert json.loads(durrer("sql", "FROM migration", "--format", "json")) == []


def test_a_long_table_says_that_it_was_cut(path, capsys, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.StringIO("FROM range(1001)"))
    assert main(["sql", "-"]) == 0
    out, err = capsys.readouterr()

    assert len(out.splitlines()) == 1002 and "first 1000 rows" in err


def test_a_column_shows_both_its_small_and_its_large_values():
    assert text_table(["q"], [(0.000123456,), (1.0,), (None,)]).split()[2:] == ["0.000123", "1.000000"]
    assert text_table(["q"], [(1e-9,), (250.0,)]).split()[2:] == ["1e-09", "250"]


def test_out_never_replaces_a_release_nor_a_file_by_a_failed_result(path, tmp_path, durrer):
    before, kept = snapshot(path), tmp_path / "kept.csv"
    kept.write_text("earlier")

    assert "never change" in durrer("sql", "SELECT 1", "--out", path / "releases/s/1/life_table.parquet", code=1)
    assert "missing" in durrer("sql", "SELECT missing FROM indicators", "--out", kept, code=1)
    assert "Cannot write" in durrer("sql", "SELECT 1", "--out", tmp_path, code=1)
    assert snapshot(path) == before and kept.read_text() == "earlier"
    assert not list(tmp_path.glob(".*"))


@pytest.mark.slow
def test_views_writes_a_database_or_a_script(path, tmp_path, durrer):
    for _ in range(2):
        durrer("views", "--out", tmp_path / "views.duckdb")

    with duckdb.connect(tmp_path / "views.duckdb", read_only=True) as stored, duckdb.connect() as scripted:
        scripted.execute(durrer("views"))
        for connection in (stored, scripted):
            assert connection.execute("SELECT series, count(*) FROM life_table GROUP BY 1").fetchall() == [("s", 2)]


def test_a_held_draft_is_listed_shown_approved_and_withdrawn(path, durrer):
    release(path, 60.0, recipe={"checks": {"max_e0_change": 1}}, reason="rebased")

    assert "held draft" in durrer("releases").splitlines()[3]
    assert "50.33" in durrer("show", "s")
    assert durrer("show", "s@2").splitlines()[0] == "s@2:sex=total,period=2000 (draft)"
    durrer("approve", "s", 2, code=2)
    assert "Accepted: e0 of 2000" in durrer("approve", "s", 2, "--by", "the office")
    assert durrer("show", "s").splitlines()[3].split() == ["0", "0.200000", "100000", "20000", "90000", "60.00"]
    assert "Release 1 is in force" in durrer("withdraw", "s", 2, "--reason", "wrong census")
    first, second = durrer("releases", "s").splitlines()[2:]
    assert "in force" in first and second.endswith("rebased; approved by the office; withdrawn: wrong census")


@pytest.mark.parametrize("command", [["sql", "SELECT 1"], ["views"], ["releases"], ["show", "s"]])
def test_a_missing_warehouse_is_named_and_not_made(tmp_path, durrer, command):
    assert "There are no releases in" in durrer(*command, "--warehouse", tmp_path / "typo", code=1)
    assert not (tmp_path / "typo").exists()
