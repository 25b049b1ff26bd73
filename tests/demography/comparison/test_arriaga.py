import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from durrer.demography.ages import Ages
from durrer.demography.comparison.arriaga import gap_by_age, gap_by_cause
from durrer.demography.comparison.survival import common_ages
from durrer.demography.errors import DurrerError
from support.schedules import survival_of, swiss_abridged_2019, table_from_q


def by_age(a, b, symmetric=True):
    return gap_by_age(a.lx, a.ex, b.lx, b.ex, symmetric)


def by_cause(a, b, share_a, share_b, symmetric=True):
    return gap_by_cause(a, b, share_a, share_b, symmetric)


def two_causes(share):
    return np.array([share, 1 - share])


def test_swiss_males_against_females(data):
    a, b = (survival_of(swiss_abridged_2019(data, sex)) for sex in ("male", "female"))
    shares = np.where(a.ages.lower < 50, 0.1, 0.3), np.full(len(a.ages), 0.2)
    ages, causes = by_age(a, b, symmetric=False), by_cause(a, b, *map(two_causes, shares), symmetric=False)
    at_70 = a.ages.index(70)
    assert_allclose([ages.sum(), ages[at_70], causes[0].sum()], [3.681447, 0.502351, 1.565129], rtol=0, atol=1e-6)
    assert by_age(a, b)[at_70] == pytest.approx(0.488149, abs=1e-6)  # Stepwise replacement, by DemoDecomp.


def test_each_term_is_the_mean_effect_of_swapping_that_age_in_turn():
    first, second = np.array([0.1, 0.02, 0.3, 0.5]), np.array([0.05, 0.04, 0.2, 0.45])

    def stepwise(start, end):
        return np.diff([table_from_q([*end[:k], *start[k:]]).ex[0, 0, 0, 0] for k in range(5)])

    found = by_age(survival_of(table_from_q(first)), survival_of(table_from_q(second)))
    assert_allclose(found[:-1], (stepwise(first, second) - stepwise(second, first)) / 2)


def test_causes_that_trade_places_at_an_unchanged_rate_get_opposite_parts():
    table = survival_of(table_from_q([0.1, 0.2], 2.0))
    nearby = survival_of(table_from_q([0.1 + 1e-7, 0.2], 2.0))
    shares = two_causes(np.array([0.2, 0.5, 0.5])), two_causes(np.array([0.7, 0.5, 0.5]))
    found = by_cause(table, table, *shares)
    assert found[0, 0] < 0
    assert_allclose(found, by_cause(table, nearby, *shares), atol=1e-6)


def test_a_gap_from_a_alone_does_not_blow_up_the_causes():
    a = survival_of(table_from_q([0.1], 2.0, ax=[0.5]))
    b = survival_of(table_from_q([a.mx[0] / (1 + 0.9 * a.mx[0]) + 1e-9], 2.0, ax=[0.1]))
    found = by_cause(a, b, two_causes(np.array([0.2, 0.5])), two_causes(np.array([0.7, 0.5])))
    assert np.abs(found).max() < 0.2


@given(st.lists(st.tuples(*[st.sampled_from([0, 1e-4, 0.1, 0.8])] * 2, *[st.floats(0, 1)] * 2), min_size=2, max_size=8))
def test_the_parts_sum_to_the_gap_and_change_sign_with_the_order(classes):
    qx_a, qx_b, share_a, share_b = np.array(classes).T
    a, b = survival_of(table_from_q(qx_a[:-1], 2.0)), survival_of(table_from_q(qx_b[:-1], 3.0))
    causes = by_cause(a, b, two_causes(share_a), two_causes(share_b))
    assert by_age(a, b).sum() == pytest.approx(b.ex[0] - a.ex[0], abs=1e-12)
    assert_allclose(causes.sum(axis=0), by_age(a, b), atol=1e-12)
    assert_allclose(causes, -by_cause(b, a, two_causes(share_b), two_causes(share_a)), atol=1e-12)


def test_tables_without_a_common_class_are_refused():
    assert common_ages(Ages((0, 1, 5, 10, 20)), Ages((0, 5, 15, 20, 25))) == Ages((0, 5, 20))
    with pytest.raises(DurrerError, match="no age class in common"):
        common_ages(Ages((0, 5, 10)), Ages((0, 3, 7)))
