"""From a database to a snapshot."""

import datetime
import sqlite3
import threading
from contextlib import closing
from unittest import mock
from urllib.parse import quote

import duckdb
import pyarrow.parquet as pq
import pytest
from hypothesis import given
from hypothesis import strategies as st

from durrer.readers.databases import files, snapshot
from durrer.readers.databases.address import address_of
from durrer.readers.databases.faults import QueryFault
from durrer.readers.databases.fetching import fetch_into
from durrer.readers.databases.snapshot import Spool, write_snapshot
from support.office import wait_until
from support.postgres import PASSWORD


@pytest.fixture
def rows(tmp_path):
    def fetch(database, sql):
        fetch_into(tmp_path / "snapshot.parquet", database, sql)
        return [tuple(row.values()) for row in pq.read_table(tmp_path / "snapshot.parquet").to_pylist()]

    return fetch


@pytest.fixture(params=["postgres", "sqlite", "duckdb", "sqlalchemy"])
def database(request, tmp_path):
    """Each kind, with the same table."""
    table = "DROP TABLE IF EXISTS t; CREATE TABLE t (n int, name text); INSERT INTO t VALUES (2, 'Anna'), (1, '5%:x')"
    path = tmp_path / "a b%#.db"
    if request.param == "postgres":
        request.getfixturevalue("postgres").sql(table)
        return request.getfixturevalue("postgres").url
    with closing(duckdb.connect(path) if request.param == "duckdb" else sqlite3.connect(path)) as connection:
        connection.execute(table) if request.param == "duckdb" else connection.executescript(table)
    return f"sqlite+pysqlite:///{path.rename(tmp_path / 'a.db')}" if request.param == "sqlalchemy" else path


def fault_of(rows, database, sql):
    with pytest.raises(QueryFault) as caught:
        rows(database, sql)
    return caught.value


def test_a_query_is_taken_as_it_is_written(database, rows):
    assert rows(database, "-- all\nSELECT * FROM t -- of them") == [(1, "5%:x"), (2, "Anna")]
    assert rows(database, "select sum(n) AS n FROM t WHERE name LIKE '%:x' OR name = ';--'; -- it's one\n") == [(1,)]
    assert rows(database, "SELECT n / 4.0 AS share FROM t") == [(0.25,), (0.5,)]
    assert rows(database, "SELECT * FROM t WHERE n > 2") == []


def test_a_query_changes_nothing(database, rows):
    for sql in (
        "DELETE FROM t",
        "SELECT 1; DELETE FROM t",
        "WITH x AS (SELECT 1) DELETE FROM t RETURNING n",
        "WITH x AS (DELETE FROM t RETURNING n) SELECT * FROM x",
    ):
        assert fault_of(rows, database, sql).code == "bad-query"
    assert len(rows(database, "SELECT * FROM t")) == 2


def test_bad_sql_is_explained_but_no_error_quotes_a_row(database, rows):
    assert "nmae" in fault_of(rows, database, "SELECT nmae FROM t").message
    assert fault_of(rows, database, "SELECT n, name AS N FROM t").code == "repeated-column"

    is_sqlite = str(database).startswith("sqlite") or (
        not isinstance(database, str) and b"SQL" in database.read_bytes()[:3]
    )
    cell = "json_extract('{}', name)" if is_sqlite else "name::int"
    fault = fault_of(rows, database, f"SELECT {cell} AS x FROM t WHERE n = 2")
    assert fault.code == "bad-query" and "withheld" in fault.message and "Anna" not in fault.message


def test_duckdb_types(rows, tmp_path):
    duckdb.connect(tmp_path / "a.duckdb").close()
    sql = "SELECT 'f'::ENUM('m', 'f') AS a, '2000-01-02'::TIMESTAMP_NS AS b, sum(2) AS c, 0.5::FLOAT AS d"

    assert rows(tmp_path / "a.duckdb", sql) == [("f", datetime.datetime(2000, 1, 2), 2, 0.5)]


def test_a_duckdb_query_reaches_no_other_file(rows, tmp_path):
    duckdb.connect(tmp_path / "a.duckdb").close()
    (tmp_path / "other.csv").write_text("a\n1\n")

    assert fault_of(rows, tmp_path / "a.duckdb", f"FROM '{tmp_path}/other.csv'").code == "bad-query"
    assert fault_of(rows, tmp_path / "other.csv", "SELECT 1").code == "unknown-format"


def test_a_sqlite_column_has_the_type_of_all_its_rows(rows, tmp_path, monkeypatch):
    monkeypatch.setattr(files, "PYTHON_ROWS", 1)
    with closing(sqlite3.connect(tmp_path / "a.db")) as connection:
        connection.executescript("CREATE TABLE t (age, n, x); INSERT INTO t VALUES (89, 1, NULL), ('90+', 1.5, 3)")

    assert rows(f"sqlite:///{tmp_path}/a.db", "SELECT * FROM t") == [("89", 1.0, None), ("90+", 1.5, 3)]


def test_postgres_types(postgres, rows):
    cells = {
        "extract(year FROM DATE '2019-05-01')": 2019,
        "1.25::numeric(6, 3)": 1.25,
        "12345678901234567890123::numeric": "12345678901234567890123",
        "'m'::char(4)": "m",
        "'00000000-0000-0000-0000-0000000000ff'::uuid": "0" * 30 + "FF",
        "DATE '1900-02-28'": datetime.date(1900, 2, 28),
        "'infinity'::date": "infinity",
        "'infinity'::timestamp": "infinity",
        "true": "true",
        "NULL": None,
    }
    sql = "SELECT " + ", ".join(f"{cell} AS c{at}" for at, cell in enumerate(cells))

    assert [(type(cell), cell) for cell in rows(postgres.url, sql)[0]] == [(type(v), v) for v in cells.values()]
    assert "money" in fault_of(rows, postgres.url, "SELECT 1::money AS pension").message


ROWS = st.lists(st.tuples(st.none() | st.integers(0, 3) | st.just(0.5), st.none() | st.text("ab", max_size=2)))


@given(ROWS.flatmap(lambda rows: st.tuples(st.just(rows), st.permutations(rows))))
@pytest.mark.slow
def test_the_digest_depends_on_the_rows_and_not_on_their_order(tmp_path_factory, orders):
    folder = tmp_path_factory.mktemp("spool")

    def digest(rows, batch=100):
        (spool := Spool(folder / "spool")).take_rows(["n", "text"], [[row] for row in rows])
        with mock.patch.object(snapshot, "BATCH", batch):
            return write_snapshot(spool, folder / "snapshot").digest

    rows, shuffled = orders
    assert digest(rows) == digest(shuffled, 2) != digest([*rows[1:], (1, "c")])


@pytest.mark.parametrize(
    ("url", "rest", "password"),
    [
        ("u:a%25b%40c@host:1/db", "u@host:1/db", "a%b@c"),
        ("u:a%b@c/d?e#f:g@host/db", "u@host/db", "a%b@c/d?e#f:g"),
        ("u:a%40@b@host/db", "u@host/db", "a%40@b"),
        ("u@site:pw@host/db", "u%40site@host/db", "pw"),
        ("host:1/db?user=u@site&password=a%b@c&sslmode=require", "host:1/db?user=u@site&sslmode=require", "a%b@c"),
        ("u@host:1/db?password=a@b", "u@host:1/db", "a@b"),
        ("u@host:1/db", "u@host:1/db", None),
    ],
)
def test_the_password_is_taken_out_of_a_url(url, rest, password):
    address = address_of(f"postgresql://{url}")

    assert (address.rest, address.password) == (rest, password)


def test_a_password_works_encoded_or_not_and_is_in_no_message(postgres, rows):
    raw = postgres.url_with(PASSWORD)
    assert rows(raw, "SELECT 1") == rows(postgres.url, "SELECT 1") == [(1,)]

    wrong = {
        postgres.url_with(PASSWORD + "x"): "no-connection",
        postgres.url_with(quote(PASSWORD + "x", safe="")): "no-connection",
        raw + "x": "no-connection",
        raw + "?sslmod=1": "no-connection",
        raw.replace("postgresql://", ""): "no-connection",
        raw.replace("postgresql", "nosuch"): "no-driver",
        raw.replace("postgresql", "postgresql+asyncpg"): "no-driver",
    }
    for url, code in wrong.items():
        fault = fault_of(rows, url, "SELECT 1")
        assert fault.code == code and "hush" not in fault.message and "Quince" not in fault.message, fault.message


@pytest.mark.slow
def test_a_database_killed_in_mid_transfer_leaves_no_snapshot(postgres, rows, tmp_path):
    sql = (
        "SELECT i, repeat('x', 99) AS x, pg_sleep((i = 300000)::int * 99)::text AS z FROM generate_series(1, 300001) i"
    )

    def kill():
        wait_until(lambda: postgres.sql("SELECT 1 FROM pg_stat_activity WHERE wait_event = 'PgSleep'"), "the query")
        wait_until(lambda: any(path.stat().st_size > 1000 for path in tmp_path.rglob("spool*")), "the first rows")
        postgres.stop()

    (killer := threading.Thread(target=kill, daemon=True)).start()
    try:
        assert fault_of(rows, postgres.url, sql).code == "lost-connection"
        killer.join()
        assert fault_of(rows, postgres.url, "SELECT 1").code == "lost-connection"
    finally:
        postgres.stop()
        postgres.start()
    assert list(tmp_path.iterdir()) == []
    assert rows(postgres.url, "SELECT 1") == [(1,)]


@pytest.mark.parametrize("tail", ["Quince%", "Quince", "Quince=1", "Quince=1=2", "sslmode=Quince", "port=Quince"])
def test_a_url_that_the_driver_cannot_parse_is_not_quoted_or_retried(postgres, rows, tail):
    fault = fault_of(rows, f"postgresql://office@127.0.0.1:{postgres.port}/postgres?password=wr&{tail}", "SELECT 1")

    assert fault.code == "no-connection" and "Quince" not in fault.message and "%26" in fault.message


@pytest.mark.parametrize("kind", ["duckdb", "postgres"])
def test_a_query_counts_years_in_the_zone_of_the_recipe(kind, request, tmp_path, monkeypatch):
    table = "CREATE TABLE zoned AS SELECT '2001-12-31 23:30:00+00'::timestamptz AS died"
    if kind == "postgres":
        request.getfixturevalue("postgres").sql(table)
        database = request.getfixturevalue("postgres").url
    else:
        with closing(duckdb.connect(database := tmp_path / "a.duckdb")) as connection:
            connection.execute(table)
    monkeypatch.setenv("PGTZ", "Asia/Tokyo")

    def year(zone, moment="died"):
        fetch_into(tmp_path / "s.parquet", database, f"SELECT extract(year FROM {moment}) AS y FROM zoned", zone)
        return pq.read_table(tmp_path / "s.parquet")["y"][0].as_py()

    assert [year(zone) for zone in ("Europe/Zurich", "+01:00", "UTC", "America/Lima")] == [2002, 2002, 2001, 2001]
    for zone in (None, "Europe/Zuric'"):
        with pytest.raises(QueryFault, match="time_zone = "):
            year(zone)
    if kind == "duckdb":
        assert year(None, "died AT TIME ZONE 'Europe/Zurich'") == 2002
        assert year(None, "'2001-12-31 23:30:00+00'::timestamptz") == 2001
