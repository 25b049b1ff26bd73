from itertools import combinations

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from durrer.demography.comparison.attribution import shapley_parts

SUBSETS = [frozenset(subset) for size in range(4) for subset in combinations("abc", size)]


def test_a_joint_effect_is_shared_evenly_and_an_idle_factor_gets_nothing():
    values = {subset: np.array([("a" in subset) + 10.0 * (subset >= {"a", "b"})]) for subset in SUBSETS}
    assert shapley_parts("abc", values) == {"a": 6, "b": 5, "c": 0}


def test_orders_through_an_impossible_mixture_are_left_out():
    figures = {"": [0, 0], "a": [1, np.nan], "b": [np.nan, np.nan], "ab": [5, 5]}
    parts = shapley_parts("ab", {frozenset(subset): np.array(values, float) for subset, values in figures.items()})
    assert_allclose([parts["a"], parts["b"]], [[1, np.nan], [4, np.nan]])


@given(st.lists(st.floats(0, 100), min_size=8, max_size=8))
def test_the_parts_sum_to_the_whole_however_the_factors_are_listed(figures):
    values = dict(zip(SUBSETS, np.array(figures)[:, None], strict=True))
    parts, again = shapley_parts("abc", values), shapley_parts("cab", values)
    assert_allclose(sum(parts.values()), figures[-1] - figures[0], atol=1e-12)
    assert_allclose([again[factor] for factor in parts], list(parts.values()), atol=1e-12)
