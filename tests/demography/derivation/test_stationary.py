import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from durrer.demography.comparison.stationary_rates import corrected_rate, standardised_rate
from durrer.demography.derivation.indicators import indicators
from durrer.demography.derivation.stationary import Deaths, stationary_measures
from support.schedules import survival_of, table_from_q

# Recomputed from Wyler's two populations: several of his printed values are slips.
EXAMPLE = {
    "wyler_e0": (3, 3),
    "wyler_stationary_death_rate": (1 / 3, 1 / 3),
    "wyler_mean_age_living": (6780 / 3000, 7850 / 3000),
    "wyler_wuerzburger_mean_life": (4.52, 5.233333),
    "wyler_wuerzburger_rate": (0.221239, 0.191083),
    "wyler_gumbel_index": (0.663717, 0.573248),
    "wyler_dying_out_death_rate": (0.442478, 0.382166),
    "wyler_dying_out_mean_age": (2.902655, 3.496815),
    "stationary_death_rate": (0.4, 0.4),
    "mean_age_living": (1.578667, 2.006667),
}


@pytest.fixture(scope="module")
def populations(printed):
    lx = printed("wyler_example_populations.csv")[["lx_a", "lx_b"]].to_numpy().T
    return [table_from_q(1 - each[1:] / each[:-1]) for each in lx]


@pytest.mark.parametrize("name", EXAMPLE)
def test_wylers_example(populations, name):
    assert_allclose([indicators(table)[name].item() for table in populations], EXAMPLE[name], rtol=0, atol=0.5e-6)


def test_wylers_example_on_one_footing(populations):
    a, b = map(survival_of, populations)
    found = [rate(*pair, whole_years=True) for rate in (corrected_rate, standardised_rate) for pair in ((b, a), (a, b))]
    assert_allclose(found, [0.287898, 0.385939, 0.267831, 0.388849], rtol=0, atol=0.5e-6)


def test_a_table_that_ends_early_counts_with_q_1_beyond_its_end(populations):
    a, short = survival_of(populations[0]), survival_of(table_from_q([0.4, 0.5]))
    expected = (1000 * 0.4 + 900 * 0.5 + 600 + 350 + 120 + 30) / 3000
    # A's own open class at 2 holds Σ l above it.
    assert standardised_rate(short, a.on(short.ages), whole_years=True) == pytest.approx(expected)


@pytest.mark.parametrize("whole_years", [False, True])
@given(qx=st.lists(st.floats(0, 0.9), min_size=1, max_size=8), tail=st.floats(0.1, 0.9))
def test_an_open_class_equals_its_years_written_out(whole_years, qx, tail):
    tables = table_from_q(qx, open_ax=1 / tail - 0.5), table_from_q([*qx, *[tail] * 400])
    short, long = (stationary_measures(Deaths.of(table), whole_years) for table in tables)
    assert_allclose(list(short.values()), list(long.values()), rtol=1e-9)


@pytest.mark.parametrize("whole_years", [False, True])
def test_a_wide_class_with_even_deaths_equals_its_single_ages(whole_years):
    lx = np.interp(np.arange(16), [0, 5, 15], [1, 0.7, 0.2])
    tables = table_from_q([0.3, 5 / 7], 3.0, (0, 5, 15)), table_from_q(1 - lx[1:] / lx[:-1], 3.0)
    wide, single = map(Deaths.of, tables)
    assert_allclose(*(list(stationary_measures(deaths, whole_years).values()) for deaths in (wide, single)))
    assert_allclose(wide.living(whole_years), single.ages.sum_into(wide.ages, single.living(whole_years)))
    assert_allclose(wide.dying_out(), single.ages.sum_into(wide.ages, single.dying_out()))


def test_a_table_from_60_has_a_rate_and_a_mean_age_but_no_measure_of_a_whole_life():
    found, from_birth = (
        indicators(table_from_q([0.1, 0.3], 2.0, (60, 61, 62))),
        indicators(table_from_q([0.1, 0.3], 2.0)),
    )
    assert found["stationary_death_rate"] == from_birth["stationary_death_rate"]
    assert_allclose(found["mean_age_living"], from_birth["mean_age_living"] + 60)
    assert "gumbel_index" not in found
