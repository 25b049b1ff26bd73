import random

import pyarrow.parquet as pq
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from durrer.schemas.inputs.roles import ROLES
from durrer.stages.reconcile import stage, store
from support.readings import Case, changed, deaths, file, population

PEOPLE = population([2000, 2001], regions=["Zürich", "a'b", "Zug"])
DEATHS = deaths([2000], regions=["Zürich", "a'b", "Zug"])


def test_tables_are_sorted_in_byte_order_and_have_the_stored_schema(case):
    result = case.run(population=PEOPLE, deaths=[*DEATHS, DEATHS[0] | {"age": None, "age_width": None}])
    assert pq.read_schema(result.validated.folder / "deaths.parquet") == ROLES["deaths"].stored_schema([])
    stored = result["deaths"]
    assert stored.equals(stored.sort_values(["region", "sex", "age"], ignore_index=True))
    assert result["groups"].to_numpy().tolist() == [["Zug", "region"], ["Zürich", "region"], ["a'b", "region"]]


@settings(max_examples=3)
@given(st.integers(0, 1000))
def test_row_order_and_file_split_change_no_bit(tmp_path_factory, seed):
    case, chance = Case(tmp_path_factory.mktemp("order")), random.Random(seed)
    parts = [[row | {"deaths": chance.randrange(10**5) / 1000} for row in DEATHS] for _ in range(3)]
    summed = [rows[0] | {"deaths": round(sum(row["deaths"] for row in rows), 3)} for rows in zip(*parts, strict=True)]
    files = tuple(file(chance.sample(rows, len(rows)), overlap="add") for rows in parts)
    assert case.run(deaths=files).digest == case.run(deaths=summed).digest


def test_the_digest_follows_the_values_and_not_the_row_groups(case, monkeypatch):
    digest = case.run(deaths=DEATHS).digest
    assert case.run(deaths=changed(DEATHS, {"deaths": 77}, age=3, region="Zug", sex="male")).digest != digest
    monkeypatch.setattr(store, "_ROW_GROUP", 100)
    assert case.run(deaths=DEATHS).digest == digest


def test_birth_years_become_triangles(case):
    rows = [
        {"year": 2000, "age": 5, "age_width": 1, "birth_year": 1995, "deaths": 1},
        {"year": 2000, "age": 5, "age_width": 1, "birth_year": 1994, "deaths": 2},
        {"year": 2000, "age_width": 1, "birth_year": 1950, "deaths": 3},
        {"year": 2000, "age": 100, "birth_year": 1900, "deaths": 4},
        {"year": 2000, "age": 100, "birth_year": 1895, "deaths": 5},
    ]
    stored = case.run(deaths=rows)["deaths"]
    assert stored[["age", "triangle", "deaths"]].fillna("").to_numpy().tolist() == [
        [5, "lower", 1],
        [5, "upper", 2],
        [50, "cohort", 3],
        [100, "", 9],
    ]
    assert stored["birth_year"].isna().all()


def test_the_two_triangles_of_an_open_class_are_summed_but_an_upper_one_alone_stands(case):
    upper = {"year": 2000, "age": 99, "triangle": "upper", "deaths": 2}
    single = upper | {"age_width": 1, "triangle": "lower"}
    assert case.run(deaths=[single, upper])["deaths"]["triangle"].tolist() == ["lower", "upper"]
    assert case.run(deaths=[upper | {"triangle": "lower"}, upper])["deaths"]["deaths"].tolist() == [4]


@pytest.mark.slow
def test_a_cached_result_is_reused_unless_it_is_damaged_or_stale(case, tmp_path, monkeypatch):
    computed = []
    check = stage._reconcile
    monkeypatch.setattr(stage, "_reconcile", lambda *given: computed.append(1) or check(*given))
    inputs = {"population": PEOPLE[:364], "deaths": DEATHS, "warehouse": tmp_path / "cache"}
    first = case.run(**inputs)

    again = case.run(**inputs, recipe={"method": {"graduation": "none"}})
    assert (len(computed), again.digest, again.validated.findings) == (1, first.digest, first.validated.findings)

    for name in ("deaths.parquet", "record.json"):
        (path,) = (tmp_path / "cache").rglob(name)
        path.write_bytes(path.read_bytes().replace(b"r", b"s", 1))
        assert case.run(**inputs)["deaths"].equals(first["deaths"])
    assert len(computed) == 3
    assert case.run(**inputs | {"deaths": changed(DEATHS, {"deaths": 70}, age=3)}).digest != first.digest
