"""Actual over expected deaths, from a `standard` input."""

import pandas as pd
import pytest

from support.runs import tables_from_frames

AGES = range(60, 80)


def cells(**axes):
    return pd.MultiIndex.from_product([*axes.values(), AGES], names=[*axes, "age"]).to_frame(index=False)


def run(folder, counts, standard, **recipe):
    frames = {"exposure": counts, "deaths": counts.drop(columns="exposure").assign(deaths=2), "standard": standard}
    views = tables_from_frames(folder, frames, method={"old_age": "none"}, **recipe)
    return views["indicators"].set_index("sex"), set(views["findings"].code)


def test_both_sexes_together_expect_the_sum_of_the_two(tmp_path):
    counts, standard = cells(year=[2020], sex=["female", "male"]), cells(sex=["female", "male"])
    counts["exposure"] = counts.sex.map({"female": 1000, "male": 100})
    standard["mx"] = standard.sex.map({"female": 0.002, "male": 0.02})
    found, codes = run(tmp_path, counts, standard)
    assert found.expected_deaths.to_dict() == pytest.approx({"female": 40, "male": 40, "total": 80})
    assert found.smr.tolist() == pytest.approx([1, 1, 1])
    assert not {code for code in codes if code.startswith("standard")}
    assert "standard-sexes-averaged" in run(tmp_path, cells(year=[2020]).assign(exposure=100), standard)[1]


def test_each_year_of_a_period_meets_its_own_standard(tmp_path):
    counts, standard = cells(year=[2019, 2020, 2021]), cells(year=[2019, 2020])
    counts["exposure"] = counts.year.map({2019: 500, 2020: 100, 2021: 200})
    standard["mx"] = standard.year.map({2019: 0.01, 2020: 0.02})
    found, _ = run(tmp_path, counts, standard, periods="all")
    assert found.expected_deaths.item() == pytest.approx(20 * (500 * 0.01 + 300 * 0.02))


@pytest.mark.slow
def test_ages_above_a_standard_that_stops_early_count_on_neither_side(tmp_path):
    counts, standard = cells(year=[2020]).assign(exposure=100), cells().query("age < 65").assign(mx=0.01)
    found, codes = run(tmp_path, counts, standard)
    assert found.loc["total", ["deaths", "actual_deaths", "expected_deaths", "smr"]].tolist() == pytest.approx(
        [40, 10, 5, 2]
    )
    assert "standard-lacks-ages" in codes
    found, codes = run(tmp_path, counts, standard.astype({"age": str}).replace("64", "64+"))
    assert found.expected_deaths.item() == pytest.approx(20) and "standard-lacks-ages" not in codes


@pytest.mark.parametrize("ages", [{}, {"ages": "abridged"}])
def test_all_covered_ages_count_whatever_the_classes_and_the_other_sex(tmp_path, ages):
    counts, standard = cells(year=[2020], sex=["female", "male"]), cells(sex=["female", "male"]).assign(mx=0.01)
    standard = standard.query("age >= 62 and (age <= 66 or sex == 'female' and age <= 71)")
    found, _ = run(tmp_path, counts.assign(exposure=100), standard, **ages)
    assert found.expected_deaths.to_dict() == pytest.approx({"female": 10, "male": 5, "total": 15})
    assert found.actual_deaths.to_dict() == pytest.approx({"female": 20, "male": 10, "total": 30})


def test_ages_below_the_tables_start_count_on_neither_side(tmp_path):
    found, _ = run(tmp_path, cells(year=[2020]).assign(exposure=100), cells().assign(mx=0.01), ages={"from": 72})
    assert found.loc["total", ["actual_deaths", "expected_deaths"]].tolist() == pytest.approx([16, 8])
