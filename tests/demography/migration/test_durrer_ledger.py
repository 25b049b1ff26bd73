"""Durrer's ledger against the paper's figures, and against an independent calculation on invented counts."""

from datetime import date
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from durrer.demography.ages import Ages
from durrer.demography.counts import Births, Counts, Events, Stocks
from durrer.demography.estimation.becker_zeuner import becker_zeuner
from durrer.demography.estimation.boeckh import boeckh
from durrer.demography.estimation.pooling import pool_mean
from durrer.demography.graduation.moving_average import WOOLHOUSE_9, WOOLHOUSE_15, moving_average
from durrer.demography.journal import Journal
from durrer.demography.lexis import Interval, Lexis
from durrer.demography.migration.backward import backward
from durrer.demography.migration.blenck import blenck
from durrer.demography.migration.quotas import quotas, quotas_booked, spread_evenly
from durrer.demography.periods import Periods
from durrer.demography.stocks.censuses import between_censuses

AGES = Ages.single()


def counts_of(years, lower, upper, births, censuses):
    """One group and sex; `censuses` maps each date to its count by age."""
    stocks = Stocks(tuple(censuses), np.array([[list(censuses.values())]], dtype=float), (False,) * len(censuses))
    deaths = Events((lower + upper)[None, None], lower[None, None], upper[None, None])
    return Counts(("male",), years, AGES, deaths, tuple(years), stocks, births=Births(years.start, births[None, None]))


@pytest.fixture
def invented(printed):
    rows = printed("durrer_ledger_computed.csv").drop(columns="note").fillna(0)
    lower, upper, opening, closing, births = np.zeros((4, 131)), np.zeros((4, 131)), *np.zeros((2, 131)), np.zeros(4)
    for row in rows.itertuples():
        at, reached = row.year - 2001, row.year - row.birth_year
        lower[at, reached] = row.deaths_after_birthday
        upper[at, reached - 1] += row.deaths_before_birthday
        opening[reached - 1] += row.start_stock
        closing[reached] += row.end_stock
        births[at] += row.births
    counts = counts_of(range(2001, 2005), lower, upper, births, {date(2001, 1, 1): opening, date(2005, 1, 1): closing})
    return rows, between_censuses(counts, Journal())


def test_every_stock_of_the_ledger(invented):
    rows, carried = invented
    lexis = quotas(carried, Journal(), youngest="none", second_youngest="mean")
    at, reached = (rows.year - 2001).to_numpy(), (rows.year - rows.birth_year).to_numpy()
    start = np.where(reached > 0, lexis.stock_start[0, 0, at, reached - 1], lexis.at_birthday[0, 0, at, 0])

    assert_allclose(lexis.intervals[0].surplus[0, 0, 2004 - rows.birth_year], rows.surplus_used, atol=1e-8)
    # The file holds six decimals.
    assert_allclose(lexis.net_migration[0, 0, at, reached].round(6), rows.increment, rtol=0, atol=1e-8)
    assert_allclose(start.round(6), rows.a, rtol=0, atol=1e-8)
    assert_allclose(lexis.at_birthday[0, 0, at, reached].round(6), rows.b, rtol=0, atol=1e-8)
    assert_allclose(lexis.stock_end[0, 0, at, reached].round(6), rows.e, rtol=0, atol=1e-8)


def test_probabilities_by_both_poolings_and_by_becker_blenck(invented, printed):
    expected, (_, carried), period = printed("durrer_ledger_qx_computed.csv"), invented, Periods(((2001, 2004),))
    lexis = quotas(carried, Journal(), youngest="none", second_youngest="mean")

    found = {
        "q_pooled": boeckh(lexis, period, Journal()),
        "q_mean_of_years": pool_mean(
            lambda periods, journal: boeckh(lexis, periods, journal), lexis, period, Journal()
        ),
        "q_becker_blenck": becker_zeuner(blenck(carried, Journal()), period, Journal()),
    }

    for column, estimate in found.items():
        assert_allclose(estimate.qx[0, 0, 0, :4], expected[column], rtol=0, atol=1e-8, err_msg=column)


def test_the_worked_example_for_males_aged_5_in_1881(printed):
    row = printed("durrer_worked_example.csv").iloc[0]

    def cell(value):
        return np.full((1, 1, 1, 1), float(value))

    lower, upper = cell(row.reached_age - row.alive_at_year_end), cell(row.alive_at_year_start - row.reached_next_age)
    stocks = {"at_birthday": cell(row.reached_age), "stock_start": cell(row.alive_at_year_start)}
    lexis = Lexis(("male",), range(1881, 1882), Ages((5,)), Events(lower + upper, lower, upper), **stocks)

    assert boeckh(lexis, Periods(((1881, 1881),)), Journal()).qx.item() == pytest.approx(row.q, abs=0.5e-5)


def test_the_printed_schedule_of_quotas(printed):
    schedule = printed("durrer_migration_schedule.csv").dropna(subset="annual_quota_as_share_of_w").fillna("0")
    interval, _ = spread_evenly(Interval(1881, 1888, np.ones((1, 1, 20))))

    for _, row in schedule.iterrows():
        cohort = 1888 - row.birth_year
        booked = [float(Fraction(row[f"quotas_at_start_of_{year}"])) for year in range(1881, 1889)]
        assert interval.quota[0, 0, cohort] == pytest.approx(float(Fraction(row.annual_quota_as_share_of_w)))
        assert quotas_booked(8, 20)[:, cohort].tolist() == booked


@pytest.mark.parametrize(("weights", "column"), [(WOOLHOUSE_9, "q_woolhouse_9"), (WOOLHOUSE_15, "q_woolhouse_15")])
def test_woolhouse_on_the_printed_probabilities(printed, weights, column):
    expected = printed("durrer_woolhouse_computed.csv")

    assert_allclose(moving_average(expected.q_raw.to_numpy(), weights), expected[column], rtol=0, atol=1e-8)


def random_counts(seed, spans, migration=True):
    rng, years = np.random.default_rng(seed), range(2000, 2000 + sum(spans))
    alive = np.arange(131) < 100
    lower, upper = (rng.integers(0, 9, (len(years), 131)) * alive * 1.0 for _ in range(2))
    births, stock = rng.integers(900, 1100, len(years)) * 1.0, rng.integers(900, 1100, 131) * alive * 1.0
    censuses = {date(2000, 1, 1): stock}
    for at, year in enumerate(years):
        stock = np.append(births[at], (stock - upper[at])[:-1]) - lower[at]
        if year + 1 - 2000 in np.cumsum(spans):
            stock = stock + migration * rng.integers(-50, 50, 131) * alive
            censuses[date(year + 1, 1, 1)] = stock
    return counts_of(years, lower, upper, births, censuses)


SPANS = st.lists(st.integers(1, 9), min_size=1, max_size=3)


@given(st.integers(0, 999), SPANS)
def test_every_ledger_closes_on_its_census(seed, spans):
    lexis = quotas(between_censuses(random_counts(seed, spans), Journal()), Journal())

    assert len(lexis.intervals) == len(spans)
    for interval in lexis.intervals:
        last_booking = np.where(np.arange(131) == 0, 0.25, 0.5) * interval.quota[..., :131]
        end = lexis.stock_end[..., interval.last - 2000, :]
        assert_allclose(end + last_booking, interval.closing[..., :131], atol=1e-8)


@given(st.integers(0, 999), SPANS)
def test_without_migration_there_is_no_surplus_and_backward_equals_forward(seed, spans):
    forward = quotas(between_censuses(random_counts(seed, spans, migration=False), Journal()), Journal())
    back = backward(forward, Journal())

    assert all(not interval.surplus.any() for interval in forward.intervals)
    for name in ("stock_start", "at_birthday", "stock_end"):
        assert_allclose(getattr(back, name), getattr(forward, name), atol=1e-8)


def test_from_age_90_the_stocks_end_on_the_census_and_younger_ones_stay():
    forward = quotas(between_censuses(random_counts(1, [8]), Journal()), Journal())
    back = backward(forward, Journal())

    assert_allclose(back.stock_end[..., -1, 91:], forward.intervals[0].closing[..., 91:131])
    assert_allclose(back.stock_start[..., :90], forward.stock_start[..., :90])
    assert not back.net_migration[..., 91:].any()


def test_migration_in_the_gaps_is_spread_from_census_to_census():
    interval = Interval(1881, 1888, np.full((1, 1, 20), 80.0), gaps=(0.25, -0.25))

    spread, increments = spread_evenly(interval, in_gaps=True)

    assert spread.quota[0, 0, 10] == pytest.approx(80 / 8.5)
    assert increments[0, 0, 0, 10] == pytest.approx(0.75 * 80 / 8.5)
