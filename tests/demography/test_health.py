"""Healthy years, inequality, years lost and excess deaths against other people's figures."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import expit, logit

from durrer.demography.ages import Ages
from durrer.demography.derivation.chiang import variance_of_ex
from durrer.demography.derivation.columns import life_table
from durrer.demography.health.excess import expected_deaths
from durrer.demography.health.inequality import indices, slope, trend
from durrer.demography.health.sullivan import Prevalence, healthy_expectancy
from durrer.demography.health.years_lost import lost_against, lost_before, years_lost
from durrer.demography.periods import Periods
from durrer.demography.rates import Rates
from support.projections import swiss_counts

GUIDES_Q0 = 0.0036062580071663


def belgium(data, name, q0=GUIDES_Q0):
    """The guide's table: a is 0.2 at birth and else half the class."""
    rows = pd.read_csv(data / "health" / f"sullivan_belgium_{name}.csv")
    ages, (deaths, people) = Ages(tuple(rows["age"])), rows[["deaths", "population"]].to_numpy(float).T
    mx = deaths / people
    ax = np.array([0.2, *ages.widths[1:-1] / 2, 1 / mx[-1]])
    qx = np.append((ages.widths * mx / (1 + (ages.widths - ax) * mx))[:-1], 1)
    qx[0] = q0 or qx[0]
    mx[0] = qx[0] / (1 - 0.8 * qx[0])
    arrays = (
        each[None, None, None]
        for each in (deaths, people, deaths, deaths / mx, qx, mx, qx, mx, ax, np.zeros(len(ages)))
    )
    rates = Rates(("female",), Periods(((2004, 2004),)), ages, *arrays, np.full((1, 1, 1), len(ages) - 1))
    return life_table(replace(rates, origin=rates.origin.astype(np.int8))), rows


def sullivan(table, bands, institutions=False):
    """H with its variances from the survey and from the deaths."""
    ages = Ages.single().lower
    rows = bands.iloc[np.searchsorted(bands["age"], ages, side="right") - 1]
    share, outside = rows["unhealthy"].to_numpy(), 1 - rows["in_institutions"].to_numpy() if institutions else 1
    error = outside * np.sqrt(share * (1 - share) / rows.get("respondents", np.nan))
    survey = (1 - outside * (1 - share), np.asarray(error), np.isin(ages, bands["age"]))
    hle, of_survey, of_deaths = healthy_expectancy(table, Prevalence(*(each[None, None, None] for each in survey)))
    return hle.ravel(), of_survey.ravel(), (of_deaths * variance_of_ex(table)).ravel()


def test_the_guides_abridged_table(data):
    table, rows = belgium(data, "abridged")
    guide = pd.read_csv(data / "health" / "sullivan_belgium_abridged_expected.csv")
    hle, of_survey, of_deaths = sullivan(table, rows)

    assert hle == pytest.approx(guide["hle"].to_numpy(), abs=1e-9)
    assert of_survey == pytest.approx(guide["var_survey"].to_numpy(), abs=1e-9)
    both = np.sqrt(of_survey + of_deaths)
    assert both == pytest.approx(np.sqrt(guide["var_survey"] + guide["var_mortality"]).to_numpy(), abs=0.0014)
    assert both[[0, 14]] == pytest.approx([0.357173, 0.220037], abs=2e-6)

    hle, of_survey, _ = sullivan(table, rows, institutions=True)
    assert hle == pytest.approx(guide["hle_with_institutions"].to_numpy(), abs=1e-9)
    assert np.sqrt(of_survey[0]) == pytest.approx(0.348340, abs=1e-6)
    assert sullivan(belgium(data, "abridged", q0=None)[0], rows)[0][0] == pytest.approx(66.537692, abs=1e-6)


def test_the_guides_single_ages_and_one_error_for_each_band(data):
    table, rows = belgium(data, "single")
    assert sullivan(table, rows)[0] == pytest.approx(rows["expected_hle"].to_numpy(), abs=1e-9)
    assert np.sqrt(sullivan(table, belgium(data, "abridged")[1])[1][0]) == pytest.approx(0.355500, abs=1e-6)


def test_if_all_are_healthy_the_limits_are_those_of_e(data):
    table, rows = belgium(data, "abridged")
    hle, of_survey, of_deaths = sullivan(table, rows.assign(unhealthy=0.0))
    assert hle == pytest.approx(table.ex.ravel())
    assert of_survey + of_deaths == pytest.approx(variance_of_ex(table).ravel())


def test_years_lost_by_belgian_women(data):
    table, _ = belgium(data, "abridged")
    counts = table.ages, table.rates.deaths, table.rates.exposure
    cases = {
        (197536.1, 4263.39, 4165.19, 4362.85): years_lost(*counts, lost_before(table, 75), 75),
        (596569.2, 11329.60, 11197.81, 11462.25): years_lost(*counts, lost_against(table, table.ex)),
    }
    for (total, *rates), found in cases.items():
        assert found["years_lost"].item() == pytest.approx(total, abs=0.05)
        assert [1e5 * found[f"rate{end}"].item() for end in ("", "_lower", "_upper")] == pytest.approx(rates, abs=0.005)
    assert np.isnan(lost_before(table, 72)).all()


def test_phes_twelve_cases_of_the_slope_index(data):
    groups = pd.read_csv(data / "health" / "sii_input.csv")
    cases = pd.read_csv(data / "health" / "sii_expected.csv").to_dict("records")
    assert len(cases) == 12
    for case in cases:
        people, value, lower, upper = groups[groups["case"] == case["case"]].iloc[:, 2:].to_numpy(float).T
        forth, back, rise = {
            "plain": (np.asarray, np.asarray, 1),
            "rate": (np.log, np.exp, value),
        }.get(case["kind"], (logit, expit, value * (1 - value)))
        error = (forth(upper) - forth(lower)) / (2 * 1.959964)
        if case["scale"] == "linear":
            found = indices(*slope(people, value, error * rise))
        else:
            found = indices(*slope(people, forth(value), error), back)
        for index, tolerance in (("sii", 0.006), ("rii", 0.025)):
            assert found[index] == pytest.approx(case[index], rel=1e-9), case
            ends = [f"{index}_lower", f"{index}_upper"]
            if not np.isnan(width := abs(case[ends[1]] - case[ends[0]])):
                assert sorted(found[end] for end in ends) == pytest.approx(
                    sorted(case[end] for end in ends), abs=tolerance * width
                ), case


@given(st.lists(st.tuples(st.floats(1, 1e6), st.floats(60, 90)), min_size=5, max_size=12))
def test_reversing_the_order_negates_the_slope_and_inverts_the_ratio(groups):
    people, value = np.array(groups).T
    there, back = (indices(*slope(people[::step], value[::step], value / 100)) for step in (1, -1))
    assert there["sii"] == pytest.approx(-back["sii"], abs=1e-6)
    assert np.isnan(there["rii"]) or there["rii"] * back["rii"] == pytest.approx(1)


def test_a_trend_is_of_the_periods_so_far_and_passes_over_gaps():
    change, error = trend(np.array([5, 6, np.nan, 11.0]), np.ones(4), [(year, year) for year in range(2000, 2004)])
    assert change.tolist() == pytest.approx([np.nan, 1, np.nan, np.polyfit([0, 1, 3], [5, 6, 11], 1)[0]], nan_ok=True)
    assert error[1] == pytest.approx(2**0.5)


@pytest.mark.parametrize(
    ("first", "has_trend", "excess"), [(2010, True, 4612), (2015, True, 5050), (2015, False, 2540)]
)
def test_swiss_men_in_2020(data, first, has_trend, excess):
    counts, bands = swiss_counts(data, range(first, 2021)), Ages((0, 1, *range(5, 91, 5)))
    men = [counts.sexes.index("male")]
    deaths, exposure = (counts.ages.sum_into(bands, each[:, men]) for each in (counts.deaths, counts.exposure))
    years = np.array(counts.years)
    expected, error = (each[0, 0, -1, -1] for each in expected_deaths(years, deaths, exposure, years < 2020, has_trend))

    assert 37625 - expected == pytest.approx(excess, abs=0.5)
    assert first > 2010 or (expected, error) == (pytest.approx(33013.24, abs=0.005), pytest.approx(628.2, abs=0.05))
