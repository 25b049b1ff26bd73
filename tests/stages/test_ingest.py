import errno
import hashlib
import shutil
from itertools import count

import pandas as pd
import pyarrow.parquet as pq
import pytest

from durrer.schemas.inputs.roles import ROLES
from durrer.schemas.recipe.model import Recipe
from durrer.stages import cache, direct
from durrer.stages.ingest import stage
from durrer.stages.ingest.sources import find_sources
from durrer.stages.ingest.stage import inputs_changed
from durrer.stages.run import Run
from durrer.stages.validate.stage import validate
from durrer.warehouse.store import Warehouse
from support.runs import tables_from_frames

DEATHS = "year,age,deaths\n2020,0,1\n2020,1+,2\n"
POPULATION = "year,age,population\n2020,0,10\n2020,1+,20\n"


@pytest.fixture
def folder(tmp_path):
    (folder := tmp_path / "in [1]").mkdir()
    return folder


@pytest.fixture
def ingest(folder):
    runs = count()

    def run(files, inputs, **recipe):
        for name, text in files.items():
            (folder / name).write_text(text)
        recipe = Recipe(inputs=inputs, **recipe)
        (scratch := folder / f".scratch-{next(runs)}").mkdir()
        run = Run(recipe, folder, find_sources(recipe, folder), scratch, Warehouse(folder))
        return validate(run, direct.ingested_files(run))

    return run


def column(table, name):
    return pq.read_table(table.path)[name].to_pylist()


def test_tables_have_the_canonical_schema_and_their_file_s_hash(ingest):
    both = "date,Select,age,population,deaths\n2020-07-01,a,0,10,1\n"
    result = ingest({"a[1].csv": both, "a1.csv": ""}, {"deaths": "a[1].csv", "population": "a[1].csv"}, by=["select"])
    assert not result.findings
    for table, role in zip(result.tables, ("population", "deaths"), strict=True):
        written, schema = pq.read_schema(table.path), ROLES[role].read_schema(["select"])
        assert (written.names, written.types) == (schema.names, schema.types)
        assert table.source.name == "a[1].csv"
    assert {file.sha256 for file in result.files} == {hashlib.sha256(both.encode()).hexdigest()}


def test_the_names_of_several_files_give_sex_and_year(ingest):
    files = {f"deaths_{label}.csv": "age,deaths\n0,1\n" for label in ("males_2020", "females_2019")}
    result = ingest(files, {"deaths": "deaths_*.csv"})
    assert [column(r, "sex") + column(r, "year") for r in result.tables] == [["female", 2019], ["male", 2020]]
    (lone,) = ingest({}, {"deaths": "deaths_males_2020.csv"}).tables
    assert column(lone, "sex") + column(lone, "year") == ["total", 0]


def test_where_must_find_its_rows_in_some_file_of_a_glob(ingest):
    files = {"a.csv": DEATHS, "b.csv": DEATHS.replace("2020", "2021")}
    for year, severities in ((2021, ["info"]), (1999, ["error", "error"])):
        result = ingest(files, {"deaths": {"path": "?.csv", "where": {"year": year}}})
        assert [finding.severity for finding in result.findings] == severities


def test_the_faults_of_all_files_come_together(ingest):
    inputs = {"population": "p.csv", "deaths": "detahs.csv", "births": "https://office.example/b.csv", "exposure": "."}
    result = ingest({"p.csv": POPULATION, "deaths.csv": DEATHS}, inputs)
    assert [finding.code for finding in result.findings] == ["ambiguous-reference", *["missing-file"] * 3]
    assert "Did you mean 'deaths.csv'" in result.findings[2].message


def test_the_day_of_a_population_comes_from_recipe_then_file_then_preset(ingest):
    def day(text, preset, **spec):
        (reading,) = ingest({"p.csv": text}, {"population": {"path": "p.csv"} | spec}, preset=preset).tables
        return str(column(reading, "date")[0])

    titled = "Population on 31 December\n" + POPULATION
    assert [day(POPULATION, "ons"), day(POPULATION, "eurostat")] == ["2020-07-01", "2020-01-01"]
    assert [day(titled, "ons"), day(titled, "ons", reference="04-10")] == ["2021-01-01", "2020-04-10"]


def test_months_are_cut_at_the_dates_of_the_population(ingest):
    files = {"d.csv": "dob,dod\n1950-01-01,2020-03-25\n"}
    for day in (10, 20):
        files["p.csv"] = f"date,age,population\n2020-03-{day},70,5\n"
        deaths = ingest(files, {"deaths": "d.csv", "population": "p.csv"}).tables[1]
        assert (column(deaths, "day"), deaths.from_persons) == ([day], True)


def test_a_country_named_in_one_file_only_is_the_same_in_all(folder):
    deaths, exposure = (
        pd.DataFrame({"age": ["0", "1+"], "deaths": 1}),
        pd.DataFrame({"age": ["0", "1+"], "exposure": 9}),
    )
    tables = tables_from_frames(
        folder, {"deaths": deaths.assign(region="00 Sweden"), "exposure": exposure}, preset="age-classes"
    )

    assert set(tables["life_table"]["region"]) == {"total"}
    assert "00 Sweden" in tables["findings"].set_index("code")["message"]["one-region"]


@pytest.fixture
def reads(monkeypatch):
    """Grows by one with each file that is really read."""
    calls, read_file = [], stage.read_file
    monkeypatch.setattr(stage, "read_file", lambda *given: calls.append(1) or read_file(*given))
    return calls


def test_the_cache_serves_only_the_same_bytes_read_the_same_way(ingest, reads, monkeypatch):
    def read(text=DEATHS, **spec):
        (table,) = ingest({"d.csv": text}, {"deaths": {"path": "d.csv"} | spec}).tables
        return sorted(column(table, "deaths")), len(reads)

    assert [read(), read()] == [([1, 2], 1), ([1, 2], 1)]
    assert read(DEATHS.replace(",2\n", ",3\n")) == ([1, 3], 2)
    assert read(scale=2) == ([2, 4], 3)
    monkeypatch.setattr(cache, "software_digest", lambda: "another")
    assert read() == ([1, 2], 4)


@pytest.mark.parametrize("harm", ["table", "record", "vanished"])
def test_a_harmed_entry_is_read_again(ingest, folder, reads, harm):
    first = ingest({"d.csv": DEATHS + "2020,Total,4\n"}, {"deaths": "d.csv"})
    (entry,) = (folder / ".cache" / "inputs").iterdir()
    if harm == "vanished":
        (entry / "deaths.parquet").unlink()
    elif harm == "table":
        shutil.copy(ingest({"e.csv": DEATHS.replace(",2\n", ",9\n")}, {"deaths": "e.csv"}).tables[0].path, entry)
    else:
        (entry / "record.json").write_text((entry / "record.json").read_text().replace("warning", "info"))
    reads.clear()
    for _ in range(2):
        again = ingest({}, {"deaths": "d.csv"})
        assert (sorted(column(again.tables[0], "deaths")), len(reads)) == ([1, 2], 1)
        assert again.findings == first.findings != ()


def test_a_file_that_changes_while_it_is_read_is_not_cached(ingest, folder, monkeypatch):
    read_file = stage.read_file

    def overtaken(source, work):
        source.path.write_text(DEATHS.replace(",2\n", ",30\n"))
        return read_file(source, work)

    monkeypatch.setattr(stage, "read_file", overtaken)
    with pytest.raises(OSError, match="changed while it was read"):
        ingest({"d.csv": DEATHS}, {"deaths": "d.csv"})
    assert not (folder / ".cache").exists()


def test_a_passing_error_is_raised_for_a_retry(ingest, monkeypatch):
    def fail(path):
        raise OSError(errno.ESTALE, "Stale file handle")

    monkeypatch.setattr(stage, "content_of", fail)
    with pytest.raises(OSError, match="Stale"):
        ingest({"d.csv": DEATHS}, {"deaths": "d.csv"})


def test_inputs_changed(ingest, folder):
    files = ingest({"d1.csv": DEATHS}, {"deaths": "d*.csv"}).files
    run = Run(Recipe(inputs={"deaths": "d*.csv"}), folder, (), folder)
    changes = [inputs_changed(run, files)]
    for step in (
        lambda: (folder / "d1.csv").write_text(DEATHS),
        lambda: (folder / "d2.csv").write_text(DEATHS),
        lambda: (folder / "d2.csv").unlink(),
        lambda: (folder / "d1.csv").write_text(DEATHS + "\n"),
    ):
        step()
        changes.append(inputs_changed(run, files))
    assert changes == [False, False, True, False, True]
