from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from durrer.demography.reported import Tally, WideClass
from durrer.demography.splitting.open_class import split_open_class
from durrer.demography.splitting.plain import halved
from support.tallies import AGES, codes, journal_for, kannisto_survivors, reported, stationary_deaths, tally

DAY = date(2000, 1, 1)


def mean_age(counts, first):
    return (counts[..., first:] * AGES[first:]).sum() / counts[..., first:].sum()


@pytest.mark.parametrize("open_from", [65, 85, 100])
def test_deaths_that_follow_a_kannisto_curve_are_recovered(open_from):
    truth = stationary_deaths(1e9)
    split = split_open_class(reported(tally(truth, open_from=open_from)), journal_for()).deaths
    assert not split.classes
    assert_allclose(split.squares[..., :115], truth[..., :115], rtol=1e-5)


def test_every_count_of_the_living_is_spread_along_the_survival_curve():
    truth = 1e5 * kannisto_survivors(AGES + 0.5)[None, None, None]
    living = tally(truth, open_from=85)
    given = reported(tally(stationary_deaths(), open_from=95), dates=(DAY,), old_territory={DAY: living})
    given = replace(given, population=living, exposure=living, entries=living, exits=living)
    split = split_open_class(given, journal_for())
    for part in (split.population, split.exposure, split.entries, split.exits, split.old_territory[DAY]):
        assert not part.classes
        assert_allclose(part.squares[..., :105], truth[..., :105], rtol=1e-3)
        assert_allclose(part.known, living.known)


def test_a_table_that_starts_within_the_fitted_ages_uses_those_it_has():
    truth = stationary_deaths(1e9) * (AGES >= 72)
    split = split_open_class(reported(tally(truth, open_from=85)), journal_for()).deaths
    assert_allclose(split.squares[..., :115], truth[..., :115], rtol=1e-5)


def test_two_open_classes_in_a_sum_of_regions_each_keep_their_own_ages():
    truth = stationary_deaths(1e9)
    low, high = tally(truth, open_from=85), tally(truth, open_from=100)
    both = Tally(low.squares + high.squares, low.unknown, low.classes + high.classes)
    split = split_open_class(reported(both), journal_for()).deaths
    assert_allclose(split.squares[..., :115], 2 * truth[..., :115], rtol=1e-5)


def test_a_class_from_the_upper_triangle_leaves_the_lower_one_alone():
    deaths = halved(tally(stationary_deaths(), open_from=99))
    deaths.lower[..., 99] = 7
    deaths = replace(deaths, classes=(replace(deaths.classes[0], from_upper=True),))
    split = split_open_class(reported(deaths), journal_for()).deaths
    assert split.lower[0, 0, 0, 99] == 7
    assert_allclose(split.known, deaths.known)


def test_months_are_spread_like_their_year():
    deaths = tally(stationary_deaths(), open_from=90)
    wide = deaths.classes[0]
    twelfths = [np.repeat(part[None] / 12, 12, axis=0) for part in (deaths.squares, deaths.unknown, wide.counts)]
    months = Tally(*twelfths[:2], (WideClass(90, None, twelfths[2], wide.reported),))
    split = split_open_class(reported(deaths, by_month={"deaths": months}), journal_for())
    assert_allclose(split.by_month["deaths"].squares.sum(axis=0), split.deaths.squares)


def test_towns_keep_their_totals_and_do_not_die_at_the_start_of_the_class():
    truth = np.random.default_rng(0).poisson(stationary_deaths(25, groups=200, years=6))
    deaths, journal = halved(tally(truth, open_from=85)), journal_for(200)
    split = split_open_class(reported(deaths), journal).deaths
    assert_allclose(split.known, deaths.known)
    assert split.single_ages.min() >= 0
    assert mean_age(split.single_ages, 85) == pytest.approx(mean_age(truth, 85), abs=0.75)
    assert "open-class-standard-curve" in codes(journal)


@pytest.mark.parametrize("open_from", [1, 15, 50, 130])
def test_any_open_age_keeps_the_total(open_from):
    deaths, journal = halved(tally(stationary_deaths() + 1, open_from=open_from)), journal_for()
    assert_allclose(split_open_class(reported(deaths), journal).deaths.single_ages.sum(), deaths.known.sum())
    assert ("open-class-low" in codes(journal)) == (open_from < 80)


def test_a_group_is_split_the_same_in_any_batch():
    sizes = np.array([0, 20, 300, 5000, 1e5])[:, None, None, None]
    counts = np.random.default_rng(0).poisson(sizes * stationary_deaths(1, years=8))

    def split(part):
        return split_open_class(reported(halved(tally(part, open_from=90))), journal_for(len(part))).deaths.lower

    assert_array_equal(split(counts), np.concatenate([split(part[None]) for part in counts]))
