from dataclasses import replace
from itertools import pairwise

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.interpolate import CubicSpline

from durrer.demography.reported import Tally
from durrer.demography.splitting.cumulative_spline import split_by_spline
from support.tallies import ABRIDGED, AGES, codes, journal_for, kannisto_survivors, reported, stationary_deaths, tally

DEATHS = stationary_deaths() + 20 + 100 * np.exp(-AGES / 2.0)
DEATHS[..., 106:] = 0
TENS = (0, 1, 5, *range(15, 86, 10))


def split(deaths, **others):
    return split_by_spline(reported(deaths, **others), journal_for(len(deaths.squares)))


def test_deaths_follow_the_clamped_spline_that_scipy_finds():
    knots = [*ABRIDGED[1:], 106]
    below = [DEATHS[..., :age].sum() for age in knots]
    spline = CubicSpline(knots, below, bc_type=((1, (below[1] - below[0]) / 2), (1, 0)))
    deaths = split(tally(DEATHS, ABRIDGED)).deaths
    assert_allclose(deaths.squares[0, 0, 0, 5:90], np.diff(spline(np.arange(5, 91))))
    assert [(wide.first, wide.stop) for wide in deaths.classes] == [(90, None)]


def test_a_smooth_population_is_recovered_even_if_it_starts_above_zero():
    truth = (1000 * kannisto_survivors(AGES + 0.5) * (AGES >= 40))[None, None, None]
    population = split(tally(DEATHS), population=tally(truth, range(40, 91, 5))).population
    assert_allclose(population.squares[..., :85], truth[..., :85], rtol=0.005)
    # The last class is bent by the guess that the open one ends at 106.
    assert_allclose(population.squares[..., 85:90], truth[..., 85:90], rtol=0.02)


def test_groups_with_different_classes_are_split_as_they_are_alone():
    alone = [tally(DEATHS, ABRIDGED), tally(DEATHS, TENS), tally(DEATHS)]
    classes = []
    for group, part in enumerate(alone):
        mine = (np.arange(3) == group)[:, None, None]
        classes += [replace(wide, counts=wide.counts * mine, reported=mine) for wide in part.classes]
    together = Tally(np.concatenate([part.squares for part in alone]), np.zeros((3, 1, 1)), tuple(classes))
    assert_array_equal(split(together).deaths.squares, np.concatenate([split(part).deaths.squares for part in alone]))


def test_overlapping_classes_each_keep_their_total():
    fives, tens = tally(DEATHS, ABRIDGED), tally(DEATHS, TENS)
    both = split(Tally(fives.squares + tens.squares, fives.unknown, fives.classes + tens.classes)).deaths
    assert_allclose(both.squares[..., :85].sum(), 2 * DEATHS[..., :85].sum())
    shape = split(tens).deaths.squares[..., 35:40]
    assert_allclose(both.squares[..., 35:40], shape + DEATHS[..., 35:40].sum() * shape / shape.sum())


def test_deaths_without_infants_apart_earn_a_warning():
    journal = journal_for()
    deaths = split_by_spline(reported(tally(DEATHS, range(0, 91, 5))), journal).deaths
    assert_allclose(deaths.squares[0, 0, 0, 0], 0.8 * DEATHS[..., :5].sum())
    assert "infant-deaths-assumed" in codes(journal)


@given(st.lists(st.sampled_from([0, 0, 1, 4, 120, 900]), min_size=len(ABRIDGED), max_size=len(ABRIDGED)))
def test_no_age_is_negative_and_every_class_keeps_its_total(totals):
    counts = np.zeros((1, 1, 1, 131))
    counts[..., ABRIDGED] = totals
    result = split(tally(counts, ABRIDGED), population=tally(counts, ABRIDGED))
    for part in (result.deaths, result.population):
        assert part.squares.min() >= 0
        assert_allclose([part.squares[..., a:b].sum() for a, b in pairwise(ABRIDGED)], totals[:-1])
    assert_array_equal(result.population.squares[0, 0, 0, :90] > 0, np.repeat(totals[:-1], np.diff(ABRIDGED)) > 0)
