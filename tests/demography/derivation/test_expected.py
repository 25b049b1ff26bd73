from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from durrer.demography.ages import Ages
from durrer.demography.closing.open_interval import close_at
from durrer.demography.derivation.abridging import abridged
from durrer.demography.derivation.columns import life_table
from durrer.demography.derivation.expected import (
    expected_deaths,
    standard_rates,
    standardised_mortality_ratio,
    with_expected_deaths,
)
from durrer.demography.journal import Journal
from durrer.demography.rates import Standard
from support.slices import raw_rates

AGES = Ages.single(60, 63)


def experience(deaths, standard, standard_ages=AGES, ages=AGES):
    rates = raw_rates(np.array(deaths), np.full(len(ages), 100.0), ages)
    mx = standard_rates(Standard(standard_ages, np.array(standard)[None, None, None]), ages)
    return replace(rates, expected_deaths=expected_deaths(rates, mx, Journal()))


def ratios(raw):
    found = standardised_mortality_ratio(with_expected_deaths(life_table(raw), raw))
    return [found[name].item() for name in ("smr", "smr_lower", "smr_upper")]


def test_the_limits_are_those_of_the_poisson_tables():
    """For 10 events: 4.795 and 18.390. For none: 3.689."""
    standard = [0.01, 0.01, 0.01, 0.02]
    assert_allclose(ratios(experience([1, 2, 3, 4], standard)), np.array([10, 4.795, 18.390]) / 5, atol=1e-4)
    assert_allclose(ratios(experience([0, 0, 0, 0], standard)), np.array([0, 0, 3.689]) / 5, atol=1e-4)


def test_ages_below_the_standard_count_on_neither_side():
    assert ratios(experience([9, 9, 3, 3], [0.01, 0.02], Ages((62, 63))))[0] == pytest.approx(2)


def test_closing_and_abridging_keep_the_total():
    raw = experience([1, 2, 3, 4], [0.01, 0.02, 0.03, 0.04])
    closed = life_table(close_at(raw, np.full((1, 1, 1), 2)))
    assert_allclose(with_expected_deaths(closed, raw).expected_deaths.ravel(), [1, 2, 7, np.nan])
    assert_allclose(with_expected_deaths(abridged(closed, Ages((60, 62))), raw).expected_deaths.ravel(), [3, 7])


def test_a_wider_class_has_the_standards_own_deaths_over_its_person_years():
    raw = experience([1, 1], [0.1, 0.2, 0.3, 0.4], ages=Ages((60, 62)))
    survivors = np.exp(-np.cumsum([0, 0.1, 0.2, 0.3]))
    lived = -np.diff([*survivors, 0]) / [0.1, 0.2, 0.3, 0.4]
    expected = [(1 - survivors[2]) / lived[:2].sum(), survivors[2] / lived[2:].sum()]
    assert_allclose(with_expected_deaths(life_table(raw), raw).expected_deaths.ravel(), 100 * np.array(expected))
