"""The models on the Swiss counts, against StMoMo, demography and mgcv, and against a separate calculation."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from durrer.demography.actuarial.annuities import Terms, annuity, survival
from durrer.demography.ages import Ages
from durrer.demography.fitting.penalised import deviance
from durrer.demography.journal import Journal
from durrer.demography.projection import converging, lee_carter, pension_ages
from durrer.demography.projection.bilinear import fit_poisson
from durrer.demography.projection.forecast import closed
from durrer.demography.projection.outlook import Outlook
from durrer.demography.projection.past import YearlyCounts
from durrer.demography.projection.random_walk import fit_random_walk
from durrer.demography.projection.scores import scores
from durrer.demography.projection.single_ages import with_usual_ax
from durrer.demography.projection.tables import Grid, cohort_tables, grid_of, period_tables
from support.projections import FEMALE, MALE, past_of, projected, swiss_counts

SEX = {"m": MALE, "f": FEMALE}
YEARS = (2020, 2039, 2069)


@pytest.fixture(scope="module")
def swiss(data):
    return swiss_counts(data, range(1970, 2020))


@pytest.fixture(scope="module")
def known(data):
    """A function from a case and a name to the values."""
    rows = pd.concat(pd.read_csv(data / "projection" / f"{name}.csv") for name in ("peers", "derived"))
    return lambda case, name: rows.query("case == @case and name == @name")["value"].to_numpy()


def near(found, expected, tolerance):
    assert len(expected)
    np.testing.assert_allclose(np.ravel(found), expected, rtol=0, atol=tolerance)


def to_100(forecast, counts):
    """The period tables as the references have them: up to 100+, without closing."""
    years = range(counts.years[-1], counts.years[-1] + forecast.log_rates.shape[-2])
    outlook = Outlook(years, with_usual_ax(np.exp(forecast.log_rates), counts.sexes), forecast.errors)
    grid = Grid(counts.sexes, years, outlook.rates, np.zeros(len(years), bool), outlook.errors, years.start)
    return period_tables(grid, years)


def rates_are(forecast, known, case, sex, tolerance, years=YEARS):
    for year in years:
        near(forecast.log_rates[0, sex, year - 2019], np.log(known(case, f"m_{year}")), tolerance)


def deviances(counts, log_rates, sex, cells=True):
    """With all cells, and as StMoMo has it: without those that have no death."""
    deaths, expected = counts.deaths[0, sex], (counts.exposure * np.exp(log_rates))[0, sex]
    return [deviance(deaths[kept], expected[kept]) for kept in (cells & (deaths >= 0), cells & (deaths > 0))]


@pytest.mark.parametrize("sex", SEX)
def test_converging_improvement(swiss, known, sex):
    case, at, counts = f"converging_{sex}", SEX[sex], converging.recent(swiss)
    trend = converging.fit_recent_trend(counts, 0.0175 * np.interp(range(101), (0, 20, 80, 110), (2, 1, 1, 0)))
    errors = np.sqrt(np.diagonal(trend.covariance()[0, at]))
    for name, found, error in (("alpha", trend.alpha, errors[::2]), ("delta", trend.delta, errors[1::2])):
        near(found[0, at], known(case, name), 1e-7)
        near(error, known(case, f"{name}_se"), 1e-7)

    forecast = converging.converging_forecast(counts, 50, 0.0175, {}, Journal())
    rates_are(forecast, known, case, at, 1e-6, [2039])
    tables = to_100(forecast, counts)
    for age in (0, 65):
        near(tables.table.ex[0, at, [1, 20, 50], age], known(case, f"e{age}"), 1e-4)
        near(tables.ex_error[0, at, [1, 20, 50], age], known(case, f"e{age}_sd"), 1e-4)


@pytest.mark.parametrize("sex", SEX)
def test_closing_and_cohorts(swiss, known, sex):
    case, at, grid = f"converging_{sex}", SEX[sex], projected(swiss)
    near(np.log(grid.rates.mx[0, at, grid.years.index(2039), 100:]), np.log(known(case, "closed_m_2039")), 1e-6)
    diagonal = cohort_tables(grid, range(1955, 1956), "diagonal")
    near(diagonal.table.ex[0, at, 0, 65], known(case, "diagonal_e65"), 1e-4)
    near(diagonal.ex_error[0, at, 0, 65], known(case, "diagonal_e65_sd_simulated"), 0.03)
    value = annuity(Terms(0.02), survival(diagonal.table.rates.qx))[0, at, 65]
    near(value, known(case, "diagonal_annuity65_2pc"), 1e-4)
    near(
        cohort_tables(grid, range(1970, 2020), "birth-year").table.ex[0, at, [0, -1], 0],
        known(case, "birthyear_e0"),
        1e-4,
    )


@pytest.mark.parametrize(("rate", "e0"), [(0.01, 86.48), (0.015, 88.11), (0.0175, 88.87), (0.02, 89.60)])
def test_the_long_term_rate(swiss, rate, e0):
    forecast = converging.converging_forecast(converging.recent(swiss), 50, rate, {}, Journal())
    assert to_100(forecast, swiss).table.ex[0, MALE, 50, 0] == pytest.approx(e0, abs=0.005)


def test_closing_from_89(swiss):
    forecast = converging.converging_forecast(converging.recent(swiss), 20, 0.0175, {}, Journal())
    grid = grid_of(past_of(swiss), closed(replace(forecast, ages=Ages.single(0, 90)), swiss, 120, Journal()), 2020)
    assert period_tables(grid, range(2039, 2040)).table.ex[0, MALE, 0, 0] == pytest.approx(85.1449, abs=1e-4)


@pytest.mark.parametrize(("case", "sex"), [("poisson_m", MALE), ("poisson_f", FEMALE), ("poisson_no2020_m", MALE)])
def test_poisson_lee_carter(swiss, known, case, sex):
    model = fit_poisson(swiss.deaths, swiss.exposure)
    walk = lee_carter.walk_of(model, swiss)
    near(model.a[0, sex], known(case, "a"), 1e-6)
    near(model.b[0, sex], known(case, "b"), 1e-6)
    near(model.k[0, sex], known(case, "k"), 1e-4)
    near(deviances(swiss, model.log_rates, sex)[1], known(case, "deviance_nonzero"), 1e-3)
    near(walk.drift[0, sex], known(case, "drift"), 1e-6)
    near(np.sqrt(walk.covariance[0, sex]), known(case, "sigma"), 1e-6)
    forecast = lee_carter.lee_carter_forecast(swiss, model, 50, "fitted", True, Journal())
    rates_are(forecast, known, case, sex, 1e-6, (2021 if "2020" in case else 2020, 2039, 2069))
    if "2020" not in case:
        near(to_100(forecast, swiss).table.ex[0, sex, [1, 20, 50], 0], known(case, "e0"), 1e-4)
    assert deviances(swiss, model.log_rates, MALE)[0] == pytest.approx(7813.358, abs=1e-3)


def test_a_year_that_is_left_out_makes_a_longer_step(data, known):
    counts = swiss_counts(data, [year for year in range(1900, 1931) if year != 1918], last_age=89)
    model = fit_poisson(counts.deaths, counts.exposure)
    walk = lee_carter.walk_of(model, counts)
    for name, found, tolerance in (("a", model.a, 1e-6), ("b", model.b, 1e-6), ("k", model.k, 1e-4)):
        near(found[0, MALE], known("poisson_no1918_m", name), tolerance)
    near(deviances(counts, model.log_rates, MALE)[1], known("poisson_no1918_m", "deviance_nonzero"), 1e-3)
    near(walk.drift[0, MALE], known("poisson_no1918_m", "drift"), 1e-4)
    near(np.sqrt(walk.covariance[0, MALE]), known("poisson_no1918_m", "sigma"), 1e-4)


@pytest.mark.parametrize(
    ("case", "adjust"),
    [
        ("svd_none_m", "none"),
        ("svd_dt_m", "deaths"),
        ("svd_dt_f", "deaths"),
        ("svd_dxt_m", "poisson"),
        ("svd_e0_m", "e0"),
    ],
)
def test_lee_carter_by_svd(swiss, known, case, adjust):
    sex, model = SEX[case[-1]], lee_carter.svd_model(swiss, adjust, Journal())
    near(model.a[0, sex], known(case, "a"), 1e-6)
    near(model.b[0, sex], known(case, "b"), 1e-6)
    near(model.k[0, sex], known(case, "k"), 1e-4)
    forecast = lee_carter.lee_carter_forecast(
        swiss, model, 50, "observed" if adjust == "e0" else "fitted", True, Journal()
    )
    rates_are(forecast, known, case, sex, 2e-6)
    near(lee_carter._expectancy(np.exp(forecast.log_rates), swiss)[0, sex, [1, 20, 50]], known(case, "e0_cd"), 1e-4)
    variance = sum(term.by_age[0, sex, 0, 0] * np.diagonal(term.by_step[0, 0]) for term in forecast.errors)
    near(np.sqrt(variance[[1, 20, 50]]) / model.b[0, sex, 0], known(case, "k_se"), 1e-4)
    if adjust == "deaths":
        near(to_100(forecast, swiss).table.ex[0, sex, [1, 20, 50], 0], known(case, "e0"), 1e-4)


def test_li_lee(swiss, known):
    family = lee_carter.both_sexes(swiss)
    common, own = lee_carter.li_lee_models(swiss, family)
    for case, model, at in (("lilee_common", common, 0), ("lilee_m", own, MALE), ("lilee_f", own, FEMALE)):
        for name, found, tolerance in (("a", model.a, 1e-6), ("b", model.b, 1e-6), ("k", model.k, 1e-4)):
            near(found[0, at], known(case, name), tolerance)
    walk = lee_carter.walk_of(common, swiss)
    near(walk.drift, known("lilee_common", "drift"), 1e-6)
    near(np.sqrt(walk.covariance), known("lilee_common", "sigma"), 1e-6)
    near(deviances(family, common.log_rates, 0)[1], known("lilee_common", "deviance_nonzero"), 1e-3)
    journal = Journal("project", [("CHE",)])
    forecast = lee_carter.li_lee_forecast(swiss, family, 50, "fitted", True, journal)
    for sex, at in SEX.items():
        near(deviances(swiss, common.log_rates + own.log_rates, at)[1], known(f"lilee_{sex}", "deviance_nonzero"), 1e-3)
        near(lee_carter.persistence(own, swiss.years)[0][0, at], known(f"lilee_{sex}", "phi_uncapped"), 1e-4)
        rates_are(forecast, known, f"lilee_{sex}", at, 1e-6, [2039])
        near(to_100(forecast, swiss).table.ex[0, at, [1, 20, 50], 0], known(f"lilee_{sex}", "e0"), 1e-4)
    assert "projection-persistence-held" in [finding.code for finding in journal.findings]


def test_cbd(swiss, known):
    counts = pension_ages.at_ages(swiss, 55, 89)
    k, converged = pension_ages.fit_cbd(counts)
    walk = fit_random_walk(k, counts.years, converged)
    near(k[0, MALE].T, np.concatenate([known("cbd_m", "k1"), known("cbd_m", "k2")]), 1e-8)
    near(walk.drift[0, MALE], known("cbd_m", "drift"), 1e-9)
    near(np.sqrt(np.diagonal(walk.covariance[0, MALE])), known("cbd_m", "sigma"), 1e-9)
    deaths, at_risk = counts.deaths[0, MALE], (counts.exposure + counts.deaths / 2)[0, MALE]
    dying = at_risk / (1 + np.exp(-k[0, MALE, :, :1] - k[0, MALE, :, 1:] * np.arange(-17, 18)))
    both = deviance(deaths, dying).sum() + deviance(at_risk - deaths, at_risk - dying).sum()
    near(both, known("cbd_m", "deviance_nonzero"), 1e-3)
    mx = np.exp(pension_ages.cbd_forecast(counts, 50, Journal()).log_rates[0, MALE])
    for year in YEARS:
        near(np.log(mx / (1 + mx / 2))[year - 2019], np.log(known("cbd_m", f"q_{year}")), 1e-8)


def test_age_period_cohort(swiss, known):
    counts = pension_ages.at_ages(swiss, 55, 89)
    model = pension_ages.fit_apc(counts)
    for name in "akg":
        near(getattr(model, name)[0, MALE], known("apc_m", name), 1e-8)
    born = np.array(counts.years)[:, None] - np.arange(55, 90) - model.born.start
    logs = model.a[..., None, :] + model.k[..., None] + model.g[..., born.clip(0, len(model.born) - 1)]
    near(
        deviances(counts, logs, MALE, (born >= 0) & (born < len(model.born)))[1],
        known("apc_m", "deviance_nonzero"),
        1e-3,
    )
    phi, mean, _ = pension_ages.fit_autoregression(np.diff(model.g))
    near(phi[0, MALE], known("apc_m", "g_phi"), 1e-4)
    near(mean[0, MALE], known("apc_m", "g_drift"), 1e-6)
    walk = fit_random_walk(model.k[..., None], counts.years, np.ones(model.k.shape, bool))
    near(
        [walk.drift[0, MALE, 0], walk.covariance[0, MALE, 0, 0] ** 0.5],
        [*known("apc_m", "drift"), *known("apc_m", "sigma")],
        1e-8,
    )
    rates_are(pension_ages.apc_forecast(counts, 50, Journal()), known, "apc_m", MALE, 1e-4)


@pytest.mark.parametrize(
    ("method", "e0"), [("converging", 83.81), ({"name": "lee-carter", "jump_off": "fitted"}, 83.90)]
)
def test_keeping_2020_lowers_the_projection(data, method, e0):
    grid = projected(swiss_counts(data, range(1970, 2021)), method)
    assert period_tables(grid, range(2039, 2040)).table.ex[0, MALE, 0, 0] == pytest.approx(e0, abs=0.02)


@pytest.mark.parametrize("model", ["default", "lc_poisson"])
def test_each_fit_of_the_back_test(data, model):
    countries = pd.read_csv(data / "projection" / "hmd_12_countries.csv.gz").query("year < 2020").groupby("country")
    expected = pd.read_csv(data / "projection" / "backtest.csv").query("model == @model")
    for (country, origin), rows in expected.sort_values("sex").groupby(["country", "origin"]):
        own = countries.get_group(country)
        years = tuple(own["year"].unique().tolist())
        deaths, exposure = (
            own[[f"{name}_f", f"{name}_m"]].to_numpy().T.reshape(1, 2, -1, 101) for name in ("deaths", "exposure")
        )
        counts = YearlyCounts(("female", "male"), years, Ages.single(0, 100), deaths, exposure)
        fitted, later = counts.in_years(range(origin + 1)), counts.in_years(range(origin + 1, origin + 21))
        if model == "default":
            forecast = converging.converging_forecast(converging.recent(fitted), 20, 0.0175, {}, Journal())
        else:
            fit = fit_poisson(fitted.deaths, fitted.exposure)
            forecast = lee_carter.lee_carter_forecast(fitted, fit, 20, "fitted", False, Journal())
        found = scores(period_tables(to_100(forecast, fitted).grid, later.years), later)
        for age in (0, 65):
            near(np.abs(found[f"error_e{age}"]).mean(axis=-1), rows[f"mae_e{age}"], 1e-4)
            for level in (80, 95) if model == "default" else ():
                near(found[f"inside{level}_e{age}"].mean(axis=-1), rows[f"cover{level}_e{age}"], 1e-4)
        near(np.sqrt(found["squares"].sum(axis=-1) / found["cells"].sum(axis=-1)), rows["rmse_ln_m"], 1e-4)
