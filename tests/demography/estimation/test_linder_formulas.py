import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.integrate import quad

from durrer.demography.estimation import linder_formulas as formulas
from durrer.demography.estimation.open_group import Part

EIGHT_DECIMALS = {"rtol": 0, "atol": 1e-8}


def part(start, deaths, net):
    return Part("", *(np.atleast_1d(np.asarray(values, dtype=float)) for values in (start, deaths, net)))


@pytest.mark.parametrize(
    ("column", "formula", "parts"),
    [
        ("q_exact", formulas.exact, 1),
        ("q_formula_2", formulas.classical, 1),
        ("q_formula_21", formulas.insolera, 1),
        ("q_formula_22", formulas.insolera_approximate, 1),
        *((f"q_formula_37_z{parts}", formulas.discrete, parts) for parts in (4, 12, 365)),
    ],
)
def test_even_flows(printed, column, formula, parts):
    cases = printed("linder_uniform_computed.csv")
    year = part(cases.initial, cases.deaths, cases.net_migration)
    assert_allclose(formulas.chained(formula, year.divided(parts)), cases[column], **EIGHT_DECIMALS)


@pytest.mark.parametrize(
    ("column", "formula"), [("cumulative_q_exact", formulas.exact), ("cumulative_q_formula_36", formulas.discrete)]
)
def test_seasonal_flows_month_by_month(printed, column, formula):
    case = printed("linder_seasonal_computed.csv")
    months = [part(row.stock_at_start, row.deaths, row.net_migration) for row in case.itertuples()]
    assert_allclose(
        [formulas.chained(formula, months[:end])[0] for end in range(1, 13)], case[column], **EIGHT_DECIMALS
    )


@given(st.floats(0, 0.6), st.floats(-0.3, 3))
def test_the_exact_formula_is_the_integral_of_deaths_over_the_stock(delta, rho):
    hazard, _ = quad(lambda s: delta / (1 + (rho - delta) * s), 0, 1)
    assert_allclose(formulas.exact(part(1000, 1000 * delta, 1000 * rho)), 1 - np.exp(-hazard), rtol=0, atol=1e-9)


@given(st.floats(0, 3000), st.floats(-5000, 20000), st.integers(1, 13))
def test_the_corrected_bounds_always_hold(deaths, net, count):
    parts = list(part(10_000, deaths, net).divided(count))
    lower, upper, _ = formulas.bounds(parts)
    assert lower - 1e-14 <= formulas.chained(formulas.discrete, parts) <= upper + 1e-14


def test_the_bounds_of_twelve_parts():
    found = formulas.bounds(part(10_000, 120, 1200).divided(12))
    assert_allclose(1 - np.ravel(found), [0.98913546, 0.98806578, 0.98817165], **EIGHT_DECIMALS)


def test_the_printed_bound_fails_for_three_parts_of_a_growing_group():
    parts = list(part(10_000, 30, 300).divided(3))
    _, upper, as_printed = formulas.bounds(parts)
    assert as_printed < formulas.chained(formulas.discrete, parts) < upper


@pytest.mark.parametrize(
    "formula", [formulas.classical, formulas.exact, formulas.discrete, formulas.insolera, formulas.insolera_approximate]
)
def test_groups_that_are_empty_at_some_time(formula):
    """Nobody; all die; starts empty; no deaths while it runs empty."""
    found = formulas.chained(formula, [part([0, 5, 0, 100], [0, 5, 1, 0], [0, 0, 100, -100])])
    assert_allclose(found, [np.nan, 1, 1 / 50, 0])
