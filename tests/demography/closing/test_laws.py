from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from durrer.demography.ages import Ages
from durrer.demography.closing.extension import law_columns
from durrer.demography.closing.laws import gompertz, kannisto, makeham
from durrer.demography.closing.open_interval import open_interval
from durrer.demography.derivation.columns import life_table
from durrer.demography.errors import RecipeError
from durrer.demography.fitting.laws import KANNISTO, fit_law
from durrer.demography.journal import Cell, Journal
from durrer.demography.rates import Origin
from support.slices import (
    ABRIDGED,
    FIRST_YEAR,
    HMD,
    SINGLE,
    assert_sound,
    codes,
    journal_for,
    raw_rates,
    swiss_counts,
    swiss_file,
    swiss_males,
    towns,
)

SEXES = ("female", "male")


def swiss_rates(data, ages):
    return raw_rates(*(HMD.sum_into(ages, values) for values in swiss_counts(data)), ages, sexes=SEXES)


@pytest.fixture(scope="module")
def swiss(data):
    return life_table(kannisto(swiss_rates(data, HMD), Journal()))


def test_hmds_e0_in_every_year(data, swiss):
    published = [swiss_file(data, f"{sex}ltper_1x1").query("Age == '0'")["Tx"] / 100_000 for sex in "fm"]
    assert_allclose(swiss.ex[0, ..., 0], published, rtol=0, atol=0.0005)


@pytest.mark.parametrize(
    ("sex", "year", "switch", "a", "b"), [(0, 1876, 86, 0.225150, 0.094906), (1, 2020, 95, 0.047917, 0.157166)]
)
def test_hmds_switch_age_and_curve(swiss, sex, year, switch, a, b):
    """The reference had unrounded exposures; the printed ones have two decimals, which tells in the thin 1876."""
    at = (0, sex, year - FIRST_YEAR)
    growth = a * np.exp(b * (np.arange(switch, 111) - 79.5))
    assert (swiss.rates.origin[at] == Origin.EXTRAPOLATED).argmax() == switch
    assert_allclose(swiss.rates.mx[at][switch:], growth / (1 + growth), rtol=0, atol=1e-4)


def test_ages_above_110_are_pooled(data):
    deaths, exposure = swiss_males(data, HMD)
    pooled = kannisto(raw_rates(np.append(deaths[:-1], 3), np.append(exposure[:-1], 4), HMD), Journal())
    spread = raw_rates(np.r_[deaths[:-1], 1, 2, [0] * 19], np.r_[exposure[:-1], 3, 1, [0] * 19], Ages.single())
    assert_allclose(kannisto(spread, Journal()).mx, pooled.mx, rtol=1e-12)


def test_an_open_class_below_110_has_the_laws_life_expectancy(data):
    deaths, exposure = (values[80:100] for values in swiss_males(data))
    fit = fit_law(KANNISTO, deaths[None], exposure[None], np.arange(20) + 0.5)
    assert law_columns(fit, 80, Ages((99, 100)))["ax"][0, -1] == pytest.approx(1.904, abs=1e-3)


@pytest.mark.parametrize("ages", [Ages.single(0, 85), Ages.single(0, 90), Ages(ABRIDGED.bounds[:-1]), ABRIDGED])
def test_an_early_open_class_is_extended_and_comes_nearer_the_full_table_than_its_own_rate(data, swiss, ages):
    rates = swiss_rates(data, ages)
    journal = journal_for(rates)
    table = life_table(kannisto(rates, journal))
    assert_sound(table, rates)
    assert table.ages.open_from == 110
    assert "open-class-extended" in codes(journal)
    assert_allclose(table.at_age(table.rates.mx_raw, ages.open_from), rates.mx_raw[..., -1])

    def error(other):
        return np.abs(other.at_age(other.ex, 80) - swiss.ex[..., 80])[..., -30:].mean()

    assert error(table) < error(life_table(open_interval(rates, Journal()))) * 0.6


@pytest.mark.parametrize("ages", [Ages.single(0, 85), ABRIDGED, Ages.single(88, 100), Ages((60, 70, 80, 90))])
@pytest.mark.parametrize("growth", [0.0, 0.03])
def test_a_stable_population_gives_back_its_law(ages, growth):
    hazard = KANNISTO.curve(-13 + 0.125 * (np.arange(131) + 0.5))
    exposure = 1e6 * np.exp(hazard / 2 - np.cumsum(hazard) - growth * np.arange(131))
    rates = raw_rates(*(Ages.single().sum_into(ages, values) for values in (exposure * hazard, exposure)), ages)
    assert kannisto(rates, Journal()).mx.flat[-1] == pytest.approx(hazard[110], rel=0.002)


def test_a_fixed_switch_age_and_another_end(data):
    closed = kannisto(raw_rates(*swiss_males(data), SINGLE), Journal(), switch_age=85, to_age=120)
    assert closed.origin.ravel().tolist() == [Origin.OBSERVED] * 85 + [Origin.EXTRAPOLATED] * 36


def test_the_curve_may_not_take_over_below_its_fitted_ages(data):
    with pytest.raises(RecipeError, match="lower from_age"):
        kannisto(raw_rates(*swiss_males(data), SINGLE), Journal(), switch_age=60)


def test_a_given_table_keeps_its_closed_ages(data):
    counted = raw_rates(*swiss_males(data), SINGLE)
    table, known = life_table(counted), np.arange(101) < 100
    nothing, mx = np.full(counted.qx.shape, np.nan), np.where(known, counted.mx, np.nan)
    given = replace(counted, deaths=nothing, exposure=nothing, mx=mx, mx_raw=mx)
    closed = kannisto(replace(given, fit_deaths=table.dx * known, fit_exposure=table.Lx * known), Journal())
    assert_allclose(closed.qx[..., :100], counted.qx[..., :100])
    assert life_table(closed).ex.flat[100] == pytest.approx(1.9, abs=0.05)


def test_a_failed_fit_falls_back_for_that_table_alone():
    ages, exposure = Ages((80, 85, 90, 95)), np.array([4000.0, 2000, 500, 100])
    rates = raw_rates(np.array([[1.4, 1.1, 0.8, 0.6], [0.07, 0.13, 0.22, 0.36]]) * exposure, exposure, ages)
    journal = journal_for(rates)
    closed = kannisto(rates, journal)
    (failure,) = (finding for finding in journal.findings if finding.code == "old-age-fit-failed")
    assert failure.group == ("0",)
    assert "Kannisto does not fit ages 80–95+ (rates fall with age)" in failure.message
    assert closed.last.ravel().tolist() == [3, 6]
    assert closed.mx.flat[3] == 0.6


@pytest.mark.parametrize("method", [kannisto, gompertz, makeham])
@pytest.mark.parametrize("ages", [HMD, Ages.single(0, 85), ABRIDGED])
def test_a_thousand_small_towns_get_the_law_or_a_finding(data, method, ages):
    rates = raw_rates(*towns(data, 1000, 1000, ages), ages)
    journal = journal_for(rates)
    table = life_table(method(rates, journal))
    assert_sound(table, rates)
    flagged = np.isin(np.arange(1000), [int(f.group[0]) for f in journal.findings if f.code == "old-age-fit-failed"])
    by_law = (table.rates.origin == Origin.EXTRAPOLATED).any(axis=-1).ravel()
    assert (by_law != flagged)[~table.suppressed.ravel()].all()
    assert table.suppressed.mean() < 0.01


def test_the_explanation_names_the_curve(data):
    journal = Journal(cell=Cell("male", 144, range(2020, 2021), 100))
    kannisto(swiss_rates(data, HMD), journal)
    assert "b = 0.15716" in journal.lines[0]
    assert "from age 95" in journal.lines[1]
