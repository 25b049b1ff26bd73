from datetime import date

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from durrer.demography.counts import Births
from durrer.demography.reported import Tally
from durrer.demography.splitting.triangle_regression import lower_share, split_squares
from support.tallies import codes, journal_for, reported, tally

EVEN_BIRTHS = Births(1800, np.full((1, 1, 300), 1000.0))


def with_infant_deaths(*yearly):
    deaths = np.ones((1, 1, len(yearly), 131))
    deaths[..., 0] = yearly
    return tally(deaths)


def test_the_share_follows_the_regression():
    share = lower_share(reported(with_infant_deaths(50), births=EVEN_BIRTHS))[0, 0, 0]
    assert_allclose(share[[0, 42]], [0.4710 + 0.0392 - 0.08 * np.log(0.05), 0.4710 - 0.0070 - 0.0112 * np.log(0.05)])


def test_both_sexes_together_take_the_mean_of_the_two():
    female, male, total = (
        lower_share(reported(with_infant_deaths(5), (sex,), births=EVEN_BIRTHS)) for sex in ("female", "male", "total")
    )
    assert_allclose(total, (female + male) / 2)


def test_without_births_the_infants_counted_stand_for_them():
    counted = {"dates": (date(2000, 1, 1),), "population": tally(np.full((1, 1, 1, 131), 1000)), "by_cohort": (False,)}
    deaths = with_infant_deaths(50)
    assert_allclose(lower_share(reported(deaths, **counted)), lower_share(reported(deaths, births=EVEN_BIRTHS)))


def test_a_territory_that_doubles_is_not_taken_for_a_boom_in_births():
    day, people = date(2000, 1, 1), np.ones((1, 1, 1, 131))
    change = {"dates": (day,), "population": tally(2 * people), "old_territory": {day: tally(people)}}
    births = Births(1800, EVEN_BIRTHS.counts * np.where(np.arange(1800, 2100) < 2000, 0.5, 1))
    deaths = with_infant_deaths(50, 50)
    even = lower_share(reported(deaths, births=EVEN_BIRTHS))
    assert_allclose(lower_share(reported(deaths, births=births, **change)), even)


def test_a_year_without_infant_deaths_counts_half_a_death():
    share = lower_share(reported(with_infant_deaths(0, 0.5), births=EVEN_BIRTHS))
    assert_array_equal(share[..., 0, :], share[..., 1, :])


def test_an_incomplete_year_takes_the_infant_mortality_of_the_next():
    share = lower_share(reported(with_infant_deaths(4, 50), births=EVEN_BIRTHS, whole_years=(2001,)))
    assert_array_equal(share[..., 0, :], share[..., 1, :])


def test_recorded_triangles_stay_and_earn_no_finding():
    ones = np.ones((1, 1, 1, 131))
    journal = journal_for()
    split = split_squares(reported(Tally(0 * ones, np.zeros((1, 1, 1)), (), 3 * ones, ones)), journal).deaths
    assert_array_equal([split.lower, split.upper], [3 * ones, ones])
    assert not codes(journal)


@given(st.lists(st.sampled_from([0.0, 1.0, 40.0, 1e6, np.nan]), min_size=4, max_size=4), st.integers(0, 500))
def test_any_births_give_triangles_that_add_up_and_are_not_negative(births, infant_deaths):
    deaths, journal = with_infant_deaths(infant_deaths, 0), journal_for()
    split = split_squares(reported(deaths, first_year=1918, births=Births(1916, np.array([[births]]))), journal).deaths
    assert min(split.lower.min(), split.upper.min()) >= 0
    assert_allclose(split.lower + split.upper, deaths.squares)
    assert codes(journal) == {"triangles-split"}
