"""The limits, which come from a formula, against whole paths that are drawn from each model's own assumptions."""

import numpy as np
import pytest

from durrer.demography.ages import Ages
from durrer.demography.projection import lee_carter, pension_ages
from durrer.demography.projection.bilinear import fit_poisson
from durrer.demography.projection.outlook import Schedules
from durrer.demography.projection.past import YearlyCounts
from durrer.demography.projection.random_walk import autoregressive_covariance, fit_random_walk
from durrer.demography.projection.single_ages import ungrouped
from durrer.demography.projection.tables import cohort_tables, period_tables, table_of
from support.projections import improving, projected

PATHS, AHEAD = 3000, 70


@pytest.fixture(scope="module")
def counts():
    rows = improving(20_000_000).query("sex == 'male'")
    shock = np.exp(np.random.default_rng(5).normal(0, 0.02, 30).cumsum())[:, None]
    deaths, exposure = (rows[name].to_numpy(float).reshape(1, 1, 30, 101) for name in ("deaths", "exposure"))
    return YearlyCounts(("male",), tuple(range(1990, 2020)), Ages.single(0, 100), deaths * shock, exposure)


def walks(rng, walk):
    sigma = np.sqrt(walk.covariance.item())
    drift = rng.normal(0, sigma / np.sqrt(walk.span.item()), (PATHS, 1))
    return np.pad((rng.normal(0, sigma, (PATHS, AHEAD)) + drift).cumsum(axis=1), ((0, 0), (1, 0)))


def lee_carter_errors(counts, rng):
    model = fit_poisson(counts.deaths, counts.exposure)
    return walks(rng, lee_carter.walk_of(model, counts))[..., None] * model.b[0, 0, np.arange(121).clip(max=99)]


def apc_errors(counts, rng):
    model = pension_ages.fit_apc(pension_ages.at_ages(counts, 55, 89))
    phi, _, variance = (value.item() for value in pension_ages.fit_autoregression(np.diff(model.g)))
    steps = np.zeros((PATHS, AHEAD + 4))
    for at in range(1, AHEAD + 4):
        steps[:, at] = phi * steps[:, at - 1] + rng.normal(0, np.sqrt(variance), PATHS)
    after_last_fitted = (np.arange(AHEAD + 1)[:, None] + 3 - (np.arange(121).clip(55, 89) - 55)).clip(0)
    walk = fit_random_walk(model.k[..., None], counts.years, np.ones(model.k.shape, bool))
    errors = walks(rng, walk)[..., None] + steps.cumsum(axis=1)[:, after_last_fitted]
    errors[:, 0] = 0
    return errors


@pytest.mark.parametrize(("method", "draw"), [("lee-carter", lee_carter_errors), ("apc", apc_errors)])
@pytest.mark.parametrize("kind", ["period", "diagonal", "birth-year"])
def test_the_error_of_e65_is_that_of_drawn_paths(counts, method, draw, kind):
    grid = projected(counts, method)
    tables = period_tables(grid, [2040]) if kind == "period" else cohort_tables(grid, range(1960, 1961), kind)
    errors, central = draw(counts, np.random.default_rng(1)), grid.along(tables.path)
    drawn = sum(share * errors[:, ahead[0].clip(max=AHEAD), range(121)] for ahead, share in grid.ahead(tables.path))
    mx = central.mx * np.exp(drawn)
    paths = table_of(Schedules(mx, np.broadcast_to(central.ax, mx.shape)), ("male",), tables.periods)

    assert tables.ex_error[0, 0, 0, 65] == pytest.approx(paths.ex[..., 65].std(), rel=0.05)
    upper = np.quantile(paths.rates.qx[..., 80], 0.9)
    assert tables.qx_limits(0.8)[1][0, 0, 0, 80] == pytest.approx(upper, rel=0.02)


def test_the_covariance_of_an_autoregression():
    assert autoregressive_covariance(np.array(0.5), 2).tolist() == [[0, 0, 0], [0, 1, 0.5], [0, 0.5, 1.25]]


def test_ages_within_classes_keep_each_class_its_rate():
    ages = Ages((0, 1, *range(5, 95, 5)))
    mx = np.array([0.004, *(0.0001 + np.exp(0.1 * (ages.lower[1:-1] + 2.5) - 11))])
    single = ungrouped(ages, mx)
    lived = np.exp(single / 2 - single.cumsum())
    means = np.add.reduceat(lived * single, ages.lower[:-1]) / np.add.reduceat(lived, ages.lower[:-1])
    assert means == pytest.approx(mx, rel=1e-5)
    assert (np.diff(single[30:]) > 0).all()
