"""The offices' presets on Swiss males and females, against values computed separately from the same counts."""

import pytest

from support.runs import tables_from_frames
from support.slices import swiss_file


@pytest.fixture(scope="module")
def swiss(data):
    def long(name, value):
        rows = swiss_file(data, name).query("Year >= 2016")
        keys = [key for key in ("Year", "Age", "Cohort") if key in rows]
        return rows.melt(keys, ["Female", "Male"], "sex", value).rename(columns=str.lower)

    triangles = long("Deaths_lexis", "deaths").dropna().astype({"cohort": int})
    return {
        "deaths": long("Deaths_1x1", "deaths"),
        "triangles": triangles.rename(columns={"cohort": "birth_year"}),
        "exposure": long("Exposures_1x1", "exposure"),
        "population": long("Population", "population").assign(
            date=lambda rows: rows.pop("year").map("{}-01-01".format)
        ),
        "births": long("Births", "births"),
    }


def table(folder, frames, preset, **recipe):
    rows = tables_from_frames(folder, frames, preset=preset, **recipe)["life_table"]
    return rows.set_index(["sex", "period_start", "age"]).sort_index()


def test_eurostat_closes_at_85_with_a_fifth_of_a_year_for_infants(swiss, tmp_path):
    rows = table(tmp_path, {role: swiss[role] for role in ("deaths", "population")}, "eurostat")
    assert rows.loc[("male", 2019, 0), "ex"] == pytest.approx(82.1348, abs=1e-4)
    assert rows.loc[("female", 2019, 0), "ex"] == pytest.approx(85.8427, abs=1e-4)
    assert rows.loc[("male", 2019), "ax"].iloc[0] == 0.2
    assert rows.index.get_level_values("age").max() == 85


def test_ons_pools_three_rolling_years(swiss, tmp_path):
    rows = table(tmp_path, {role: swiss[role] for role in ("deaths", "exposure")}, "ons")
    assert rows.loc[("male", 2017, 80), "qx"] == pytest.approx(0.044139, abs=1e-6)
    assert rows.loc["male"].groupby("period_start")["period_end"].max().to_dict() == {
        2016: 2018,
        2017: 2019,
        2018: 2020,
    }


def test_destatis_takes_farrs_formula_and_rahts_for_infants(swiss, tmp_path):
    frames = {"deaths": swiss["triangles"], "population": swiss["population"], "births": swiss["births"]}
    rows = table(tmp_path, frames, "destatis")
    assert rows.loc[("male", 2017, 80), "qx"] == pytest.approx(0.044159, abs=1e-6)
    assert rows.loc[("male", 2017, 0), "qx"] == pytest.approx(0.003588, abs=1e-6)
