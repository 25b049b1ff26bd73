"""What a new stage or role gets without being listed anywhere, and what a preset must not hide."""

from dataclasses import replace

import pandas as pd
import pytest

import durrer
from durrer.schemas.inputs.finished_table import STANDARD
from durrer.schemas.inputs.role import Role
from durrer.schemas.inputs.roles import ROLES, STORED_ROLES
from durrer.stages import observed
from support.readings import deaths, population
from support.small_country import counts, write_country


def test_a_new_stages_warning_reaches_the_release(tmp_path, monkeypatch):
    def graduate_and_project(batch, raw, graduate=observed.graduate):
        batch.journal("project").note("far-horizon", "The horizon is far.", "warning")
        return graduate(batch, raw)

    monkeypatch.setattr(observed, "graduate", graduate_and_project)
    durrer.run(write_country(tmp_path), warehouse=tmp_path / "w", direct=True)

    found = durrer.open(tmp_path / "w").sql("SELECT stage, severity FROM findings WHERE code = 'far-horizon'")
    assert found.to_numpy().tolist() == [["project", "warning"]]


def test_a_new_role_must_state_every_property():
    with pytest.raises(TypeError, match="additive"):
        Role("health", STANDARD.model, noun="shares")


def test_a_role_that_is_not_additive_is_not_summed(case, monkeypatch):
    shares = replace(STANDARD, name="shares", reference=False)
    monkeypatch.setitem(ROLES, shares.name, shares)
    for module in ("labels", "timeline"):
        monkeypatch.setattr(f"durrer.stages.reconcile.{module}.STORED_ROLES", (*STORED_ROLES, shares))
    died = deaths([2000], regions=["a", "b"])
    given = [{key: row[key] for key in ("region", "sex", "year", "age", "age_width")} | {"qx": 0.6} for row in died]

    result = case.run(
        population=population([2000, 2001], regions=["a", "b"]), deaths=died, shares=given, recipe={"totals": "region"}
    )

    assert set(result["deaths"]["region"]) == {"a", "b", "total"}
    assert set(result["shares"]["qx"]) == {0.6}


@pytest.mark.parametrize("method", [{}, {"population": "central"}])
def test_a_presets_own_method_written_out_changes_nothing(method):
    year = counts().query("year == 2001").drop(columns=["year", "region"])
    people = pd.concat(year.drop(columns="deaths").assign(date=f"{each}-07-01") for each in (2017, 2018))
    died = pd.concat(year.drop(columns="population").assign(year=each) for each in (2018, 2019, 2020))

    table = durrer.life_table(population=people, deaths=died, preset="gruetter", method=method)

    assert table.recipe["periods"] == ["2018-2020"]
