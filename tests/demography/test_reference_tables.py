"""The plain table on Swiss males, against values computed independently."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from durrer.demography.ages import Ages
from durrer.demography.closing.open_interval import open_interval
from durrer.demography.derivation.columns import life_table
from durrer.demography.estimation.years_lived import andreev_kingkade, coale_demeny, constant_force, greville, midpoint
from durrer.demography.identities import m_from_q
from durrer.demography.journal import Journal
from support.slices import ABRIDGED, SINGLE, codes, journal_for, raw_rates, swiss_males


def table_of(data, ages, rule=midpoint, infants=andreev_kingkade, year=2019):
    rates = raw_rates(*swiss_males(data, ages, year), ages, lambda schedule: infants(schedule, rule(schedule)))
    return life_table(open_interval(rates, Journal()))


@pytest.mark.parametrize(
    ("rule", "a80", "e0"), [(midpoint, 2.5, 81.9299), (constant_force, 2.3807, 81.8901), (greville, 2.6493, 81.9880)]
)
def test_each_rule_for_a(data, rule, a80, e0):
    table = table_of(data, ABRIDGED, rule)
    assert_allclose([table.at_age(table.rates.ax, 80).item(), table.ex.flat[0]], [a80, e0], rtol=0, atol=1e-4)


def test_single_ages(data):
    table = table_of(data, SINGLE)
    assert_allclose([table.rates.ax.flat[0], table.rates.qx.flat[80]], [0.142501, 0.041913], rtol=0, atol=1e-6)
    assert_allclose(table.ex.flat[[0, 65]], [81.8879, 20.0021], rtol=0, atol=1e-4)
    assert_allclose(m_from_q(table.rates.qx, table.rates.ax, SINGLE.widths)[..., :-1], table.rates.mx[..., :-1], 1e-10)


@pytest.mark.parametrize(("infants", "e0"), [(andreev_kingkade, 46.2307), (coale_demeny, 46.1909)])
def test_infant_rules_in_1900(data, infants, e0):
    assert table_of(data, ABRIDGED, infants=infants, year=1900).ex.flat[0] == pytest.approx(e0, abs=1e-4)


@pytest.mark.parametrize(("age", "e0"), [(85, 82.1472), (90, 81.9439), (95, 81.8949)])
def test_a_lower_open_class_raises_e0(data, age, e0):
    closed = open_interval(raw_rates(*swiss_males(data), SINGLE), Journal(), from_age=age)
    assert life_table(closed).ex.flat[0] == pytest.approx(e0, abs=1e-4)
    assert closed.deaths.sum() == pytest.approx(32755)


def test_the_open_class_is_lowered_until_it_holds_deaths():
    ages = Ages((75, 80, 85, 90, 95))
    rates = raw_rates(np.array([10, 20, 50, 0, 0]), np.array([400.0, 300, 190, 10, 0]), ages)
    journal = journal_for(rates)
    table = life_table(open_interval(rates, journal, from_age=95))
    assert table.rates.last.item() == 2
    assert table.ex.flat[2] == 4
    assert codes(journal) == {"open-class-lowered"}
