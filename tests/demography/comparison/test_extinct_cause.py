"""Kobi's (1931) tables for males, 1876/80 against 1920/21."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from durrer.demography.comparison import extinct_cause as kobi
from durrer.demography.comparison.makeham import makeham_constants


@pytest.fixture(scope="module")
def forces(printed):
    table = printed("kobi_force_of_mortality.csv").set_index("age")
    table.loc[81, "mu_1920_21"] = 0.17965  # Printed 0.17085; his difference of the two forces gives this.
    return table


@pytest.fixture(scope="module")
def orders(printed, forces):
    rebuilt = printed("kobi_extinct_cause_computed.csv")
    qx = rebuilt[["q_1876_80", "q_1920_21"]].to_numpy().T
    lx = np.cumprod(np.insert(1 - qx[:, :-1], 0, 1, axis=1), axis=1)
    mux = forces.loc[20:80, ["mu_1876_80", "mu_1920_21"]].to_numpy().T
    return {
        "l_formula_1": 10_000 * kobi.order_from_survivors(*lx),
        "l_formula_2": 10_000 * kobi.order_from_forces(*mux, np.ones(61)),
        "l_formula_3": 10_000 * kobi.order_from_rates_as_printed(*qx),
        "l_central_rate_difference": 10_000 * kobi.order_from_rates(*qx),
    }


def test_the_four_formulas_against_an_independent_calculation(printed, orders):
    expected = printed("kobi_extinct_cause_computed.csv")
    for name, order in orders.items():
        assert_allclose(order, expected[name], rtol=0, atol=0.01, err_msg=name)


def test_table_2(printed, forces, orders):
    """His single-age l are not printed, so (I) and (III) rest on tables rebuilt from his μ."""
    table = printed("kobi_extinct_cause_male.csv").set_index("age")
    table.loc[[33, 79], "l_formula_2"] = 9465, 6565  # Printed 9469 and 6571.
    second = pd.Series(orders["l_formula_2"], table.index)
    assert_allclose(second.drop(26), table.l_formula_2.drop(26), rtol=0, atol=1.1)
    # He prints 9774 at 26, which his own forces do not give.
    hazard = np.trapezoid(forces.loc[20:26, "mu_1876_80"] - forces.loc[20:26, "mu_1920_21"])
    assert second[26] == pytest.approx(10_000 * np.exp(-hazard)) == pytest.approx(9772.87, abs=0.005)
    assert_allclose(orders["l_formula_1"], table.l_formula_1, rtol=0, atol=7)
    assert_allclose(orders["l_central_rate_difference"], table.l_formula_3, rtol=0, atol=14)
    assert orders["l_formula_3"][-1] - table.l_formula_3[80] == pytest.approx(68, abs=0.5)


def test_table_3_and_table_2_from_his_survivors(printed):
    table = printed("kobi_survivors.csv").set_index("age").drop(columns="note").astype(float)
    table.loc[80, "female_extinct"] = 4651  # Printed 4588, which 727 and 1563 do not give.
    for sex in ("male", "female"):
        order = kobi.order_from_survivors(*table[[f"{sex}_1876_80", f"{sex}_1920_21"]].to_numpy().T)
        assert_allclose(10_000 * order, table[f"{sex}_extinct"], rtol=0, atol=1.4)
    lx = table.loc[20:, ["male_1876_80", "male_1920_21"]]
    adults = pd.Series(10_000 * kobi.order_from_survivors(*lx.to_numpy().T), lx.index)
    gap = (adults - printed("kobi_extinct_cause_male.csv").set_index("age").l_formula_1[lx.index]).abs()
    assert gap.drop(70).max() <= 2
    # At 70, the bound of his rounding: half a unit in each of the four survivors, and in the result.
    assert gap[70] <= adults[70] * (0.5 / lx.loc[[20, 70]]).to_numpy().sum() + 0.5


@pytest.mark.parametrize("period", ["1876_80", "1920_21"])
def test_table_3_from_his_forces(printed, forces, period):
    lx = printed("kobi_survivors.csv").set_index("age").loc[20:, f"male_{period}"]
    order = kobi.order_from_forces(forces.loc[20:80, f"mu_{period}"].to_numpy(), np.zeros(61), np.ones(61))
    assert_allclose(lx[20] * order[::10], lx, rtol=0, atol=1.3)


def test_table_4(printed, forces):
    """It seems to rest on μ at four decimals. Ages 11, 14 and 26 are misprinted."""
    table = printed("kobi_life_improvement.csv").set_index("age").drop([11, 14, 26])
    found = kobi.life_improvement(*forces.loc[table.index, ["mu_1876_80", "mu_1920_21"]].to_numpy().T)
    assert_allclose(100 * found, table.improvement_percent, rtol=0, atol=0.55)


def test_vitality_at_birth_in_days(forces):
    """He prints 57 for 1920/21, and 22 for 1876/80, which his own μ does not give."""
    days = 365 * kobi.vitality(forces.loc[0, ["mu_1876_80", "mu_1920_21"]].to_numpy(dtype=float))
    assert_allclose(days, [26.4, 56.7], rtol=0, atol=0.05)


def test_the_order_rises_where_mortality_rose():
    assert kobi.order_from_rates(np.array([0.1, 1.0]), np.array([0.2, 1.0]))[1] > 1


def test_his_forces_of_1920_21_follow_makeham(forces):
    mux = forces.loc[20:, "mu_1920_21"].drop([59, 76, 77, 81, 82, 83, 87])  # These are off the law by up to 5e-4.
    ages = mux.index.to_numpy()
    a, b, c = makeham_constants(ages, mux.to_numpy(), np.ones(len(mux)))
    assert_allclose(a + b * c**ages, mux, rtol=0, atol=1e-5)


def test_makeham_does_not_fit_a_falling_force():
    assert np.isnan(makeham_constants(np.arange(8), 0.1 / np.arange(1, 9), np.ones(8))).all()
