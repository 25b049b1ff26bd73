"""Users' names for strata stay theirs, and break no view."""

import duckdb
import pandas as pd
import pytest

import durrer
from durrer.schemas.recipe import loading
from durrer.schemas.views.columns import views
from durrer.warehouse.query import query
from durrer.warehouse.store import Warehouse
from durrer.warehouse.view_script import view_script


@pytest.fixture
def run(tmp_path):
    def run(series, by=None, heading=None, **keys):
        counts = pd.DataFrame({"age": ["0", "1-49", "50-79", "80+"], "exposure": 2e4, "deaths": [90, 30, 300, 2000]})
        counts = pd.concat(counts.assign(**{heading or by: label}) for label in "ab") if by else counts
        counts.assign(year=2020).to_csv(tmp_path / f"{series}.csv", index=False)
        spec = {"path": str(tmp_path / f"{series}.csv"), **keys}
        recipe = {"series": series, "by": [by] if by else [], "inputs": {"deaths": spec, "exposure": spec}}
        return durrer.run(recipe, warehouse=tmp_path / "w", direct=True)

    return run


def both_ways(tmp_path, sql):
    plain = duckdb.connect()
    plain.execute(view_script(Warehouse(tmp_path / "w")))
    rows = [tuple(row.values()) for row in query(tmp_path / "w", sql).to_pylist()]
    assert plain.execute(sql).fetchall() == rows
    return rows


@pytest.mark.parametrize("name", ["origin", "level", "Basis", "series", "file", "line", "period", "month"])
def test_a_name_of_ours_is_refused_before_anything_is_written(run, name, tmp_path):
    with pytest.raises(durrer.RecipeError, match=f'{name.lower()}_group = "{name}"'):
        run("s", name)
    assert not (tmp_path / "w").exists()


def test_the_remedy_works(run, tmp_path):
    run("s", "origin_group", "origin", columns={"origin_group": "origin"})

    assert both_ways(tmp_path, "SELECT DISTINCT origin_group, origin FROM life_table ORDER BY 1") == [
        ("a", "observed"),
        ("b", "observed"),
    ]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["preset", "Size", "share", "reason", "count", "stage"])
def test_our_column_gives_way_to_a_stratum(run, name, tmp_path):
    run("plain"), run("strata", name)

    for view in views():
        both_ways(tmp_path, f"SELECT count(*) FROM {view}")
    labels = both_ways(tmp_path, f'SELECT series, "{name}" FROM methods ORDER BY ALL')
    assert labels == [("plain", None), ("strata", "a"), ("strata", "b")]
    preset = "durrer_preset" if name == "preset" else "preset"
    assert both_ways(tmp_path, f"SELECT DISTINCT {preset} FROM methods") == [("age-classes",)]


def test_a_series_that_was_published_with_such_a_name_breaks_no_other(run, tmp_path, monkeypatch):
    monkeypatch.setattr(loading, "_stratum_faults", lambda recipe: [])
    monkeypatch.setattr("durrer.stages.publish.check_deaths_in_tables", lambda *_: None)
    run("plain"), run("old", "origin")

    assert both_ways(tmp_path, "SELECT count(*), min(origin) FROM life_table WHERE series = 'plain'") == [
        (4, "observed")
    ]
