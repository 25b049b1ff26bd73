from datetime import date

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from durrer.demography.ages import Ages
from durrer.demography.journal import Journal
from durrer.demography.reported import Reported, Tally, WideClass
from durrer.demography.splitting.pclm import pclm
from support.slices import ABRIDGED, HMD, codes, swiss_males

TENS = Ages((0, 1, 5, 15, 25, 35, 45, 55, 65, 75, 85))


def tally(*groups):
    """Each group is its counts by single age, and the classes in which it reports them."""
    shape, classes = (len(groups), 1, 1), {}
    squares = np.zeros((*shape, 131))
    for group, (values, ages) in enumerate(groups):
        stops = [*ages.bounds[1:], None]
        for first, stop, count in zip(ages.bounds, stops, HMD.sum_into(ages, values), strict=True):
            if stop == first + 1:
                squares[group, ..., first] = count
                continue
            wide = classes.setdefault((first, stop), WideClass(first, stop, np.zeros(shape), np.zeros(shape, bool)))
            wide.counts[group], wide.reported[group] = count, True
    return Tally(squares, np.zeros(shape), tuple(classes.values()))


def split(deaths, journal=None, options=None, **others):
    return pclm(Reported(("male",), range(2019, 2020), deaths, **others), journal or Journal(), **options or {})


def test_the_reference_curve_is_rescaled_to_each_class(data):
    deaths, _ = swiss_males(data, HMD)
    found = split(tally((deaths, Ages(tuple(range(30, 95, 5))))), options={"smoothing": 10_000}).deaths
    assert found.squares.flat[82] == pytest.approx(1077.7, rel=0.005)
    assert found.squares.ravel()[80:85].sum() == pytest.approx(deaths[80:85].sum(), rel=1e-12)
    assert [(wide.first, wide.stop) for wide in found.classes] == [(90, None)]


def test_split_counts_stay_within_poisson_noise_of_the_true_ones(data):
    deaths, exposure = swiss_males(data, HMD)
    found = split(tally((deaths, ABRIDGED)), exposure=tally((exposure, ABRIDGED)))
    fitted = found.deaths.squares.ravel()[1:90]
    assert ((fitted - deaths[1:90]) ** 2 / fitted).mean() < 1.2
    evenly = np.repeat(exposure[5:90].reshape(-1, 5).mean(axis=-1), 5)
    errors = [np.abs(values / exposure[5:90] - 1).mean() for values in (found.exposure.squares.flat[5:90], evenly)]
    assert errors[0] < errors[1] / 2


def test_a_small_cohort_keeps_its_rate(data):
    living = swiss_males(data, HMD)[1] * np.where(np.arange(111) == 72, 0.5, 1.0)
    rates = np.exp(-11 + 0.1 * np.arange(111))
    population = {"dates": (date(2019, 7, 1),), "population": tally((living, HMD))}
    found = split(tally((living * rates, ABRIDGED)), **population).deaths.squares.ravel()
    assert_allclose(found[5:90] / living[5:90], rates[5:90], rtol=0.01)


def test_groups_with_different_classes_are_split_as_they_are_alone(data):
    deaths, _ = swiss_males(data, HMD)
    groups = [(deaths, ABRIDGED), (deaths / 3, TENS), (deaths, HMD), (np.round(deaths / 100), ABRIDGED)]
    together = split(tally(*groups)).deaths.squares
    for index, group in enumerate(groups):
        assert_array_equal(split(tally(group)).deaths.squares[0], together[index])
    assert_array_equal(together[2].ravel()[:110], deaths[:110])


@settings(max_examples=12)
@given(st.lists(st.sampled_from([0, 0, 1, 4, 120, 900]), min_size=5, max_size=5))
def test_no_count_is_negative_and_each_total_is_kept(counts):
    ages, values = Ages((80, 85, 90, 95, 100)), np.zeros(111)
    values[ages.lower] = counts
    found = split(tally((values, ages))).deaths
    assert (found.squares >= 0).all()
    assert_allclose(Ages.single().sum_into(ages, found.squares.ravel())[:-1], counts[:-1])
    assert found.known.item() == pytest.approx(sum(counts))


def test_too_few_deaths_are_shared_evenly_with_a_finding():
    journal = Journal("split", [("town",)])
    found = split(tally((np.where(np.arange(111) == 80, 5.0, 0.0), ABRIDGED)), journal).deaths
    assert found.squares.ravel()[80:85].tolist() == [1] * 5
    assert "pclm-failed-deaths" in codes(journal)


def test_infants_within_a_wider_class_earn_a_warning(data):
    journal = Journal("split", [("town",)])
    split(tally((swiss_males(data, HMD)[0], Ages(tuple(range(0, 95, 5))))), journal)
    assert "infants-not-apart" in codes(journal)
