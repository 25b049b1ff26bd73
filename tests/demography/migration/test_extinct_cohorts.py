from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from durrer.demography.ages import Ages
from durrer.demography.migration.extinct_cohorts import extinct_cohorts
from durrer.demography.migration.linear import linear_migration
from support.lives import YEARS, lives
from support.tallies import codes, journal_for

DATES = tuple(date(year, 1, 1) for year in range(YEARS.start, YEARS.stop + 1))


def rebuilt(lexis, journal=None, **options):
    journal = journal or journal_for(len(lexis.deaths.total))
    return extinct_cohorts(linear_migration(lexis, journal), journal, **options)


def with_stocks(lexis, **changes):
    return replace(lexis, stocks=replace(lexis.stocks, **changes))


def overstated(lexis):
    """Every count but the last has 50 too many at each age from 80."""
    counts = lexis.stocks.counts.copy()
    counts[..., :-1, 80:] += 50
    return with_stocks(lexis, counts=counts)


def test_overstated_counts_of_the_old_are_replaced_by_their_deaths():
    found, truth = rebuilt(overstated(lives().lexis(*DATES))), lives().new_years()
    assert_allclose(found.stock_start[0, 0, 0, 100:], truth[0, 100:], atol=1e-9)
    assert_allclose(found.stock_start[0, 0, 0, 80:], truth[0, 80:], rtol=0.05, atol=3)
    assert found.stock_end[0, 0, -1, 90:].sum() == pytest.approx(truth[-1, 90:].sum())
    assert_array_equal(found.stock_start[0, 0, :, :80], truth[:-1, :80])


def test_a_trusted_last_count_is_carried_back_exactly():
    found = rebuilt(overstated(lives().lexis(*DATES)), last_count="ages")
    assert_allclose(found.stock_start[0, 0, :, 90:], lives().new_years()[:-1, 90:], atol=1e-9)


def test_the_ratios_run_down_to_an_open_class_below_90():
    lexis, truth = lives().lexis(*DATES), lives().new_years()[-1]
    counts = lexis.stocks.counts.copy()
    counts[..., -1, 85:] = 0
    counts[..., -1, 85] = truth[85:].sum()
    found = rebuilt(with_stocks(lexis, counts=counts, open_from=np.full((1, 1, len(DATES)), 85.0)))
    assert (np.abs(found.stock_end[0, 0, -1] - truth)[85:95] < 3 * np.sqrt(truth[85:95])).all()


def test_the_years_before_the_first_count_follow_from_the_rebuilt_stocks():
    found = rebuilt(overstated(lives().lexis(*DATES[6:])), last_count="ages")
    assert_allclose(found.stock_start[0, 0, 0, 78:], lives().new_years()[0, 78:], atol=1e-9)


def test_a_last_count_at_odds_with_the_deaths_is_kept_with_a_finding():
    lexis, journal = lives().lexis(*DATES), journal_for()
    found = rebuilt(with_stocks(lexis, counts=lexis.stocks.counts / 100), journal)
    assert_array_equal(found.stock_end[0, 0, -1], lives().new_years()[-1] / 100)
    assert "survivor-ratios-not-used" in codes(journal)


def test_cohorts_are_scaled_across_a_change_of_territory():
    """The territory doubles on 1 January 2002."""
    lexis, truth = lives().lexis(*DATES), lives().new_years()
    size = np.where(np.arange(len(DATES)) >= 2, 2, 1)[:, None]
    lexis = with_stocks(lexis, counts=lexis.stocks.counts * size, old_territory={DATES[2]: truth[None, None, 2]})
    found = rebuilt(replace(lexis, deaths=lexis.deaths.map(lambda deaths: deaths * size[:-1])), last_count="ages")
    assert_allclose(found.stock_start[0, 0], (truth * size)[:-1], atol=1e-9)
    assert_allclose(found.stock_end[0, 0], truth[1:] * size[:-1], atol=1e-9)


def test_a_group_is_rebuilt_the_same_in_any_batch():
    lexis = replace(lives().lexis(*DATES), births=None)

    def scaled(*sizes):
        size = np.array(sizes)[:, None, None, None]
        deaths = lexis.deaths.map(lambda deaths: np.round(deaths * size))
        return rebuilt(replace(with_stocks(lexis, counts=lexis.stocks.counts * size), deaths=deaths)).stock_start

    assert_array_equal(scaled(0.001, 0.1, 30), np.concatenate([scaled(0.001), scaled(0.1), scaled(30)]))


def test_a_table_from_age_60_has_the_stocks_of_the_whole_one():
    lexis = lives().lexis(DATES[0], DATES[-1])
    older = replace(lexis.map(lambda values: values[..., 60:]), ages=Ages.single(60))
    older = with_stocks(older, counts=lexis.stocks.counts[..., 60:])
    assert_allclose(rebuilt(older).stock_start, rebuilt(lexis).stock_start[..., 60:], atol=1e-9)
