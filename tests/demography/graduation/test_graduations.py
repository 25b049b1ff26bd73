from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from durrer.demography.ages import Ages
from durrer.demography.closing.laws import gompertz, kannisto
from durrer.demography.closing.open_interval import open_interval
from durrer.demography.derivation.columns import life_table
from durrer.demography.errors import RecipeError
from durrer.demography.fitting import ascent
from durrer.demography.graduation.adherence import graduation_tests
from durrer.demography.graduation.makeham import makeham
from durrer.demography.graduation.moving_average import SPENCER_15, SPENCER_21, moving_average, spencer_15, spencer_21
from durrer.demography.graduation.smoothing import p_spline, whittaker
from durrer.demography.graduation.standard import smooth_standard
from durrer.demography.graduation.topals import topals
from durrer.demography.journal import Cell, Journal
from durrer.demography.rates import Origin, Standard
from support.slices import (
    ABRIDGED,
    HMD,
    SINGLE,
    assert_sound,
    codes,
    journal_for,
    raw_rates,
    swiss_file,
    swiss_males,
    towns,
    with_pooled_standard,
)

FITS = [whittaker, p_spline, topals, makeham]


@pytest.fixture(scope="module")
def males(data):
    return with_pooled_standard(raw_rates(*swiss_males(data), SINGLE))


@pytest.mark.parametrize(("method", "q65"), [(spencer_15, 9.5606), (spencer_21, 9.4664)])
def test_spencers_reference_values(males, method, q65):
    graduated = method(males, Journal())
    assert_allclose(1000 * np.array([males.qx.flat[65], graduated.qx.flat[65]]), [9.5042, q65], rtol=0, atol=1e-4)


@pytest.mark.parametrize("weights", [SPENCER_15, SPENCER_21])
def test_spencers_averages_keep_a_cubic(weights):
    cubic = np.polyval([0.3, -2, 5, 7], np.arange(40.0))
    assert weights.sum() == pytest.approx(1)
    assert_allclose(moving_average(cubic, weights)[10:-10], cubic[10:-10])


def test_the_options_reach_the_fit(males):
    for graduated, m65 in (
        (whittaker(males, Journal(), smoothing=1000, from_age=30), 9.63008),
        (p_spline(males, Journal(), smoothing=100, from_age=30), 9.53009),
        (makeham(males, Journal()), 1000 * (0.00013685 * np.exp(0.116339 * 35.5) + 0.00034227)),
    ):
        assert 1000 * graduated.mx.flat[65] == pytest.approx(m65, rel=5e-5)
        assert np.flatnonzero(graduated.origin).tolist() == list(range(30, 100))


def test_a_range_without_ages_is_refused(males):
    with pytest.raises(RecipeError, match="widen the range"):
        whittaker(males, Journal(), from_age=70, to_age=60)


def test_the_tests_of_a_graduation(males):
    tests = graduation_tests(whittaker(males, Journal(), smoothing=1000, from_age=30))
    expected = {
        "chi_square": 34.630,
        "degrees_of_freedom": 49.348,
        "chi_square_p": 0.944,
        "positive_deviations": 38,
        "signs_p": 0.550,
        "positive_runs": 19,
        "runs_p": 0.777,
        "cumulative_deviation": 0.256,
        "roughness_raw": 5.388,
    }
    assert {name: tests[name].item() for name in expected} == pytest.approx(expected, abs=1e-3)
    assert tests["roughness"].item() == pytest.approx(0.006619, abs=1e-6)


def test_the_tests_pool_thin_ages_and_reject_a_wrong_law(data, males):
    assert graduation_tests(makeham(males, Journal(), from_age=0))["chi_square_p"].item() < 1e-6
    rates = raw_rates(*towns(data, 200, 20_000), HMD)
    tests = graduation_tests(makeham(rates, Journal()))
    assert (tests["cells"] <= rates.deaths.sum(axis=-1) / 5).all()
    assert 0.01 < (tests["chi_square_p"] < 0.05).mean() < 0.12


@pytest.mark.parametrize("method", FITS)
@pytest.mark.parametrize("closing", [kannisto, gompertz, open_interval])
def test_a_table_is_the_same_in_any_batch(data, method, closing):
    ages = Ages.single(0, 90)
    parts = [towns(data, 3, people, ages) for people in (150, 2000, 300_000)]
    deaths, exposure = (np.concatenate(values) for values in zip(*parts, strict=True))
    rates = with_pooled_standard(raw_rates(deaths, exposure, ages))
    together = life_table(closing(method(rates, Journal()), Journal()))
    assert_sound(together, rates)
    for town in (0, 4, 8):
        alone = replace(raw_rates(deaths[town], exposure[town], ages), standard=rates.standard)
        assert_array_equal(life_table(closing(method(alone, Journal()), Journal())).ex[0], together.ex[town])


@pytest.mark.parametrize("method", FITS)
def test_a_fit_that_fails_keeps_the_raw_rates_and_says_why(males, method, monkeypatch):
    nobody_died = replace(raw_rates(np.zeros(101), np.full(101, 10.0), SINGLE), standard=males.standard)
    for rates, reason in ((nobody_died, "too few deaths"), (males, "no convergence")):
        journal = journal_for(rates)
        assert_array_equal(method(rates, journal).qx, rates.qx)
        assert codes(journal) == {"graduation-failed"}
        assert reason in journal.findings[0].message
        monkeypatch.setattr(ascent, "_MOST_EVALUATIONS", 0)


def test_ages_without_anyone_at_risk_are_filled_and_a_bound_is_reported():
    exposure = np.where(np.arange(101) == 50, 0.0, 1000.0)
    rates = raw_rates(exposure * np.exp(-9 + 0.08 * np.arange(101)), exposure, SINGLE)
    journal = journal_for(rates)
    assert whittaker(rates, journal).mx.flat[50] == pytest.approx(np.exp(-5))
    assert codes(journal) == {"smoothing-at-bound"}


@pytest.mark.parametrize("method", FITS)
def test_the_explanation_gives_the_graduated_rate(males, method):
    journal = Journal(cell=Cell("male", 0, range(2000, 2001), 65))
    assert f"{method(males, journal).mx.flat[65]:.8f}" in journal.lines[-1]


@pytest.mark.parametrize("ages", [HMD, ABRIDGED])
def test_topals_gives_every_small_town_a_table_with_a_graduated_open_class(data, ages):
    rates = with_pooled_standard(raw_rates(*towns(data, 1000, 2000, ages), ages))
    table = life_table(open_interval(topals(rates, Journal()), Journal(), from_age=100))
    assert_sound(table, rates)
    assert not table.suppressed.any()
    assert (table.rates.origin == Origin.GRADUATED).all()
    assert np.median(table.ex[..., 0]) == pytest.approx(81.9, abs=0.4)


def test_closing_a_graduated_table_lower_keeps_its_life_expectancy(males):
    graduated = topals(males, Journal())
    assert_allclose(life_table(open_interval(graduated, Journal(), from_age=85)).ex, life_table(graduated).ex[..., :86])


def test_a_standard_is_brought_to_other_ages(data):
    single, wide = (
        swiss_file(data, name).query("Year == 2019")["mx"].to_numpy() for name in ("mltper_1x1", "mltper_5x1")
    )
    classes = Ages((0, 1, *range(5, 115, 5)))
    single = np.where(np.arange(111) == 42, 0.0, single)
    summed = smooth_standard(Standard(HMD, single[None, None, None]), ABRIDGED).ravel()
    assert_allclose(summed[8:-1], wide[8:19], rtol=0.05)
    assert summed[-1] == pytest.approx(
        1 / swiss_file(data, "mltper_1x1").query("Year == 2019")["ex"].iloc[90], rel=0.01
    )
    split = smooth_standard(Standard(classes, wide[None, None, None]), HMD).ravel()
    assert (split > 0).all()
    assert np.median(np.abs(split[50:100] / single[50:100] - 1)) < 0.05


def test_ages_below_the_standard_stay_raw(males):
    late = Standard(Ages.single(40, 100), males.mx[..., 40:])
    graduated = topals(replace(males, standard=late), Journal())
    assert np.flatnonzero(graduated.origin).tolist() == list(range(40, 101))
    assert_allclose(graduated.mx, males.mx, rtol=1e-9)
