"""Tables that others have published, taken in as they stand."""

import pandas as pd
import pytest

from durrer.demography.errors import InputError
from support.runs import tables_from_frames, tables_of
from support.slices import swiss_file


@pytest.fixture(scope="module")
def swiss_males_2019(data):
    """HMD prints e0 = 81.89."""
    return swiss_file(data, "mltper_1x1").query("Year == 2019").rename(columns={"Age": "age"})


def test_austrian_males_1992(data):
    """Preston, Heuveline and Guillot (2001), box 3.1, from its counts and its a."""
    file = "box3-1_austria_males_1992.csv"
    methods = {"ax": "given", "a0": "same", "old_age": "open-interval"}
    views = tables_of({"inputs": {"population": file, "deaths": file}, "method": methods}, data / "preston-boxes")
    assert views["indicators"].e0.item() == pytest.approx(72.889, abs=0.0005)
    assert (views["life_table"].lx - pd.read_csv(data / "preston-boxes" / file).lx).abs().max() < 0.5


@pytest.mark.parametrize("column", ["qx", "mx", "lx"])
def test_one_column_to_age_90_is_graduated_completed_and_measured(swiss_males_2019, tmp_path, column):
    """The law stands in for twenty ages, which moves e0 by a hundredth of a year."""
    table = swiss_males_2019[["age", column]][:91]
    views = tables_from_frames(tmp_path, {"table": table}, method={"graduation": "whittaker", "old_age": "kannisto"})
    (indicators,) = views["indicators"].itertuples()
    assert indicators.e0 == pytest.approx(81.89, abs=0.02)
    assert indicators.stationary_death_rate == pytest.approx(1 / indicators.e0)
    assert set(views["life_table"].origin) >= {"graduated", "extrapolated"}
    assert views["life_table"].mux[2:-1].notna().all()
    assert views["age_distribution"].actual_share.isna().all()


def test_q_alone_cannot_close_a_table(swiss_males_2019, tmp_path):
    with pytest.raises(InputError, match="no death rate for age 91 and over"):
        tables_from_frames(tmp_path, {"table": swiss_males_2019[["age", "qx"]][:91]})


@pytest.mark.parametrize(
    ("column", "factor", "message"), [("mx", 1000, "scale = 0.001"), ("ex", 1, "expectancies only")]
)
def test_a_table_that_gives_no_rates_is_refused(swiss_males_2019, tmp_path, column, factor, message):
    table = swiss_males_2019[["age"]].assign(**{column: swiss_males_2019[column] * factor})
    with pytest.raises(InputError, match=message):
        tables_from_frames(tmp_path, {"table": table})


def test_q_of_one_year_at_every_fifth_age_is_not_silently_taken_for_five(swiss_males_2019, tmp_path):
    def codes(column):
        table = swiss_males_2019[["age", column]][:101:5]
        return set(tables_from_frames(tmp_path, {"table": table}, method={"old_age": "kannisto"})["findings"].code)

    assert "q-low-for-its-class" in codes("qx") - codes("lx")


def test_a_short_table_that_nobody_outlives_needs_no_warning_of_its_end(tmp_path):
    table = pd.DataFrame({"age": range(7), "lx": [100, 90, 70, 30, 10, 5, 0]})
    views = tables_from_frames(tmp_path, {"table": table}, method={"a0": "same"})
    assert views["indicators"].e0.item() == pytest.approx(2.55)
    assert "open-class-young" not in set(views["findings"].code)


def test_cohort_tables_are_not_taken_for_period_tables(data):
    recipe = {"inputs": {"table": "mltcoh_1x1.txt"}, "periods": [1900]}
    with pytest.raises(InputError, match='basis = "cohort"'):
        tables_of(recipe, data / "hmd-CHE/STATS")
    assert tables_of(recipe | {"basis": "cohort"}, data / "hmd-CHE/STATS")["indicators"].basis.item() == "cohort"
