import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from durrer.demography.ages import Ages
from durrer.demography.derivation.force import force_of_mortality


def makeham(ages):
    """l and μ under the law that Kobi's μ for 1920/21 follows."""
    a, b, c = 0.0031006, 0.00012755, 1.093371
    return np.exp(-a * ages.lower - b * (c**ages.lower - 1) / np.log(c)), a + b * c**ages.lower


def test_five_points_are_exact_for_a_quartic():
    ages = Ages.single(0, 30)
    left = 40.0 - ages.lower
    assert_allclose(force_of_mortality(ages, left**4)[3:-2], 4 / left[3:-2], rtol=1e-12)


def test_the_edges_take_three_points_and_no_window_holds_age_0():
    ages = Ages.single(0, 10)
    lx, _ = makeham(ages)
    mux = force_of_mortality(ages, lx)
    assert np.flatnonzero(np.isnan(mux)).tolist() == [0, 1, 10]
    assert_allclose(mux[[2, 9]], [np.log(lx[1] / lx[3]) / 2, np.log(lx[8] / lx[10]) / 2])
    assert_allclose(force_of_mortality(ages, np.append(5.0, lx[1:])), mux)


def test_an_abridged_table_gives_the_force_at_its_bounds():
    ages = Ages((0, 1, *range(5, 100, 5)))
    lx, truth = makeham(ages)
    mux = force_of_mortality(ages, lx)
    assert np.flatnonzero(np.isnan(mux)).tolist() == [0, 1, len(ages) - 1]
    five_points, three_points = slice(4, -2), [2, 3, -2]
    assert_allclose(mux[five_points], truth[five_points], rtol=0.002)
    assert_allclose(mux[three_points], truth[three_points], rtol=0.04)


def test_a_table_closed_lower_than_its_batch_equals_that_table_alone():
    ages = Ages.single(60, 100)
    lx, _ = makeham(ages)
    batch = np.array([lx, np.where(ages.lower <= 90, lx, 0.0)])
    assert_array_equal(force_of_mortality(ages, batch)[1, :31], force_of_mortality(Ages.single(60, 90), lx[:31]))


@given(st.lists(st.tuples(st.sampled_from([1, 1, 5]), st.sampled_from([0.0, 1e-4, 0.02, 0.6, 1.0])), max_size=12))
def test_rough_tables_of_any_length_have_no_negative_force(classes):
    ages = Ages(tuple(np.cumsum([20, *(width for width, _ in classes)]).tolist()))
    lx = np.cumprod([1.0, *(1 - q for _, q in classes)])
    mux = force_of_mortality(ages, lx)
    assert_array_equal(mux[1:-1] >= 0, lx[2:] > 0)
    assert np.isnan(mux[[0, -1]]).all()
