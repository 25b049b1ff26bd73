"""Two models for pension ages: Cairns, Blake and Dowd's, and the age–period–cohort model."""

from dataclasses import dataclass, replace

import numpy as np

from ..ages import Ages
from ..arrays import Array, Integers, Mask, blocks
from ..errors import RecipeError
from ..facts import Fact
from ..families import PROJECTION
from ..fitting.ascent import maximise
from ..journal import Cell, Journal
from ..registry import Age
from .converging import or_converging
from .errors import ErrorTerm, shared
from .forecast import Forecast, explained
from .lee_carter import flag_failure
from .outlook import Outlook
from .past import Past, YearlyCounts, of_cell
from .random_walk import autoregressive_covariance, fit_random_walk

_NEEDS = (Fact.COUNTS, Fact.SINGLE_AGES)
_FEWEST_AGES = 10
_CLIPPED = 3
"""So many cohorts at each end are seen too seldom to be fitted."""


@PROJECTION.register("cbd", needs=_NEEDS, source="Cairns, Blake and Dowd (2006)")
def cbd(past: Past, until: int, journal: Journal, *, from_age: Age = 55, to_age: Age = 89) -> Outlook:
    """For pension ages: logit q is a straight line over age, whose level and slope are a random walk together.

    The projected tables start at `from_age`, and are closed above `to_age`.
    """
    counts = at_ages(past.fitted, from_age, to_age)
    return or_converging(cbd_forecast(counts, until - counts.years[-1], journal), past, journal)


@PROJECTION.register("apc", needs=_NEEDS)
def apc(past: Past, until: int, journal: Journal, *, from_age: Age = 55, to_age: Age = 89) -> Outlook:
    """For pension ages: ln m is the sum of an effect of age, one of the year and one of the year of birth.

    The year's is a random walk. The steps of the cohort's are an AR(1) with a mean, which also supplies the last three
    cohorts. The ages are as for `cbd`.
    """
    counts = at_ages(past.fitted, from_age, to_age)
    return or_converging(apc_forecast(counts, until - counts.years[-1], journal), past, journal)


def at_ages(counts: YearlyCounts, first: int, last: int) -> YearlyCounts:
    """These single ages, as far as the counts have them. The arrays lack the open class."""
    first, last = max(first, counts.ages.first), min(last, counts.ages.open_from - 1)
    if last - first + 1 < _FEWEST_AGES or not counts.ages.is_single:
        raise RecipeError(
            f"[projection] method: the model needs {_FEWEST_AGES} single ages from from_age to to_age, but the counts "
            f'are at {counts.ages.in_words()}. Widen the range, or take method = "converging".'
        )
    kept = slice(counts.ages.index(first), counts.ages.index(last) + 1)
    deaths, exposure = counts.deaths[..., kept], counts.exposure[..., kept]
    return replace(counts, ages=Ages.single(first, last + 1), deaths=deaths, exposure=exposure)


def _centred_ages(counts: YearlyCounts) -> Array:
    return counts.middles[:-1] - counts.middles[:-1].mean()


def fit_cbd(counts: YearlyCounts) -> tuple[Array, Mask]:
    """k1 and k2, `[group, sex, year, 2]`, for D ~ Binomial(E + D/2, q); and the years for which they were found."""
    z = _centred_ages(counts)
    deaths = counts.deaths.reshape(-1, len(z))
    at_risk = np.maximum(counts.exposure.reshape(-1, len(z)) + deaths / 2, deaths)

    def evaluate(at: Array, rows: Integers) -> tuple[Array, Array]:
        line = at[:, :1] + at[:, 1:] * z
        qx = 1 / (1 + np.exp(-line))
        residual, weight = deaths[rows] - at_risk[rows] * qx, at_risk[rows] * qx * (1 - qx)
        (r0, r1), (s0, s1, s2) = (
            [(v * z**power).sum(axis=-1) for power in range(n)] for v, n in ((residual, 2), (weight, 3))
        )
        step = np.column_stack([s2 * r0 - s1 * r1, s0 * r1 - s1 * r0]) / (s0 * s2 - s1**2)[:, None]
        return (deaths[rows] * line - at_risk[rows] * np.logaddexp(0, line)).sum(axis=-1), step

    level = np.log((deaths.sum(axis=-1) + 0.5) / (at_risk.sum(axis=-1) + 1))
    start = np.column_stack([level, np.full(len(level), 0.1)])
    found, converged = maximise(evaluate, start, np.flatnonzero((deaths > 0).sum(axis=-1) >= 2))
    return found.reshape(*counts.deaths.shape[:-1], 2), converged.reshape(counts.deaths.shape[:-1])


def cbd_forecast(counts: YearlyCounts, ahead: int, journal: Journal) -> Forecast:
    (k, converged), used, z = fit_cbd(counts), counts.exposure.sum(axis=-1) > 0, _centred_ages(counts)
    walk = fit_random_walk(k, counts.years, used)
    future = walk.ahead(ahead)
    qx = 1 / (1 + np.exp(-(future[..., :1] + future[..., 1:] * z).clip(-40, 40)))
    by_logit = ((1 - qx) / (1 - qx / 2))[:, :, 0, :, None]
    failed = walk.failed | (used & ~converged).any(axis=-1)
    flag_failure("CBD", failed, counts, journal)
    errors = walk.errors(by_logit * np.column_stack([np.ones(len(z)), z]), ahead)

    def describe(cell: Cell) -> list[str]:
        level, slope = of_cell(cell, counts, walk.last)
        line = f"logit q = {level:.6f} + {slope:.6f}·(x − {counts.middles[:-1].mean():g}) in {counts.years[-1]}"
        return [f"{line}, and m = q/(1 − q/2)", walk.describe(cell, counts)]

    return explained(Forecast(counts.ages, np.log(qx / (1 - qx / 2)), errors, failed), counts, journal, describe)


@dataclass(frozen=True)
class AgePeriodCohort:
    """Σk = Σg = Σc·g = 0. Arrays are `[group, sex, ...]`."""

    a: Array
    k: Array
    g: Array
    born: range
    failed: Mask


def fit_apc(counts: YearlyCounts) -> AgePeriodCohort:
    """By Poisson likelihood, without the first and last three cohorts."""
    shape, (years, ages) = counts.deaths.shape[:2], counts.deaths.shape[2:]
    births = np.array(counts.years)[:, None] - counts.ages.lower[:-1]
    born = range(int(births.min()) + _CLIPPED, int(births.max()) - _CLIPPED + 1)
    year, age = np.nonzero((births >= born.start) & (births < born.stop))
    places = np.stack([age, ages + year, ages + years + births[year, age] - born.start])
    size = ages + years + len(born)
    constraints = np.zeros((3, size))
    constraints[0, ages : ages + years] = constraints[1, ages + years :] = 1.0
    constraints[2, ages + years :] = (np.array(born) - np.mean(born)) / len(born)
    # The ridge keeps the steps finite for a year without counts. It does not move the optimum.
    held = constraints.T @ constraints + 1e-9 * np.eye(size)
    deaths, exposure = (values[..., year, age].reshape(-1, len(year)) for values in (counts.deaths, counts.exposure))

    def summed(values: Array) -> Array:
        """Over the cells of each parameter."""
        index = np.arange(len(values))[:, None] * size + places.ravel()
        return (
            np.bincount(index.ravel(), np.tile(values, 3).ravel(), len(values) * size).reshape(-1, size).astype(float)
        )

    def evaluate(at: Array, rows: Integers) -> tuple[Array, Array]:
        logs = at[:, places[0]] + at[:, places[1]] + at[:, places[2]]
        expected = exposure[rows] * np.exp(logs)
        information = np.zeros((len(rows), size, size))
        for one, other in ((0, 1), (0, 2), (1, 2)):
            information[:, places[one], places[other]] = information[:, places[other], places[one]] = expected
        information[:, range(size), range(size)] = summed(expected)
        misfit = (at[:, None, :] * constraints).sum(axis=-1)
        score = summed(deaths[rows] - expected) - (misfit[..., None] * constraints).sum(axis=1)
        step = np.linalg.solve(information + held, score[..., None])[..., 0]
        return (deaths[rows] * logs - expected).sum(axis=-1) - (misfit**2).sum(axis=-1) / 2, step

    died, lived = summed(deaths), summed(exposure)
    is_year = (np.arange(size) >= ages) & (np.arange(size) < ages + years)
    possible = ((died > 0) | (is_year & (lived == 0))).all(axis=-1)
    found = np.where(np.arange(size) < ages, np.log((died + 0.5) / (lived + 1)), 0.0)
    converged, tried = np.zeros(len(found), dtype=bool), np.flatnonzero(possible)
    for block in blocks(len(tried), size**2 // 20):
        found, done = maximise(evaluate, found, tried[block])
        converged |= done
    a, k, g = np.split(found.reshape(*shape, size), [ages, ages + years], axis=-1)
    return AgePeriodCohort(a, k, g, born, ~converged.reshape(shape))


def fit_autoregression(values: Array) -> tuple[Array, Array, Array]:
    """φ, the mean and the shocks' variance of an AR(1), by its exact normal likelihood."""
    count = values.shape[-1]

    def profile(phi: Array) -> tuple[Array, Array, Array]:
        """−2·ln L, with the best mean and variance for this φ."""
        first, rest = values[..., 0], values[..., 1:] - phi[..., None] * values[..., :-1]
        mean = ((1 + phi) * first + rest.sum(axis=-1)) / (1 + phi + (count - 1) * (1 - phi))
        squares = (1 - phi**2) * (first - mean) ** 2 + ((rest - ((1 - phi) * mean)[..., None]) ** 2).sum(axis=-1)
        return count * np.log(np.maximum(squares, 1e-300)) - np.log(1 - phi**2), mean, squares / count

    low, high = np.full(values.shape[:-1], -0.99), np.full(values.shape[:-1], 0.99)
    for _ in range(50):
        left, right = low + (high - low) / 3, high - (high - low) / 3
        falls = profile(left)[0] > profile(right)[0]
        low, high = np.where(falls, left, low), np.where(falls, high, right)
    return (low + high) / 2, *profile((low + high) / 2)[1:]


def apc_forecast(counts: YearlyCounts, ahead: int, journal: Journal) -> Forecast:
    model, ages = fit_apc(counts), counts.ages.lower[:-1]
    walk = fit_random_walk(model.k[..., None], counts.years, counts.exposure.sum(axis=-1) > 0)
    steps = np.diff(model.g)
    phi, mean, variance = fit_autoregression(steps)
    to_come = np.arange(1, ahead + _CLIPPED + 1)
    later = mean[..., None] + phi[..., None] ** to_come * (steps[..., -1] - mean)[..., None]
    g = np.concatenate([model.g, model.g[..., -1:] + np.cumsum(later, axis=-1)], axis=-1)
    births = (counts.years[-1] + np.arange(ahead + 1)[:, None] - ages - model.born.start).clip(0)
    logs = model.a[..., None, :] + walk.ahead(ahead) + g[..., births]
    failed = model.failed | walk.failed
    flag_failure("The age–period–cohort model", failed, counts, journal)
    of_g = autoregressive_covariance(phi, len(to_come)).cumsum(axis=-1).cumsum(axis=-2) * variance[..., None, None]
    of_cohorts = ErrorTerm(shared(np.ones((len(ages), len(ages)))), of_g, lag=ages - ages[0] - _CLIPPED)
    errors = (*walk.errors(np.ones((1, 1, len(ages), 1)), ahead), of_cohorts)

    def describe(cell: Cell) -> list[str]:
        at = min(counts.ages.index(cell.age), len(ages) - 1)
        a, k, own_phi, own_mean = (of_cell(cell, counts, values) for values in (model.a, model.k, phi, mean))
        return [
            f"ln m = a + k + g, with a = {a[at]:.6f}, and k = {k[-1]:.6f} in {counts.years[-1]}",
            walk.describe(cell, counts),
            f"The steps of g from cohort to cohort have the mean {own_mean:.6g}, and φ = {own_phi:.4f}",
        ]

    return explained(Forecast(counts.ages, logs, errors, failed), counts, journal, describe)
