from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import binomtest

from durrer.demography.ages import Ages
from durrer.demography.closing.laws import kannisto
from durrer.demography.closing.open_interval import open_interval
from durrer.demography.derivation import simulation as simulating
from durrer.demography.derivation.abridging import abridged
from durrer.demography.derivation.chiang import chiang
from durrer.demography.derivation.columns import life_table
from durrer.demography.derivation.simulation import centred_on, simulation
from durrer.demography.derivation.thin_tables import flag_thin_tables
from durrer.demography.graduation.smoothing import p_spline
from durrer.demography.graduation.topals import topals
from durrer.demography.journal import Journal
from durrer.demography.rates import Standard
from support.slices import ABRIDGED, SINGLE, codes, journal_for, phe_ax, raw_rates, swiss_males, thinned


def plainly(rates):
    return open_interval(rates, Journal(), lower=False)


def with_limits(method, raw, finish=plainly, journal=None, seed=7, **options):
    rates = finish(raw)
    seeds = np.full(raw.last.shape, seed)
    arguments = (centred_on(raw, rates), lambda drawn: life_table(finish(drawn)), seeds, journal or Journal())
    return method(life_table(rates), *arguments, **options)


def e_with_limits(table, age):
    return [table.at_age(values, age).item() for values in (table.ex, *table.ex_limits)]


def spread(limits, index):
    return (limits[1].flat[index] - limits[0].flat[index]) / (2 * 1.959964)


@pytest.fixture(scope="module")
def males(data):
    return raw_rates(*swiss_males(data, ABRIDGED), ABRIDGED, phe_ax)


@pytest.fixture(scope="module")
def town(data):
    return raw_rates(*thinned(*swiss_males(data, ABRIDGED)), ABRIDGED, phe_ax)


def test_chiang_gives_the_figures_of_pheindicatormethods(males, town):
    table = with_limits(chiang, males)
    assert_allclose(e_with_limits(table, 0), [81.92997, 81.80573, 82.05420], rtol=0, atol=1e-5)
    assert_allclose(e_with_limits(table, 90), [4.33416, 4.21934, 4.44897], rtol=0, atol=1e-5)
    assert_allclose(e_with_limits(with_limits(chiang, town), 0), [82.99510, 80.91161, 85.07858], rtol=0, atol=1e-5)


@pytest.mark.parametrize("deaths", [0, 1, 30])
def test_the_limits_of_q_are_wilsons_at_any_level(deaths):
    raw = raw_rates(np.array([deaths, 9]), np.array([200 - deaths / 2, 20]), Ages((90, 91)))
    expected = binomtest(deaths, 200).proportion_ci(0.9, "wilson")
    assert_allclose([limit.flat[0] for limit in with_limits(chiang, raw, level=0.9).qx_limits], expected, atol=1e-12)


def test_the_simulated_spread_of_e0(males):
    assert spread(with_limits(simulation, males).ex_limits, 0) == pytest.approx(0.0634, abs=0.003)


def test_draws_depend_on_the_seed_and_not_on_the_memory_allowed(town, monkeypatch):
    first = with_limits(simulation, town, draws=300).ex_limits
    assert with_limits(simulation, town, draws=300, seed=8).ex_limits[0].flat[0] != first[0].flat[0]
    monkeypatch.setattr(simulating, "_CELLS_AT_ONCE", 2000)
    assert_array_equal(with_limits(simulation, town, draws=300).ex_limits, first)


def test_an_age_without_deaths_has_an_upper_limit_and_failed_draws_are_counted(town):
    deaths = np.append(town.deaths.ravel()[:-1], 2)
    raw = raw_rates(deaths, town.exposure.ravel(), ABRIDGED)
    journal = journal_for(raw)
    table = with_limits(simulation, raw, journal=journal)
    assert deaths[2] == 0
    assert table.qx_limits[1].flat[2] > 0
    (finding,) = journal.findings
    assert int(finding.message.split()[0]) == pytest.approx(2000 * np.exp(-2), rel=0.2)


def test_on_a_graduated_and_extended_table_chiang_is_no_narrower_than_the_simulation(data):
    raw = raw_rates(*(values / 20 for values in swiss_males(data)), SINGLE)

    def finish(rates):
        return kannisto(p_spline(rates, Journal(), smoothing=100), Journal())

    journal = journal_for(raw)
    by_formula, drawn = with_limits(chiang, raw, finish, journal), with_limits(simulation, raw, finish)
    for age in (0, 65, 80):
        assert 0.95 < spread(by_formula.ex_limits, age) / spread(drawn.ex_limits, age) < 1.5
    assert spread(drawn.qx_limits, 60) < spread(by_formula.qx_limits, 60) / 2
    assert np.isnan(spread(by_formula.ex_limits, 105))
    assert spread(drawn.ex_limits, 105) > 0
    assert codes(journal) == {"limits-approximate"}


@pytest.mark.parametrize("classes", [SINGLE, ABRIDGED])
def test_the_limits_of_a_topals_table_agree_with_the_simulation(data, classes):
    standard = Standard(SINGLE, np.exp(-10 + 0.09 * np.arange(101.0))[None, None, None])
    raw = replace(raw_rates(*(values / 5 for values in swiss_males(data)), SINGLE), standard=standard)
    graduated = topals(raw, Journal())

    def rebuild(rates):
        return abridged(life_table(open_interval(topals(rates, Journal()), Journal(), from_age=95)), Ages(bounds))

    bounds, journal = tuple(age for age in classes.bounds if age <= 95), journal_for(raw)
    arguments = (rebuild(raw), centred_on(raw, graduated), rebuild, np.full((1, 1, 1), 7), journal)
    by_formula, drawn = chiang(*arguments), simulation(*arguments)
    for index in (0, classes.index(40), classes.index(85)):
        assert spread(by_formula.ex_limits, index) == pytest.approx(spread(drawn.ex_limits, index), rel=0.1)
    for index in (classes.index(40), classes.index(85)):
        assert spread(by_formula.qx_limits, index) == pytest.approx(spread(drawn.qx_limits, index), rel=0.1)
    assert not journal.findings


def test_thin_tables_are_flagged(males, town):
    def flagged(rates):
        journal = journal_for(rates)
        flag_thin_tables(life_table(rates), journal)
        return codes(journal)

    assert flagged(males) == flagged(town) == set()
    assert flagged(raw_rates(males.deaths / 1000, males.exposure / 1000, ABRIDGED)) == {"thin-table"}
    assert flagged(raw_rates(np.minimum(town.deaths, 2), town.exposure, ABRIDGED)) == {"thin-open-class"}
