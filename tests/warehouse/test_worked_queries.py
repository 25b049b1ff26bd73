"""The queries in docs/sql.md, on real runs of simulated counts."""

import re
from pathlib import Path

import pytest

from durrer.cli.main import main
from durrer.warehouse.query import query
from support.office import Office

PAGE = (Path(__file__).parents[2] / "docs" / "sql.md").read_text(encoding="utf-8")
COMMENTS, GAP, SURVIVAL, PIVOT, REVISIONS, WARNINGS = re.findall(r"```sql\n(.*?)```", PAGE, flags=re.DOTALL)
TABLE = {"region": "town-00001", "sex": "male", "period_start": 2000}


@pytest.fixture(scope="module")
def warehouse(tmp_path_factory):
    office = Office(tmp_path_factory.mktemp("office"), extra='periods = ["2000", "2000-2001"]\nbreaks = 2001')
    office.deliver(2001)
    assert main(office.arguments("run", "--direct", "--set", "periods=annual")) == 0
    office.deliver(2000, seed=5)
    assert main(office.arguments("run", "--direct", "--set", "periods=annual", "--reason", "a recount")) == 0
    assert main(office.arguments("run", "--direct", "--series", "broken")) == 0
    return office.warehouse


def answer(warehouse, sql, **keys):
    rows = query(warehouse.path, sql).to_pylist()
    (row,) = (row for row in rows if all(row.get(k, v) == v for k, v in ({"series": "towns"} | keys).items()))
    return row


def e0(warehouse, number=2, **keys):
    return warehouse.release("towns", number).read("indicators", **TABLE | keys)["e0"][0].as_py()


@pytest.mark.slow
def test_comments(warehouse):
    assert answer(warehouse, COMMENTS, column_name="person_years")["comment"].startswith("L(x)")


@pytest.mark.slow
def test_gap(warehouse):
    assert answer(warehouse, GAP, **TABLE)["gap"] == e0(warehouse, sex="female") - e0(warehouse)


def test_survival(warehouse):
    px = warehouse.release("towns").read("life_table", **TABLE)["px"].to_numpy()
    assert answer(warehouse, SURVIVAL, **TABLE)["survival"] == pytest.approx(px[20:65].prod(), rel=1e-12)


def test_pivot(warehouse):
    assert answer(warehouse, PIVOT, **TABLE)["2001"] == e0(warehouse, period_start=2001)


def test_revisions(warehouse):
    row = answer(warehouse, REVISIONS, **TABLE)
    assert (row["reason"], row["revision"]) == ("a recount", e0(warehouse) - e0(warehouse, 1))


def test_warnings(warehouse):
    counted = [row for row in query(warehouse.path, WARNINGS).to_pylist() if row["series"] == "broken"]
    assert (
        sum(row["findings"] for row in counted)
        == len(warehouse.release("broken").read("findings", severity="warning"))
        > 0
    )
