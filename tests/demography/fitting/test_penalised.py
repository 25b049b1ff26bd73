"""Reference values: the R packages WH and MortalitySmooth, and Schmertmann's TOPALS, on Swiss males of 2019."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from durrer.demography.ages import Ages
from durrer.demography.fitting.banded import Cholesky, band_of
from durrer.demography.fitting.design import Design, b_splines, hats
from durrer.demography.fitting.penalised import fit_penalised
from durrer.demography.graduation.topals import KNOTS
from support.slices import swiss_file, swiss_males, thinned


@pytest.fixture(scope="module")
def adults(data):
    return tuple(values[30:100] for values in swiss_males(data))


def test_whittaker_with_a_given_smoothing(adults):
    fit = fit_penalised(Design(np.eye(70), 2), *adults, 1000.0)
    assert_allclose(1000 * fit.factor[[10, 35]], [0.77396, 9.63008], rtol=0, atol=1e-5)
    assert fit.edf == pytest.approx(20.652, abs=1e-3)
    assert (fit.factor * adults[1]).sum() == pytest.approx(adults[0].sum(), rel=1e-12)


def test_whittaker_chooses_its_smoothing(adults):
    design = Design(np.eye(70), 2)
    fit = fit_penalised(design, *adults, "ml")
    assert fit.smoothing == pytest.approx(20444, rel=0.01)
    assert 1000 * fit.factor[35] == pytest.approx(9.521, abs=1e-3)
    assert fit_penalised(design, *adults, "gcv").smoothing == pytest.approx(24121, rel=0.01)

    band = fit.smoothing * design.penalty + band_of(np.diag(fit.factor * adults[1]), 3)
    assert np.sqrt(Cholesky(band[None]).inverse_band()[0, 35, 0]) == pytest.approx(0.0180, abs=1e-4)


def test_p_splines(adults):
    design = Design(b_splines(70, 14), 2)
    fit = fit_penalised(design, *adults, 100.0)
    assert design.size == 17
    assert 1000 * fit.factor[35] == pytest.approx(9.53009, abs=1e-5)
    assert fit.edf == pytest.approx(8.786, abs=1e-3)
    assert fit_penalised(design, *adults, "bic").smoothing == pytest.approx(310, rel=0.02)


def test_topals(data):
    deaths, exposure = (values[:100] for values in thinned(*swiss_males(data)))
    standard = swiss_file(data, "mltper_1x10").query("Year == '2000-2009'")["mx"].to_numpy()[:100]
    fit = fit_penalised(Design(hats(np.arange(100.0), np.array(KNOTS)), 1), deaths, exposure * standard, 2.0)
    expected = [-1.4840, -1.4240, -1.3507, -1.2541, -0.9444, -0.3368, -0.2252]
    assert_allclose(fit.coefficients, expected, rtol=0, atol=1e-4)


def test_composite_link(data):
    deaths, _ = swiss_males(data, Ages(tuple(range(30, 95, 5))))
    fit = fit_penalised(Design(np.eye(80), 3, np.arange(0, 65, 5)), deaths, np.ones(80), 10_000.0)
    assert_allclose(fit.factor[[52, 62, 70]], [1077.7, 802.5, 78.4], rtol=0, atol=0.1)


def test_band_matrices_agree_with_dense_ones_and_a_bad_one_harms_no_other():
    rng = np.random.default_rng(0)
    roots = np.triu(np.tril(rng.normal(size=(5, 12, 12))), -3) + 4 * np.eye(12)
    dense, right = roots @ roots.transpose(0, 2, 1), rng.normal(size=(5, 12))
    dense[1, 6, 6], dense[3, 2, 2] = -1.0, np.nan
    factors = Cholesky(np.stack([band_of(matrix, 4) for matrix in dense]))
    assert np.isnan(factors.solve(right)[[1, 3]]).all()
    for good in (0, 2, 4):
        assert_allclose(factors.solve(right)[good], np.linalg.solve(dense[good], right[good]))
        assert_allclose(factors.inverse_band()[good], band_of(np.linalg.inv(dense[good]), 4), atol=1e-14)
        assert factors.log_determinant()[good] == pytest.approx(np.linalg.slogdet(dense[good])[1])
