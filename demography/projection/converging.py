"""Converging improvement: the recent trend at each age fades into a stated long-term rate."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from ..arrays import Array, Integers, Mask, blocks, ratio
from ..errors import RecipeError
from ..facts import Fact
from ..families import PROJECTION
from ..fitting.ascent import flat, maximise
from ..fitting.banded import Cholesky, band_of
from ..journal import Cell, Journal
from ..labels import year_list
from ..registry import Between
from .errors import ErrorTerm, outer, shared
from .forecast import Forecast, closed, explained, mixed
from .outlook import Outlook
from .past import POOLED_FROM, Past, YearlyCounts, of_cell

LONG_TERM_RATE = 0.0175
WINDOW = 10
_HALF_LIFE = 2.0
_FADING = 0.85
_LEVEL_PENALTY, _TREND_PENALTY, _RIDGE = 100.0, 1e5, 1000.0
_FEWEST_DEATHS = 10
_THIN = 200

# Fitted to the errors of past projections: see docs/methods/projection.md.
_WALK, _DRIFT, _YEAR_NOISE, _AGE_RANGE = 0.015, 0.005, 0.013, 25.0


@dataclass(frozen=True)
class RecentTrend:
    """ln m(x, t) = α(x) + (T − t)·(ρ(x) + δ(x)). Arrays are `[group, sex, age]`."""

    alpha: Array
    delta: Array
    failed: Mask
    no_infant_death: Mask
    information: Array
    """J + P, as bands over α and δ in turns."""

    def covariance(self) -> Array:
        """`[group, sex, parameter, parameter]`."""
        inverse = Cholesky(self.information).inverse()
        return inverse.reshape(*self.failed.shape, *inverse.shape[1:])


@PROJECTION.register("converging", needs=(Fact.COUNTS,))
def converging(
    past: Past,
    until: int,
    journal: Journal,
    *,
    long_term_rate: Annotated[float, Between(-0.05, 0.05)] = LONG_TERM_RATE,
    weights: dict[int, float] | None = None,
) -> Outlook:
    """The trend of the last ten years fades into a long-term rate of improvement, which is an assumption.

    The rate holds from age 20 to 80. It is twice as high at birth, and falls to 0 at 110. Each year keeps 85 % of what
    the trend has beyond it. `weights` damps a shock year, as in `weights = { 2022 = 0.5 }`. It suits any population
    down to a town, and sexes and regions never drift apart.
    """
    if not all(0 < weight <= 1 for weight in (weights or {}).values()):
        raise RecipeError("[projection] method: `weights` lie above 0 and up to 1. For 0, add the year to `leave_out`.")
    counts = recent(past.fitted)
    forecast = converging_forecast(counts, until - counts.years[-1], long_term_rate, weights or {}, journal)
    return closed(forecast, counts, past.tables.top, journal)


def or_converging(forecast: Forecast, past: Past, journal: Journal) -> Outlook:
    """Another model's forecast, closed. The default takes its place for the tables that it failed on."""
    own = closed(forecast, past.fitted, past.tables.top, journal)
    if not forecast.failed.any():
        return own
    counts = recent(past.fitted)
    default = converging_forecast(counts, len(own.years) - 1, LONG_TERM_RATE, {}, journal, forecast.failed)
    return mixed(own, closed(default, counts, past.tables.top, journal), forecast.failed)


def recent(counts: YearlyCounts) -> YearlyCounts:
    return counts.in_years(range(counts.years[-1] - WINDOW + 1, counts.years[-1] + 1))


def fitted_classes(counts: YearlyCounts) -> slice:
    """An open class below 100 has no one age, and is left out."""
    return slice(None if counts.ages.open_from >= POOLED_FROM else -1)


def converging_forecast(
    counts: YearlyCounts,
    ahead: int,
    rate: float,
    weights: Mapping[int, float],
    journal: Journal,
    of: Mask | None = None,
) -> Forecast:
    """ln m(x, T + h) = α(x) − h·ρ(x) − G(h)·δ(x), with G(h) = φ + … + φ^h. `of` are the tables that are wanted."""
    ages = counts.middles[fitted_classes(counts)]
    rho = rate * np.interp(ages, (0, 20, 80, 110), (2, 1, 1, 0))
    trend = fit_recent_trend(counts, rho, weights)
    steps = np.arange(ahead + 1.0)
    faded = _FADING * (1 - _FADING**steps) / (1 - _FADING)
    logs = trend.alpha[..., None, :] - outer(steps, rho) - faded[:, None] * trend.delta[..., None, :]
    wanted = np.ones(trend.failed.shape, dtype=bool) if of is None else of
    _flag_thin_data(counts, trend, wanted, journal)

    def describe(cell: Cell) -> list[str]:
        at = min(counts.ages.index(cell.age), len(counts.ages) - 2)
        alpha, delta = (of_cell(cell, counts, values)[at] for values in (trend.alpha, trend.delta))
        return [
            f"h years on, ln m = α − h·ρ − (φ + … + φ^h)·δ, with φ = {_FADING}",
            f"The level α = {alpha:.6f}, the long-term rate ρ = {rho[at]:.6f}, the trend beyond it δ = {delta:.6f}",
        ]

    forecast = Forecast(counts.ages, logs, _errors(trend, ages, steps, faded), trend.failed | ~wanted)
    return explained(forecast, counts, journal, describe)


def _flag_thin_data(counts: YearlyCounts, trend: RecentTrend, wanted: Mask, journal: Journal) -> None:
    deaths, years = counts.deaths.sum(axis=(-1, -2)), year_list(counts.years)
    sound = wanted & ~trend.failed
    messages = {
        "projection-failed": (
            wanted & trend.failed,
            f"The deaths of {years} are too few to fit a trend to, so there is no projection. Join it to a larger "
            'population, or improve its table by a scale: [projection] method = "scale".',
        ),
        "projection-thin": (
            sound & (deaths < _THIN),
            f"The projection rests on fewer than {_THIN} deaths in {years}. Even its limits are rough.",
        ),
        "projection-no-infant-death": (
            sound & trend.no_infant_death,
            f"No infant died in {years}, so the projection takes half a death in the last of these years.",
        ),
    }
    for code, (where, message) in messages.items():
        journal.flag(code, where[..., None], counts.axes, message)


def _errors(trend: RecentTrend, ages: Array, steps: Array, faded: Array) -> tuple[ErrorTerm, ...]:
    """Three independent parts: the future trend, each year's own luck, and the error of the fit."""
    size = np.interp(ages, (30, 80), (2.5, 1))
    alike = np.exp(-np.abs(ages[:, None] - ages) / _AGE_RANGE)
    walk = _WALK**2 * np.minimum.outer(steps, steps) + _DRIFT**2 * outer(steps)
    covariance, loadings = np.nan_to_num(trend.covariance()), (np.sign(steps), -faded)
    of_fit = (
        ErrorTerm(covariance[..., row::2, column::2], shared(outer(loadings[row], loadings[column])))
        for row in (0, 1)
        for column in (0, 1)
    )
    return (
        ErrorTerm(shared(outer(size) * alike), shared(walk)),
        ErrorTerm(shared(np.full(alike.shape, _YEAR_NOISE**2)), shared(np.diag(loadings[0]))),
        *of_fit,
    )


def fit_recent_trend(counts: YearlyCounts, rho: Array, weights: Mapping[int, float] = {}) -> RecentTrend:
    """Maximise Σ w·(D·ln μ − μ) − ½·[100·Σ(Δ²α)² + 1e5·Σ(Δδ)² + 1000·Σδ²], with w halving every two years back.

    Δ²α leaves out age 0. For wider classes the sums are the same integrals over age. `rho` is by fitted class.
    """
    classes = fitted_classes(counts)
    back = counts.years[-1] - np.array(counts.years, dtype=float)
    weight = (0.5 ** (back / _HALF_LIFE) * [weights.get(year, 1.0) for year in counts.years])[:, None]
    deaths, exposure = (weight * values[..., classes] for values in (counts.deaths, counts.exposure))
    enough = (counts.deaths[..., classes].sum(axis=(-1, -2)) >= _FEWEST_DEATHS) & (
        (deaths[..., 1:].sum(axis=-2) > 0).sum(axis=-1) >= 2
    )
    no_infant_death = (deaths[..., 0].sum(axis=-1) == 0) & (counts.ages.first == 0)
    # Age 0 has no neighbour to lean on. Without infants it gets a stand-in, which is not published.
    no_infants = no_infant_death & (exposure[..., 0].sum(axis=-1) == 0)
    deaths[..., -1, 0] += 0.5 * no_infant_death
    exposure[..., -1, 0] += 100.0 * no_infants
    exposure *= np.exp(back[:, None] * rho[..., None, :])
    penalty = _Penalty(counts.middles[classes], np.nan_to_num(counts.ages.widths, nan=1.0)[classes], counts.ages.first)

    shape, size = enough.shape, deaths.shape[-1]
    deaths, exposure = (values.reshape(-1, *values.shape[2:]) for values in (deaths, exposure))
    found, converged = np.zeros((len(deaths), 2 * size)), np.zeros(len(deaths), dtype=bool)
    information = np.zeros((len(deaths), *penalty.band.shape))
    for rows in blocks(len(deaths), len(back) * size):
        problem = _Problem(deaths[rows], exposure[rows], back[:, None], penalty)
        found[rows], converged[rows] = maximise(problem.evaluate, problem.start(), np.flatnonzero(enough.ravel()[rows]))
        information[rows] = problem.state(found[rows], slice(None))[2]
    alpha, delta = (flat(found[:, part::2], (len(found), size)).reshape(*shape, size) for part in (0, 1))
    return RecentTrend(alpha, delta, ~converged.reshape(shape), no_infant_death & ~no_infants, information)


class _Penalty:
    """On α and δ in turns. Its value is summed from the differences, as θ'Pθ would lose digits."""

    def __init__(self, middles: Array, widths: Array, first_age: int) -> None:
        self._gaps, self._widths, self._skipped = np.diff(middles), widths, int(first_age == 0)
        unit = np.eye(2 * len(middles))
        self.band = band_of(self.of(unit)[1], 5)

    def of(self, at: Array) -> tuple[Array, Array]:
        """θ'Pθ and Pθ."""
        alpha, delta = at[:, 2 * self._skipped :: 2], at[:, 1::2]
        gaps = self._gaps[self._skipped :]
        bends, steps = np.diff(np.diff(alpha) / gaps), np.diff(delta)
        on_bends = _LEVEL_PENALTY * bends / ((gaps[1:] + gaps[:-1]) / 2)
        on_steps, on_size = _TREND_PENALTY * steps / self._gaps, _RIDGE * self._widths * delta
        pull = np.zeros(at.shape)
        pull[:, 2 * self._skipped :: 2] = _undone(_undone(on_bends) / gaps)
        pull[:, 1::2] = _undone(on_steps) + on_size
        return (bends * on_bends).sum(axis=-1) + (steps * on_steps).sum(axis=-1) + (delta * on_size).sum(axis=-1), pull


def _undone(values: Array) -> Array:
    """The transpose of taking differences."""
    return -np.diff(values, prepend=0.0, append=0.0)


class _Problem:
    """Weighted counts, `[fit, year, age]`. The exposure holds the long-term rate."""

    def __init__(self, deaths: Array, exposure: Array, back: Array, penalty: _Penalty) -> None:
        self._exposure, self._back, self._penalty = exposure, back, penalty
        self._deaths = np.stack([deaths.sum(axis=1), (back * deaths).sum(axis=1)], axis=-1).reshape(len(deaths), -1)

    def start(self) -> Array:
        at = np.zeros(self._deaths.shape)
        at[:, ::2] = np.log(ratio(self._deaths[:, ::2] + 0.5, self._exposure.sum(axis=1) + 1))
        return at

    def state(self, at: Array, rows: Integers | slice) -> tuple[Array, Array, Array]:
        """The objective, its gradient, and J + P."""
        expected = self._exposure[rows] * np.exp(at[:, None, ::2] + self._back * at[:, None, 1::2])
        level = expected.sum(axis=1)
        expected *= self._back
        trend = expected.sum(axis=1)
        expected *= self._back
        roughness, pull = self._penalty.of(at)
        score = self._deaths[rows] - pull
        score[:, ::2] -= level
        score[:, 1::2] -= trend
        bands = np.repeat(self._penalty.band[None], len(at), axis=0)
        bands[:, ::2, 0] += level
        bands[:, ::2, 1] += trend
        bands[:, 1::2, 0] += expected.sum(axis=1)
        return (self._deaths[rows] * at).sum(axis=-1) - level.sum(axis=-1) - roughness / 2, score, bands

    def evaluate(self, at: Array, rows: Integers) -> tuple[Array, Array]:
        objective, score, bands = self.state(at, rows)
        return objective, Cholesky(bands).solve(score)
