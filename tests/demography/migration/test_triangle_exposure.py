from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from numpy.testing import assert_allclose

from durrer.demography.counts import Births
from durrer.demography.migration.birth_timing import birthday_moments
from durrer.demography.migration.linear import linear_migration
from durrer.demography.migration.triangle_exposure import exposure_v5, exposure_v6
from support.lives import lives
from support.tallies import codes, journal_for


@pytest.fixture(scope="module")
def lexis():
    return linear_migration(lives(late_cohort=1925).lexis(date(2000, 1, 1)), journal_for())


def test_v5_is_the_mean_stock_corrected_by_the_triangles(lexis):
    lower, upper = lexis.deaths.triangles
    expected = (lexis.stock_start + lexis.stock_end) / 2 + (lower - upper) / 6
    assert_allclose(exposure_v5(lexis, journal_for()).exposure, expected, atol=1e-9)


@pytest.mark.parametrize("age", [79, 80])
def test_v6_finds_the_years_lived_by_a_cohort_born_late_in_its_year(lexis, age):
    lived = lives(late_cohort=1925).person_years(2005, age)
    assert exposure_v6(lexis, journal_for()).exposure[0, 0, 5, age] == pytest.approx(lived, rel=0.01)
    assert exposure_v5(lexis, journal_for()).exposure[0, 0, 5, age] != pytest.approx(lived, rel=0.2)


def test_v6_without_months_is_v5_and_says_so(lexis):
    journal = journal_for()
    found = exposure_v6(replace(lexis, births_by_month=None), journal)
    assert_allclose(found.exposure, exposure_v5(lexis, journal).exposure)
    assert codes(journal) == {"no-births-by-month"}


def test_a_stock_below_its_deaths_gives_no_negative_exposure(lexis):
    empty = replace(lexis, stock_start=0 * lexis.stock_start, stock_end=0 * lexis.stock_end - 1)
    lower, upper = lexis.deaths.triangles
    assert_allclose(exposure_v5(empty, journal_for()).exposure, lower / 6 + upper / 3)


def test_birthdays_use_true_month_lengths_and_are_even_where_unknown():
    months = np.zeros((12, 1, 1, 4))
    months[1, ..., :3] = 10
    months[5, ..., 2] = np.nan
    mean, variance = birthday_moments(Births(1999, months), np.arange(1998, 2003))
    assert_allclose(mean[0, 0], [0.5, 45 / 365, 45.5 / 366, 0.5, 0.5])
    assert_allclose(12 * variance[0, 0], [1, (28 / 365) ** 2, (29 / 366) ** 2, 1, 1])
