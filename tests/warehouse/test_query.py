import duckdb
import pytest

from durrer.demography.findings import Finding
from durrer.schemas.views.columns import views
from durrer.warehouse import decisions
from durrer.warehouse.query import QueryError, query
from durrer.warehouse.store import Warehouse
from durrer.warehouse.view_script import view_script
from support.large import large_release
from support.staged import ODD_NAMES, release, snapshot


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    """Series `s`: 1 published, 2 approved and in force, 3 withdrawn, 4 a held draft."""
    path = tmp_path_factory.mktemp("query") / "a warehouse's=name"
    release(path, 50.0)
    release(path, 51.0, recipe={"approval": True}, reason="late deaths")
    decisions.approve(Warehouse(path), "s", 2, "O'Brien")
    release(path, 52.0)
    decisions.withdraw(Warehouse(path), "s", 3, "counted twice")
    release(path, 70.0, recipe={"checks": {"max_e0_change": 1}})
    findings = (Finding("warning", "thin", "Few deaths.", group=("Bern", "low")), Finding("info", "read", "Read."))
    tables = {"groups": (("Bern", "low"),), "findings": findings}
    release(path, 40.0, series="strata", recipe={"by": ['educ\'ation "level"']}, tables=tables)
    return path


def rows(path, sql):
    return [tuple(row.values()) for row in query(path, sql).to_pylist()]


def test_views_show_what_is_in_force_and_history_shows_all(path):
    assert rows(path, "SELECT #1, #2, #3, #4, e0 FROM indicators ORDER BY 1") == [
        ("s", 2, "total", None, 51.0),
        ("strata", 1, "Bern", "low", 40.0),
    ]
    joined = "SELECT e0, status, in_force FROM history.indicators JOIN releases USING (series, release)"
    assert rows(path, f"{joined} WHERE series = 's' ORDER BY release") == [
        (50.0, "published", False),
        (51.0, "published", True),
        (52.0, "withdrawn", False),
        (70.0, "draft", False),
    ]
    assert rows(path, "SELECT #3, #4, code FROM findings") == [("Bern", "low", "thin"), (None, None, "read")]
    assert rows(path, "SELECT count(surplus) FROM Migration") == [(0,)]


def test_every_column_of_every_view_has_a_comment(path):
    sql = "SELECT schema_name, table_name, bool_and(comment <> '' AND comment IS NOT NULL) FROM duckdb_columns() "
    found = rows(path, sql + "WHERE NOT internal AND database_name = 'memory' GROUP BY ALL")

    assert set(found) == {(schema, view, True) for schema in ("main", "history") for view in (*views(), "releases")}


@pytest.mark.parametrize(
    "sql",
    [
        "COPY (SELECT 1) TO '{file}'",
        "WITH x AS (COPY (SELECT 1) TO '{file}') SELECT 1",
        "WITH x AS (COPY (SELECT 1) TO '{new}') FROM life_table",
        "FROM life_table WHERE 1 IN (WITH x AS (COPY (SELECT 1) TO '{file}') SELECT 1)",
        "DESCRIBE WITH x AS (COPY (SELECT 1) TO '{file}') SELECT 1",
        "EXPLAIN ANALYZE COPY (SELECT 1) TO '{file}'",
        "FROM query('WITH x AS (CO' || 'PY (SELECT 1) TO ''{file}'') SELECT 1')",
        "PIVOT (WITH x AS (COPY (SELECT 1) TO '{file}') SELECT 1 AS a) ON a",
        "SELECT 1; COPY (SELECT 1) TO '{file}'",
        "ATTACH '{new}'",
        "EXPORT DATABASE '{new}'",
        "SET enable_external_access = true",
        "DROP VIEW life_table",
        "DELETE FROM life_table",
    ],
)
def test_sql_cannot_change_the_warehouse(path, sql):
    folder = Warehouse(path).release("s").folder
    targets = {"file": folder / "life_table.parquet", "new": folder / "new"}
    quotes = "''''" if "query(" in sql else "''"
    before = snapshot(path)

    with pytest.raises(QueryError):
        query(path, sql.format(**{key: str(target).replace("'", quotes) for key, target in targets.items()}))

    assert snapshot(path) == before


@pytest.mark.parametrize("sql", ["FROM '{}'", "FROM read_csv('{}')"])
def test_sql_reads_no_other_files(path, sql):
    with pytest.raises(QueryError, match="only read the views"):
        query(path, sql.format(path.parent / "deaths.csv"))


def test_the_usual_forms_of_query_work(path):
    assert rows(path, "PIVOT indicators ON series USING max(e0) GROUP BY sex") == [("total", 51.0, 40.0)]
    assert rows(path, "-- a comment\nSELECT count(*) FROM life_table a, life_table b; ") == [(16,)]
    assert rows(path, "DESCRIBE life_table")[0][:2] == ("series", "VARCHAR")
    assert len(rows(path, "EXPLAIN FROM life_table")) == 1
    assert {name for (name,) in rows(path, "SHOW TABLES")} == {*views(), "releases"}


@pytest.mark.parametrize(
    ("sql", "message"),
    [("FROM life_tabel", "life_table"), ("SELEC 1", "syntax"), ("", "one query"), ("SELECT 'a'::INT", "convert")],
)
def test_a_faulty_query_gives_duckdbs_message(path, sql, message):
    with pytest.raises(QueryError, match=message):
        query(path, sql)


def test_skipping_row_groups_and_columns_changes_no_result(tmp_path):
    large_release(path := tmp_path / "w", regions=3)
    release(path, 40.0, series="strata", recipe={"by": ["a.b"]}, tables={"groups": (("R01", "low"),)})
    plain = duckdb.connect()
    plain.execute(view_script(Warehouse(path)))

    for condition in (
        "true",
        "region = 'R01'",
        "region IN ('R00', 'R02') AND age > 97",
        "region > 'R02'",
        '"a.b" IS NULL AND qx < 0.001',
        "\"a.b\" = 'low' OR age = 3",
        "series = 's' AND release = 1 AND sex IS NULL",
    ):
        for figures in ("count(*)", 'max(ex), min(series), max("a.b")'):
            sql = f"SELECT {figures} FROM life_table WHERE {condition}"
            assert rows(path, sql) == plain.execute(sql).fetchall(), sql


def test_an_error_in_a_late_row_is_a_query_error_too(path):
    with pytest.raises(QueryError, match="late"):
        query(path, "SELECT CASE WHEN range = 2999999 THEN error('late') ELSE 1 END FROM range(3000000)")


def test_a_query_on_the_latest_opens_no_earlier_release_and_no_other_view(tmp_path):
    for e0 in (50.0, 60.0):
        release(tmp_path / "w", e0)
    first, second = Warehouse(tmp_path / "w").releases()
    for file in (*first.folder.glob("*.*"), second.file("life_table")):
        file.unlink()

    assert rows(tmp_path / "w", "SELECT e0 FROM indicators") == [(60.0,)]


@pytest.mark.slow
def test_the_script_gives_plain_duckdb_the_same_views(path):
    plain = duckdb.connect()
    plain.execute(view_script(Warehouse(path)))

    for view in (f"{schema}.{name}" for schema in ("main", "history") for name in (*views(), "releases")):
        sql = f"FROM {view} ORDER BY ALL"
        assert plain.sql(sql).to_arrow_table().equals(query(path, sql)), view


def test_the_scripts_views_follow_later_releases_and_decisions(tmp_path):
    warehouse, plain = Warehouse(tmp_path / "w"), duckdb.connect()
    release(warehouse.path, 50.0)
    plain.execute(view_script(warehouse))
    seen = []
    for change in (
        lambda: release(warehouse.path, 60.0, recipe={"approval": True}),
        lambda: decisions.approve(warehouse, "s", 2, "the office"),
        lambda: decisions.withdraw(warehouse, "s", 2, "wrong"),
    ):
        change()
        seen += plain.execute("SELECT release, e0 FROM indicators").fetchall()

    assert seen == [(1, 50.0), (2, 60.0), (1, 50.0)]


@pytest.mark.slow
@pytest.mark.parametrize("folder", ["w", "w[1]*", "linked"])
def test_odd_names_stay_names(tmp_path, folder):
    path = tmp_path / folder
    if folder == "linked":
        (tmp_path / "real").mkdir()
        path.symlink_to("real")
    for name in ODD_NAMES:
        release(path, series=name, tables={"groups": ((name,),)})
    release(tmp_path / "w1", series="a1")
    plain, sql = duckdb.connect(), "SELECT series, region FROM indicators JOIN releases USING (series)"
    plain.execute(view_script(Warehouse(path)))

    expected = sorted((name, name) for name in ODD_NAMES)
    assert sorted(rows(path, sql)) == sorted(plain.execute(sql).fetchall()) == expected
    assert len(list((path / "releases").iterdir())) == len(ODD_NAMES)
    assert not (path / "x").exists()


def test_show_all_tables_lists_the_views_alone(path):
    release(path)
    names = query(path, "SHOW TABLES")["name"].to_pylist()
    assert sorted(query(path, "SHOW ALL TABLES;")["name"].to_pylist()) == sorted(names * 2)
