from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import durrer
from support.published import command, release_of, sections_of

KOBIS_TABLES = ("swiss:period=1876-1880,sex=male", "swiss:period=1920-1921,sex=male")


@pytest.fixture(scope="module")
def swiss(data, tmp_path_factory):
    """From HMD's published deaths and exposures, by single age and abridged."""
    folder, stats = tmp_path_factory.mktemp("compare"), data / "hmd-CHE" / "STATS"
    recipe = {
        "inputs": {"deaths": str(stats / "Deaths_1x1.txt"), "exposure": str(stats / "Exposures_1x1.txt")},
        "periods": ["1876-1880", "1901-1910", "1920-1921", "1929-1932"],
    }
    release_of(folder, series="abridged", ages={"classes": [0, 1, *range(5, 90, 5)], "from": 5}, **recipe)
    return folder, release_of(folder, series="swiss", **recipe)


def compared(capsys, folder, *arguments):
    code, printed, error = command(capsys, folder, "compare", *arguments, "--format", "json")
    assert code == 0, error
    return sections_of(printed)


@pytest.mark.slow
def test_kobis_extinct_cause_from_todays_data(swiss, printed, capsys):
    """The official table of 1876-80 had other counts than HMD has, which tells at high ages."""
    found = compared(capsys, swiss[0], *KOBIS_TABLES)["extinct_cause"].set_index("age") / 10
    table_2 = printed("kobi_extinct_cause_male.csv").set_index("age").l_formula_1
    for formula in found:
        assert_allclose(found.loc[:60, formula], table_2.loc[:60], rtol=0.02)
    assert found.formula_1[80] / table_2[80] == pytest.approx(0.91, abs=0.005)


@pytest.mark.slow
def test_wylers_stationary_death_rates_from_todays_data(swiss, printed):
    ours = swiss[1].read("indicators").to_pandas()
    ours["period"] = ours.period_start.astype(str) + "-" + ours.period_end.astype(str)
    both = printed("wyler_swiss_e0_death_rate.csv").merge(ours, on=["sex", "period"]).set_index(["period", "sex"])
    gap = (1000 * both.stationary_death_rate - both.stationary_death_rate_per_mille).sort_index()
    assert len(gap) == 6
    assert gap.drop("1876-1880").abs().max() < 0.3
    assert gap["1876-1880", "male"] == pytest.approx(0.9, abs=0.05)


def test_wylers_age_distributions_of_1929_32(swiss, printed):
    """In his convention. His real population is the census of 1930, and ours the person-years of four years."""
    ours = swiss[1].read("age_distribution", sex="total", period_start=1929).to_pandas()
    his = printed("wyler_swiss_age_distribution.csv")
    assert ours.age.tolist() == his.age_from.tolist()
    assert_allclose(1000 * ours.wyler_stationary_share, his.stationary_1929_32_per_mille, rtol=0, atol=2)
    assert_allclose(1000 * ours.actual_share, his.resident_1930_per_mille, rtol=0, atol=2)
    assert_allclose(ours.filter(like="share").sum(), 1)


@pytest.mark.parametrize("form", [[], ["--symmetric"]])
def test_tables_with_other_age_classes_meet_on_the_bounds_they_share(swiss, capsys, form):
    single = compared(capsys, swiss[0], *KOBIS_TABLES, *form)["by_age"].set_index("age")
    mixed = compared(capsys, swiss[0], KOBIS_TABLES[0], KOBIS_TABLES[1].replace("swiss", "abridged"), *form)["by_age"]
    assert mixed.age.tolist() == list(range(5, 90, 5))
    assert mixed.years.sum() == pytest.approx(single.ex_b[5] - single.ex_a[5], abs=1e-12)
    assert single.years.sum() == pytest.approx(single.ex_b[0] - single.ex_a[0], abs=1e-12)


def test_the_text_names_the_tables_and_the_gap(swiss, capsys):
    code, text, _ = command(capsys, swiss[0], "compare", *KOBIS_TABLES)
    assert code == 0
    assert "A is swiss@1:" in text
    assert "The gap, B less A, is +15." in text


def test_a_start_within_a_class_is_refused(swiss, capsys):
    code, _, error = command(capsys, swiss[0], "compare", "abridged", "swiss", "--from-age", 21)
    assert (code, "Try --from-age 20" in error) == (1, True)


@pytest.mark.slow
def test_the_gap_falls_on_the_cause_that_changed(tmp_path, capsys):
    ages, cancer = ["0", "1-39", "40-59", "60-79", "80+"], np.array([0, 4, 30, 120, 150])
    deaths = {(2020, "cancer"): cancer, (2021, "cancer"): cancer / 2} | {
        (year, "rest"): [30, 6, 20, 150, 950] for year in (2020, 2021)
    }
    frames = {
        "deaths": pd.concat(
            pd.DataFrame({"year": y, "cause": c, "age": ages, "deaths": d}) for (y, c), d in deaths.items()
        ),
        "exposure": pd.concat(pd.DataFrame({"year": year, "age": ages, "exposure": 1e4}) for year in (2020, 2021)),
    }
    e0 = release_of(tmp_path, frames, method={"old_age": "open-interval"}).read("indicators")["e0"].to_numpy()
    found = compared(capsys, tmp_path, "s:period=2020", "s:period=2021")
    assert_allclose(found["by_cause"].years, [e0[1] - e0[0], 0], atol=1e-9)
    assert_allclose(found["by_cause_and_age"].groupby("age").years.sum(), found["by_age"].years, atol=1e-12)


def test_wylers_example_as_two_given_tables(printed, tmp_path, capsys):
    """As he prints them: l alone, down to the age that nobody survives."""
    example = printed("wyler_example_populations.csv")
    table = pd.concat(
        pd.DataFrame({"region": name, "age": range(7), "lx": [*example[f"lx_{name}"], 0]}) for name in "ab"
    )
    release_of(tmp_path, {"table": table}, method={"a0": "same"})
    found = compared(capsys, tmp_path, "s:region=a", "s:region=b")
    assert_allclose(
        found["stationary"].set_index("measure").loc["mean_age_living"], [1.578667, 2.006667, 2.26, 2.616667], atol=1e-6
    )
    expected = [[1 / 3, 0.287898], [0.385939, 1 / 3], [1 / 3, 0.267831], [0.388849, 1 / 3]]
    assert_allclose(found["footings"][["wyler_a", "wyler_b"]], expected, atol=1e-6)


@pytest.mark.slow
def test_wylers_measures_are_those_of_the_release_despite_the_delta_terms(tmp_path, capsys):
    bern = Path(durrer.__file__).parent / "examples/bern"
    inputs = {role: str(bern / f"{role}.csv") for role in ("population", "deaths")}
    release = release_of(tmp_path, series="bern", preset="gruetter", inputs=inputs)
    (males,) = release.read("indicators", sex="male").to_pylist()
    found = compared(capsys, tmp_path, "bern:sex=male", "bern:sex=female")["stationary"].set_index("measure")
    assert found.a["mean_age_living"] == pytest.approx(males["mean_age_living"])
    assert found.wyler_a["e0"] == pytest.approx(males["wyler_e0"])


def test_the_order_from_forces_starts_at_a_tables_first_age(swiss, capsys):
    """There is no force at that age."""
    tables = (table.replace("swiss", "abridged") for table in KOBIS_TABLES)
    found = compared(capsys, swiss[0], *tables, "--from-age", "5")["extinct_cause"]
    assert_allclose(found.formula_2, found.formula_1, rtol=0.01)
