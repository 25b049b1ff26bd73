"""`diff` counts a correction once, and names what links the tables that moved with it."""

import pandas as pd
import pytest

import durrer
from durrer.analysis.diff.releases import diff_releases
from durrer.warehouse.store import Warehouse
from support.small_country import write_country


@pytest.mark.slow
@pytest.mark.parametrize(("graduation", "linked"), [("none", set()), ("topals", {"graduation = topals"})])
def test_five_late_deaths_are_five_in_one_cell(tmp_path, graduation, linked):
    recipe = write_country(tmp_path, regions=2)
    settings = ["totals=region", f"method.graduation={graduation}"]
    durrer.run(recipe, warehouse=tmp_path / "w", overrides=settings, direct=True)
    late = {"region": "town-00001", "sex": "male", "year": 2002, "age": "40-40", "deaths": 5}
    pd.DataFrame([late]).to_csv(tmp_path / "late.csv", index=False)
    settings.append('inputs.deaths=["deaths.csv", { path = "late.csv", overlap = "add" }]')
    durrer.run(recipe, warehouse=tmp_path / "w", overrides=settings, direct=True)

    changes = diff_releases(*Warehouse(tmp_path / "w").releases())

    assert "Changed: 1 cell of deaths, and 1 key of the recipe." in changes.sentences
    assert changes["inputs"].table["change"].to_pylist() == [5]
    others = [row for section in changes.sections if section.key == "linked" for row in section.table.to_pylist()]
    assert {row["linked_by"] for row in others} == linked
    assert {(row["region"], row["period_start"]) for row in others} <= {("town-00000", 2002)}
