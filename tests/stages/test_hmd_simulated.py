"""The HMD presets on simulated populations, whose mortality is known."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from durrer.demography.errors import RecipeError
from durrer.examples.simulator import simulate, true_qx
from support.runs import tables_from_frames

CENSUSES = (date(1882, 4, 10), date(1891, 12, 1))


def registers(people, dates):
    censuses = pd.concat(people.census(day) for day in dates)
    return {"population": censuses, "deaths": people.deaths(), "births": people.births()}


def true_e0(sex):
    survivors = np.cumprod(1 - true_qx().query("sex == @sex")["qx"].to_numpy())
    return 0.5 + survivors.sum()


@pytest.fixture(scope="module")
def towns():
    return registers(simulate(2000, range(1881, 1893), regions=12, emigration=0.005), CENSUSES)


@pytest.fixture(scope="module")
def town_tables(towns, tmp_path_factory):
    return tables_from_frames(tmp_path_factory.mktemp("towns"), towns, preset="hmd-v6")


@pytest.mark.slow
def test_towns_of_2000_get_sound_tables(town_tables):
    indicators, rows = town_tables["indicators"], town_tables["life_table"]
    assert indicators["e0"].notna().sum() == 12 * 3 * 12
    assert indicators.query("sex == 'male'")["e0"].mean() == pytest.approx(true_e0("male"), abs=1.5)
    assert rows["qx"].between(0, 1).all()
    assert (rows["exposure"] >= 0).all()
    assert {"survivor-ratios-not-used", "both-sexes-from-counts"} <= set(town_tables["findings"]["code"])


@pytest.mark.slow
def test_towns_are_the_same_in_any_batch(towns, town_tables, tmp_path):
    in_fives = tables_from_frames(tmp_path, towns, batch_size=5, preset="hmd-v6")
    for view, rows in town_tables.items():
        pd.testing.assert_frame_equal(in_fives[view], rows, check_exact=True)


@pytest.fixture(scope="module")
def century():
    return registers(simulate(30_000, range(1881, 1981)), [date(year, 6, 1) for year in range(1881, 1981, 11)])


@pytest.mark.slow
def test_cohort_tables_recover_the_true_mortality(century, tmp_path):
    tables = tables_from_frames(tmp_path, century, preset="hmd-v5", basis="cohort", periods=["1881-1889"])
    rows = tables["life_table"].query("sex == 'male'").set_index("age")
    truth = true_qx().query("sex == 'male'").set_index("age")["qx"]
    z = ((rows["qx"] - truth) / np.sqrt(truth / rows["exposure"])).loc[:85]
    assert z.abs().max() < 4
    assert abs(z.mean()) < 0.3
    assert_allclose((rows["dx"] / rows["person_years"]).dropna(), rows["mx"].dropna())
    assert set(rows["basis"]) == {"cohort"}


def test_cohorts_cannot_be_followed_through_summed_classes(century, tmp_path):
    with pytest.raises(RecipeError, match="hmd-cohort"):
        ages = {"classes": "abridged", "abridge": "counts"}
        tables_from_frames(tmp_path, century, preset="hmd-v6", basis="cohort", ages=ages)
