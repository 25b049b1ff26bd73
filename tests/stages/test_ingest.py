import errno
import hashlib
import shutil
from itertools import count

import pyarrow.parquet as pq
import pytest

from durrer.readers import cache
from durrer.schemas.inputs import read_schema
from durrer.schemas.recipe import Recipe
from durrer.stages import ingest as stage
from durrer.stages.handover import Job, Request
from durrer.stages.sources import inputs_changed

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
        request = Request(Recipe(inputs=inputs, **recipe), folder)
        return stage.ingest(Job(request, folder / f".scratch-{next(runs)}", folder / ".cache"))

    return run


def column(reading, name):
    return pq.read_table(reading.table)[name].to_pylist()


def test_tables_have_the_canonical_schema_and_their_file_s_hash(ingest):
    both = "date,Select,age,population,deaths\n2020-07-01,a,0,10,1\n"
    result = ingest({"a[1].csv": both, "a1.csv": ""}, {"deaths": "a[1].csv", "population": "a[1].csv"}, by=["select"])
    assert not result.findings
    for reading, role in zip(result.readings, ("population", "deaths"), strict=True):
        written, schema = pq.read_schema(reading.table), read_schema(role, ["select"])
        assert (written.names, written.types) == (schema.names, schema.types)
        assert (reading.source.name, reading.source.sha256) == ("a[1].csv", hashlib.sha256(both.encode()).hexdigest())


def test_the_names_of_several_files_give_sex_and_year(ingest):
    files = {f"deaths_{label}.csv": "age,deaths\n0,1\n" for label in ("males_2020", "females_2019")}
    result = ingest(files, {"deaths": "deaths_*.csv"})
    assert [column(r, "sex") + column(r, "year") for r in result.readings] == [["female", 2019], ["male", 2020]]
    (lone,) = ingest({}, {"deaths": "deaths_males_2020.csv"}).readings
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
        (reading,) = ingest({"p.csv": text}, {"population": {"path": "p.csv"} | spec}, preset=preset).readings
        return str(column(reading, "date")[0])

    titled = "Population on 31 December\n" + POPULATION
    assert [day(POPULATION, "ons"), day(POPULATION, "eurostat")] == ["2020-07-01", "2020-01-01"]
    assert [day(titled, "ons"), day(titled, "ons", reference="04-10")] == ["2021-01-01", "2020-04-10"]


def test_months_are_cut_at_the_dates_of_the_population(ingest):
    files = {"d.csv": "dob,dod\n1950-01-01,2020-03-25\n"}
    for day in (10, 20):
        files["p.csv"] = f"date,age,population\n2020-03-{day},70,5\n"
        deaths = ingest(files, {"deaths": "d.csv", "population": "p.csv"}).readings[1]
        assert (column(deaths, "day"), deaths.from_persons) == ([day], True)


def test_a_country_named_in_one_file_only_is_the_same_in_all(ingest):
    files = {"d.csv": "region,age,deaths\n00 Sweden,0,1\n", "p.csv": "age,population\n0,9\n"}
    inputs = {"deaths": "d.csv", "population": "p.csv"}
    assert [column(reading, "region") for reading in ingest(files, inputs).readings] == [["total"], ["total"]]
    assert column(ingest({}, {"deaths": "d.csv"}).readings[0], "region") == ["00 Sweden"]


def test_the_cache_serves_only_the_same_bytes_read_the_same_way(ingest, monkeypatch):
    def read(text=DEATHS, **spec):
        (reading,) = ingest({"d.csv": text}, {"deaths": {"path": "d.csv"} | spec}).readings
        return sorted(column(reading, "deaths")), cache.HIT in reading.notes

    assert [read(), read()] == [([1, 2], False), ([1, 2], True)]
    assert read(DEATHS.replace(",2\n", ",3\n")) == ([1, 3], False)
    assert read(scale=2) == ([2, 4], False)
    monkeypatch.setattr(stage, "code_version", lambda: "another")
    assert read() == ([1, 2], False)


@pytest.mark.parametrize("harm", ["table", "result", "vanished"])
def test_a_harmed_entry_is_read_again(ingest, folder, harm):
    text = DEATHS + "2020,Total,4\n"
    first = ingest({"d.csv": text}, {"deaths": "d.csv"})
    (entry,) = (folder / ".cache" / "readings").iterdir()
    if harm == "vanished":
        (entry / "deaths.parquet").unlink()
    elif harm == "table":
        shutil.copy(ingest({"e.csv": DEATHS.replace(",2\n", ",9\n")}, {"deaths": "e.csv"}).readings[0].table, entry)
    else:
        (entry / "result").write_text((entry / "result").read_text().replace("warning", "info"))
    for hit in (False, True):
        again = ingest({}, {"deaths": "d.csv"})
        assert (sorted(column(again.readings[0], "deaths")), cache.HIT in again.readings[0].notes) == ([1, 2], hit)
        assert again.findings == first.findings != ()


def test_a_file_that_changes_while_it_is_read_is_not_cached(ingest, folder, monkeypatch):
    read_file = stage.read_file

    def overtaken(order, work):
        order.path.write_text(DEATHS.replace(",2\n", ",30\n"))
        return read_file(order, work)

    monkeypatch.setattr(stage, "read_file", overtaken)
    with pytest.raises(OSError, match="changed while it was read"):
        ingest({"d.csv": DEATHS}, {"deaths": "d.csv"})
    assert not (folder / ".cache").exists()


def test_a_passing_error_is_raised_for_a_retry(ingest, monkeypatch):
    def fail(path):
        raise OSError(errno.ESTALE, "Stale file handle")

    monkeypatch.setattr(stage, "checksum", fail)
    with pytest.raises(OSError, match="Stale"):
        ingest({"d.csv": DEATHS}, {"deaths": "d.csv"})


def test_inputs_changed(ingest, folder):
    sources = ingest({"d1.csv": DEATHS}, {"deaths": "d*.csv"}).sources
    request = Request(Recipe(inputs={"deaths": "d*.csv"}), folder)
    changes = [inputs_changed(request, sources)]
    for step in (
        lambda: (folder / "d1.csv").write_text(DEATHS),
        lambda: (folder / "d2.csv").write_text(DEATHS),
        lambda: (folder / "d2.csv").unlink(),
        lambda: (folder / "d1.csv").write_text(DEATHS + "\n"),
    ):
        step()
        changes.append(inputs_changed(request, sources))
    assert changes == [False, False, True, False, True]
