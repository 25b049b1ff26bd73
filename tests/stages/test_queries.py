"""Whole runs whose inputs are queries."""

import sqlite3
import tomllib
from contextlib import closing
from importlib.resources import files

import duckdb
import pandas as pd
import pyarrow.parquet as pq
import pytest

from durrer.cli.main import main
from durrer.demography.errors import InputError, RecipeError
from durrer.schemas.recipe.loading import recipe_from
from durrer.stages import direct
from durrer.stages.plan.stage import make_plan
from durrer.stages.publish import publish
from support.postgres import PASSWORD
from support.register import COLUMNS, NAME, Register, from_files, load_register, tables
from support.runs import tables_of

pytestmark = pytest.mark.slow

CORRECTION = f"UPDATE deaths SET date_of_birth = date_of_birth - 3000 WHERE id = '{NAME}-700'"


@pytest.fixture
def registry(postgres, monkeypatch):
    load_register(postgres)
    monkeypatch.setenv("DURRER_DATABASE_REGISTRY", postgres.url_with(PASSWORD))
    return postgres


@pytest.fixture(scope="module")
def counts_of_the_files(tmp_path_factory):
    return from_files(tmp_path_factory.mktemp("files")).counts()


def deaths(query, **more):
    return {"database": "registry", "query": query, **more}


def secrets_in(folder):
    def text(path):
        return str(pq.read_table(path).to_pydict()).encode() if path.suffix == ".parquet" else path.read_bytes()

    found = ((path, text(path)) for path in folder.rglob("*") if path.is_file())
    return [path for path, held in found if any(word in held for word in (NAME.encode(), b"hush", b"Quince"))]


def test_from_a_register_to_its_correction(registry, counts_of_the_files, tmp_path, capsys):
    (tmp_path / "deaths.sql").write_text("SELECT * FROM deaths ORDER BY random();", encoding="utf-16")
    office = Register(tmp_path, deaths={"database": "registry", "query_file": "deaths.sql"})
    where = ["--warehouse", str(office.warehouse.path)]

    assert main(["check", str(office.recipe)]) == 0
    assert [office.release().status for _ in range(2)] == ["published", "unchanged"]
    registry.sql(CORRECTION)
    (tmp_path / "deaths.sql").write_text("SELECT * FROM deaths")
    assert office.release().release == 2

    first, second = (office.warehouse.release("land", number).manifest for number in (1, 2))
    assert first.inputs_digest == counts_of_the_files != second.inputs_digest
    kept = {source.name: (source.database, source.query) for source in second.sources}
    assert kept == {f"{role} from registry": ("registry", f"SELECT * FROM {role}") for role in COLUMNS}
    assert [old.role for old, new in zip(first.sources, second.sources, strict=True) if old != new] == ["deaths"]
    assert [main([*command, *where]) for command in (["diff", "land"], ["verify", "land"])] == [0, 0]
    printed = "".join(capsys.readouterr())
    assert "query of deaths from registry" in printed and "Parquet" not in printed and "hush" not in printed
    assert secrets_in(tmp_path) == []


def test_which_of_two_repeats_counts_does_not_depend_on_the_order(registry, tmp_path):
    registry.sql(
        "INSERT INTO deaths SELECT id, 'female', date_of_birth, date_of_death FROM deaths WHERE sex = 'male' LIMIT 3"
    )
    offices = [
        Register(tmp_path / way, deaths=deaths(f"SELECT * FROM deaths ORDER BY sex {way}")) for way in ("ASC", "DESC")
    ]

    assert offices[0].counts() == offices[1].counts()


@pytest.mark.parametrize("kind", ["sqlite", "duckdb", "sqlalchemy"])
def test_other_databases_give_the_counts_of_the_files(kind, counts_of_the_files, tmp_path, monkeypatch):
    path = tmp_path / "office.db"
    with closing(duckdb.connect(path) if kind == "duckdb" else sqlite3.connect(path)) as connection:
        for role, frame in tables().items():
            connection.from_df(frame).create(role) if kind == "duckdb" else frame.astype(
                {name: str for name in frame if "date" in name}
            ).to_sql(role, connection, index=False)
    monkeypatch.setenv("DURRER_DATABASE_REGISTRY", f"sqlite+pysqlite:///{path}")
    by_path = {role: {"path": path.name, "query": f"SELECT * FROM {role}"} for role in COLUMNS}

    assert Register(tmp_path, **({} if kind == "sqlalchemy" else by_path)).counts() == counts_of_the_files
    if kind == "sqlite":
        with pytest.raises(InputError, match=r"SQLite database.* Add a query"):
            Register(tmp_path, **by_path | {"deaths": path.name}).counts()


def test_later_queries_correct_earlier_ones_and_may_be_empty(registry, counts_of_the_files, tmp_path):
    registry.sql("INSERT INTO deaths VALUES ('extra', 'male', '1950-01-02', '2002-03-04')")
    entries = [
        deaths("SELECT * FROM deaths"),
        deaths("SELECT * FROM deaths WHERE false", overlap="replace"),
        deaths("SELECT id FROM deaths WHERE false", overlap="remove"),
        deaths("SELECT id FROM deaths WHERE id = 'extra'", overlap="remove"),
    ]

    assert Register(tmp_path, deaths=entries).counts() == counts_of_the_files
    with pytest.raises(InputError, match="deaths from registry: The query gives no rows"):
        Register(tmp_path, deaths=deaths("SELECT * FROM deaths WHERE false")).counts()


def test_timestamps_with_a_zone_need_it_named_if_they_are_used(registry, counts_of_the_files, tmp_path):
    query = (
        "SELECT sex, date_of_birth, date_of_death::timestamp AT TIME ZONE 'Europe/Zurich' AS date_of_death FROM deaths"
    )

    with pytest.raises(InputError, match='time_zone = "Europe/Zurich"'):
        Register(tmp_path, deaths=deaths(query)).counts()
    assert Register(tmp_path, deaths=deaths(query, time_zone="Europe/Zurich")).counts() == counts_of_the_files
    unused = deaths("SELECT *, now() AS exported FROM deaths", ignore="exported")
    assert Register(tmp_path, deaths=unused).counts() == counts_of_the_files


def test_the_entry_that_a_refusal_prints_works_and_holds_no_row(registry, counts_of_the_files, tmp_path, capsys):
    query = """SELECT id, sex, date_of_birth, date_of_death AS "Ende ✝"\nFROM deaths"""
    office = Register(tmp_path, deaths=deaths(query))

    with pytest.raises(InputError) as caught:
        office.counts()

    advice = "".join(finding.advice or "" for finding in caught.value.findings)
    block = advice[advice.index("[[inputs") :].replace('"…"', '"Ende ✝"')
    (entry,) = tomllib.loads(block)["inputs"]["deaths"]
    assert NAME not in str(caught.value) and "path" not in entry and entry["query"] == query
    office.write(deaths=entry)
    assert office.counts() == counts_of_the_files
    assert main(["check", str(office.recipe), "--blocks"]) == 0
    assert tomllib.loads(capsys.readouterr().out)["inputs"]["deaths"] == [entry]


def test_rejected_rows_are_written_out_only_on_request(registry, tmp_path):
    registry.sql(f"UPDATE deaths SET date_of_death = 'infinity' WHERE id = '{NAME}-5'")
    office = Register(tmp_path / "office", deaths=deaths("SELECT * FROM deaths", tolerate=0.01))

    office.counts()
    assert main(["check", str(office.recipe), "--rejects", str(tmp_path / "rejects.csv")]) == 0

    assert secrets_in(tmp_path) == [tmp_path / "rejects.csv"]
    assert f'"{NAME}-5"' in (tmp_path / "rejects.csv").read_text()


def test_a_slow_run_does_not_bury_a_correction(registry, tmp_path):
    office = Register(tmp_path)
    with office.opened() as slow:
        counts = direct.reconciled_counts(slow)
        assert secrets_in(tmp_path) == []
        registry.sql(CORRECTION)
        office.release()
        plan = make_plan(slow.recipe, counts.folder)
        with pytest.raises(InputError, match="another run made a release"):
            publish(slow, counts, plan, direct.written_views(plan, slow.scratch))

    assert office.warehouse.numbers("land") == [1]


def test_a_lost_connection_is_tried_again_and_bad_sql_is_not(registry, counts_of_the_files, tmp_path, monkeypatch):
    pauses = []
    monkeypatch.setattr(direct, "time", type("Clock", (), {"sleep": lambda _: pauses.append(registry.start())}))
    registry.stop()

    assert Register(tmp_path).counts() == counts_of_the_files
    with pytest.raises(InputError, match='relation "daeths" does not exist') as caught:
        Register(tmp_path, deaths=deaths("SELECT * FROM daeths")).counts()
    assert len(pauses) == 1 and caught.value.__context__ is None


def test_a_missing_url_or_query_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"DURRER_DATABASE_CIVIL_2, .* durrer-database-civil-2"):
        Register(tmp_path, population={"database": "Civil-2", "query": "SELECT 1"}, deaths="absent.csv").counts()
    with pytest.raises(RecipeError, match=r"absent\.sql cannot be read"):
        Register(tmp_path, deaths={"database": "a", "query_file": "absent.sql"}).counts()


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ("postgresql://u:hush@127.0.0.1/db", "`path` is for files"),
        ({"database": "postgresql://u:hush@127.0.0.1/db", "query": "SELECT 1"}, "`database` is a name"),
        ({"database": "a"}, "needs a `query`"),
        ({"query": "SELECT 1"}, "`path` is missing"),
        ({"path": "a.db", "database": "a", "query": "SELECT 1"}, "not both"),
        ({"database": "a", "query": "SELECT 1", "query_file": "a.sql"}, "not both"),
        ({"path": "a.db", "query": "SELECT 1", "table": "t"}, "remove `table`"),
    ],
)
def test_an_entry_names_one_origin_and_no_password(entry, message):
    with pytest.raises(RecipeError, match=message) as caught:
        recipe_from({"inputs": {"table": entry}})

    assert "hush" not in str(caught.value)


@pytest.mark.parametrize("example", ["pension-fund", "bern"])
def test_counts_and_members_give_the_same_by_query_as_from_their_files(example, postgres, tmp_path, monkeypatch):
    recipe = next(files("durrer.examples").glob(f"*{example}*/recipe.toml"))
    values = tomllib.loads(recipe.read_text(encoding="utf-8"))
    expected = tables_of(values, recipe.parent)["life_table"]
    monkeypatch.setenv("DURRER_DATABASE_REGISTRY", postgres.url)
    for role, entry in values["inputs"].items():
        entry = {"path": entry} if isinstance(entry, str) else entry
        frame = pd.read_csv(recipe.parent / entry.pop("path"), dtype=str)
        is_number = frame.apply(lambda cells: cells.dropna().str.fullmatch(r"[\d.]+").all())
        kinds = {name: "date" if "date" in name else "numeric" if is_number[name] else "text" for name in frame}
        postgres.load("t_" + role, ", ".join(f'"{name}" {kind}' for name, kind in kinds.items()), frame)
        values["inputs"][role] = entry | deaths(f"SELECT * FROM t_{role}")

    pd.testing.assert_frame_equal(tables_of(values, tmp_path)["life_table"], expected, check_exact=True)
