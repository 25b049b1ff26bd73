"""Whole runs on inputs that once gave a wrong table in silence."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import durrer
from durrer.analysis import verify
from durrer.demography.closing import laws
from durrer.demography.errors import RecipeError
from durrer.schemas.recipe.loading import load_recipe
from durrer.schemas.recipe.methods import parse_choice
from durrer.stages import derive
from durrer.warehouse.store import Warehouse
from support.published import simulated_counts
from support.runs import tables_from_frames, tables_of

CASES = Path(__file__).parents[1] / "cases"
FUND, VILLAGE = CASES / "topals-tiny-fund/f2.toml", CASES / "village-beside-city/recipe.toml"


def run(recipe, *overrides):
    return tables_of(load_recipe(recipe, overrides), recipe.parent)


def found(tables, code):
    return tables["findings"].query("code == @code")


def test_a_graduation_that_does_not_fit_is_a_warning_with_its_size():
    tables = run(CASES / "graduation-absurd/recipe.toml")

    assert found(tables, "graduation-does-not-fit").severity.tolist() == ["warning"]
    assert "-16.05 years" in found(tables, "far-from-counts").message.item()  # 60.91 against 76.96 when raw


def test_the_tail_of_a_tiny_fund_keeps_to_its_standard():
    tables = run(FUND)

    qx = tables["life_table"].set_index("age").qx
    assert qx[80] == pytest.approx(0.038, abs=0.001)
    assert (qx.loc[65:109].pct_change().dropna().between(0, 0.2)).all()
    assert tables["commutation"].query("age == 65").annuity_due.item() == pytest.approx(15.7, abs=0.1)
    assert len(found(tables, "old-age-join-mended")) == 1


@pytest.mark.parametrize("preset", ["auto", "estimates"])
def test_a_village_with_an_absurd_table_is_suppressed_and_the_city_is_not(preset):
    tables = run(VILLAGE, f"preset={preset}")

    e0 = tables["life_table"].query("age == 0").set_index(["region", "sex"]).ex
    assert e0[e0.isna()].index.tolist() == [("v29", "male")]
    assert found(tables, "absurd-table")[["group", "sex"]].values.tolist() == [[("v29",), "male"]]


@pytest.mark.slow
@pytest.mark.parametrize("recipe", [FUND, VILLAGE])
def test_verify_excuses_the_corrected_tables_and_nothing_else(recipe, tmp_path, monkeypatch):
    with monkeypatch.context() as before:
        before.setattr(derive, "without_absurd_tables", lambda table, *_: table)
        before.setattr(laws, "joined", lambda rates, fit, age, switch, latest: (fit, switch, switch < 0))
        durrer.run(recipe, warehouse=tmp_path, direct=True)
    (release,) = Warehouse(tmp_path).releases()
    assert not verify.verify_release(release).sound

    later = [replace(each, version=(99,)) for each in verify.TABLE_CORRECTIONS]
    monkeypatch.setattr(verify, "TABLE_CORRECTIONS", later)
    verdict = verify.verify_release(release)
    assert verdict.sound and "1 table changed" in str(verdict), str(verdict)

    if recipe == VILLAGE:
        monkeypatch.setattr(derive, "with_expected_deaths", lambda table, raw: replace(table, ex=table.ex + 0.01))
        assert "life_table.ex differs" in str(verdict := verify.verify_release(release)) and not verdict.sound


@pytest.mark.parametrize("slip", [False, True])
def test_a_given_table_is_held_against_its_own_ex(tmp_path, slip):
    qx = np.append(1 - np.exp(-0.0005 - 3e-5 * np.exp(0.1 * np.arange(105))), 1.0)
    lx = np.cumprod(np.append(1, 1 - qx[:-1]))
    ex = (np.cumsum(lx[::-1])[::-1] / lx - 0.5).round(1)
    qx[60] *= 10 if slip else 1

    tables = tables_from_frames(tmp_path, {"table": pd.DataFrame({"age": range(106), "qx": qx, "ex": ex})})

    warnings = tables["findings"].query("severity == 'warning'")
    assert dict(zip(warnings.code, warnings.age, strict=True)) == (
        {"given-ex-differs": 60, "odd-cell": 60} if slip else {}
    )


def test_backward_stocks_cannot_follow_linear_migration(tmp_path):
    counts = simulated_counts(range(2000, 2002))
    with pytest.raises(RecipeError, match=r'backward. needs .* migration = "linear" .* can be: extinct-cohort, none'):
        tables_from_frames(tmp_path, counts, preset="censuses", method={"migration": "linear"})


@pytest.mark.parametrize(("key", "name"), [("graduation", "whittaker"), ("old_age", "kannisto")])
def test_from_age_above_to_age_is_refused(key, name):
    with pytest.raises(RecipeError, match="from_age = 95 above to_age = 90"):
        parse_choice(key, {"name": name, "from_age": 95, "to_age": 90})


@pytest.mark.parametrize(("share", "warned"), [(0.02, False), (0.04, True)])
def test_unknown_ages_are_a_warning_above_three_per_cent(tmp_path, share, warned):
    known = pd.DataFrame({"year": 2020, "age": ["0", "1-49", "50+"], "deaths": [10.0, 90.0, 900.0]})
    deaths = pd.concat([known, pd.DataFrame({"year": [2020], "age": "unknown", "deaths": 1000 * share})])
    exposure = known.rename(columns={"deaths": "exposure"}).assign(exposure=[1e3, 5e4, 3e4])

    tables = tables_from_frames(tmp_path, {"deaths": deaths, "exposure": exposure})

    assert len(found(tables, "many-unknown-age-deaths")) == warned
