import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import minimize

from durrer.demography.fitting import ascent
from durrer.demography.fitting.laws import GOMPERTZ, KANNISTO, MAKEHAM, fit_law
from durrer.demography.fitting.outcome import Outcome
from durrer.demography.fitting.penalised import deviance
from support.slices import swiss_males, towns

U = np.arange(31) + 0.5


@pytest.mark.parametrize(
    ("law", "first", "parameters", "misfit"),
    [
        (GOMPERTZ, 80, (0.042509, 0.128506, 0), 30.67),
        (MAKEHAM, 30, (0.00013685, 0.116339, 0.00034227), None),
        (KANNISTO, 80, (0.041725, 0.150890, 0), 11.39),
    ],
)
def test_reference_values_for_swiss_males(data, law, first, parameters, misfit):
    deaths, exposure = (values[first:100] for values in swiss_males(data))
    u = np.arange(100 - first) + 0.5
    fit = fit_law(law, deaths, exposure, u)
    assert_allclose([np.exp(fit.log_level), fit.slope, fit.constant], parameters, rtol=5e-5)
    if misfit:
        assert deviance(deaths, exposure * fit.hazard(u)) == pytest.approx(misfit, abs=0.01)


@given(st.sampled_from([GOMPERTZ, KANNISTO, MAKEHAM]), st.floats(-7, -2), st.floats(0.03, 0.2), st.floats(0, 0.01))
def test_exact_counts_give_back_the_law(law, level, slope, constant):
    constant *= law.has_constant
    exposure = 1e5 * np.exp(-0.2 * U)
    fit = fit_law(law, exposure * (law.curve(level + slope * U) + constant), exposure, U)
    assert fit.fitted
    assert_allclose([fit.log_level, fit.slope, fit.constant], [level, slope, constant], atol=1e-5)


def test_a_general_optimiser_finds_no_better_makeham_fit_in_thin_data(data):
    deaths, exposure = (values[:, 60:] for values in towns(data, 25, 2000))
    u = np.arange(51) + 0.5
    fit = fit_law(MAKEHAM, deaths, exposure, u)
    assert fit.fitted.sum() >= 22
    for town in np.flatnonzero(fit.fitted):

        def loss(at, town=town):
            hazard = np.exp(at[0] + at[1] * u) + at[2]
            return -(deaths[town] * np.log(hazard) - exposure[town] * hazard).sum()

        ours = [fit.log_level[town], fit.slope[town], fit.constant[town]]
        theirs = minimize(loss, [-5, 0.1, 0.001], method="SLSQP", bounds=[(-30, 0), (0, 1), (0, 1)])
        assert loss(ours) <= theirs.fun + 1e-8


def test_each_failure_is_named(monkeypatch):
    exposure = np.full(5, 1000.0)
    deaths = np.array([[0, 3, 0, 0, 9], [90, 80, 70, 60, 50], [0.01, 0.1, 1, 10, 100], [50, 60, 70, 80, 90]])
    expected = [Outcome.TOO_FEW_DEATHS, Outcome.RATES_FALL, Outcome.TOO_STEEP, Outcome.FITTED]
    assert fit_law(GOMPERTZ, deaths, exposure, U[:5]).outcome.tolist() == expected
    monkeypatch.setattr(ascent, "_MOST_EVALUATIONS", 1)
    assert fit_law(GOMPERTZ, deaths[3], exposure, U[:5]).outcome == Outcome.NO_CONVERGENCE
