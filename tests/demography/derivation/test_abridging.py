from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from durrer.demography.ages import Ages
from durrer.demography.closing.open_interval import close_at
from durrer.demography.derivation.abridging import abridged, abridged_by_mean_q, starting_at
from durrer.demography.derivation.columns import life_table
from durrer.demography.rates import Origin
from support.schedules import table_from_q
from support.slices import raw_rates

SINGLE = Ages.single(0, 100)
CLASSES = Ages((0, 1, *range(5, 105, 5)))


def rates_closed_at(*last, seed=0):
    exposure = np.full((len(last), len(SINGLE)), 300.0)
    deaths = np.random.default_rng(seed).poisson(exposure * 5e-5 * np.exp(0.09 * SINGLE.lower))
    return close_at(raw_rates(deaths, exposure, SINGLE), np.array(last).reshape(-1, 1, 1))


@given(st.sets(st.integers(1, 100), min_size=1), st.integers(70, 100), st.integers(0, 99))
def test_any_classes_keep_survivors_expectancies_and_counts(bounds, last, seed):
    classes, full = Ages((0, *sorted(bounds))), life_table(rates_closed_at(100, last, seed=seed))
    table = abridged(full, classes)
    rows = table.rates.in_table
    assert_array_equal(table.ex[rows], full.ex[..., classes.lower][rows])
    assert_array_equal(table.rates.last.ravel(), [len(classes) - 1, classes.index(last)])
    assert_allclose(np.nansum(table.rates.deaths, axis=-1), np.nansum(full.rates.deaths, axis=-1))
    rebuilt = life_table(table.rates)
    assert_allclose(rebuilt.Tx, table.Tx, rtol=1e-9)
    assert_allclose((table.rates.mx * table.Lx)[rows], table.dx[rows], atol=1e-6)


@pytest.mark.parametrize("abridge", [abridged, abridged_by_mean_q])
def test_draws_along_a_leading_axis(abridge):
    rates = rates_closed_at(100, 87)
    arrays = {name: np.stack([v, v]) for name, v in vars(rates).items() if isinstance(v, np.ndarray)}
    drawn, single = (abridge(life_table(each), CLASSES) for each in (replace(rates, **arrays), rates))
    assert_array_equal(drawn.ex[1], single.ex)
    assert np.isfinite(single.ex[..., 0]).all()


@pytest.mark.parametrize("abridge", [abridged, abridged_by_mean_q])
def test_a_table_that_could_not_be_closed_stays_suppressed(abridge):
    assert abridge(life_table(rates_closed_at(100, -1)), CLASSES).suppressed.ravel().tolist() == [False, True]


@pytest.mark.parametrize("abridge", [abridged, abridged_by_mean_q])
def test_a_table_whose_last_rows_nobody_reaches(abridge):
    rates = rates_closed_at(100)
    table = abridge(life_table(rates.with_qx(np.ones(len(SINGLE)), SINGLE.lower >= 93, Origin.EXTRAPOLATED)), CLASSES)
    assert not table.suppressed.any()
    assert np.isfinite([table.rates.qx, table.rates.mx, table.rates.ax]).all()


def test_a_later_start_takes_the_radix_and_keeps_e():
    rates = rates_closed_at(100, 75)
    full, later = life_table(rates), life_table(starting_at(rates, 80))
    assert later.lx[0, 0, 0, 0] == 100_000
    assert_allclose(later.ex[0], full.ex[0, ..., 80:])
    assert later.suppressed.ravel().tolist() == [False, True]


def test_against_the_hmds_abridged_tables(data):
    """Both files print e to two decimals, and l and T to whole numbers."""
    single, wide = (
        pd.read_csv(data / f"hmd-CHE/STATS/mltper_{size}.txt", sep=r"\s+", skiprows=2).query("Year == 2019")
        for size in ("1x1", "5x1")
    )
    full = table_from_q(single.qx.to_numpy()[:-1], single.ax.iloc[-1], ax=single.ax.to_numpy()[:-1])
    table = abridged(full, Ages((0, 1, *range(5, 115, 5))))
    assert_allclose(table.ex.ravel(), wide.ex, rtol=0, atol=0.01)
    # Five q, each rounded to five decimals, go into one.
    assert_allclose(table.rates.qx.ravel(), wide.qx, rtol=0, atol=3e-5)
    assert_allclose(table.rates.ax.ravel()[8:], wide.ax[8:], rtol=0, atol=0.01)
