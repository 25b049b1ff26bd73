"""The usual tests of a graduation: does it keep to the deaths, and is it smooth?"""

import numpy as np

from ..arrays import Array, Mask, ratio
from ..rates import Origin, Rates

_FEWEST_EXPECTED = 5.0
CUMULATIVE_AGES = (60, 80)
"""The deviations of a whole Poisson fit sum to 0, so that test needs a range that is fixed beforehand."""


def graduation_tests(rates: Rates) -> dict[str, Array]:
    """`[group, sex, period]`, over the graduated rows; r = (D − μ)/√μ, once neighbours are pooled until μ ≥ 5."""
    from scipy.special import bdtr, chdtrc, ndtr

    assert rates.degrees_of_freedom is not None
    graduated = rates.in_table & (rates.origin == Origin.GRADUATED)
    deaths, expected = (np.where(graduated, v, 0.0) for v in (rates.fit_deaths, rates.mx * rates.fit_exposure))
    residuals = _pooled_residuals(deaths, expected)
    cells = np.isfinite(residuals).sum(axis=-1).astype(float)
    chi_square, freedom = np.nansum(residuals**2, axis=-1), cells - rates.degrees_of_freedom
    freedom = np.where(freedom > 0, freedom, np.nan)
    positive, negative = (residuals > 0).sum(axis=-1), (residuals < 0).sum(axis=-1)
    signs = np.minimum(2 * bdtr(np.minimum(positive, negative), np.maximum(positive + negative, 1), 0.5), 1.0)
    runs = _positive_runs(residuals)
    fixed = (rates.ages.lower >= CUMULATIVE_AGES[0]) & (rates.ages.lower < CUMULATIVE_AGES[1])
    cumulative = ratio(((deaths - expected) * fixed).sum(axis=-1), np.sqrt((expected * fixed).sum(axis=-1)))
    return {
        "parameters": rates.degrees_of_freedom,
        "cells": cells,
        "chi_square": np.where(cells > 0, chi_square, np.nan),
        "degrees_of_freedom": freedom,
        "chi_square_p": chdtrc(freedom, chi_square),
        "positive_deviations": positive.astype(float),
        "signs_p": np.where(positive + negative > 0, signs, np.nan),
        "positive_runs": runs,
        "runs_p": _stevens(runs, positive.astype(float), negative.astype(float)),
        "cumulative_deviation": cumulative,
        "cumulative_deviation_p": 2 * ndtr(-np.abs(cumulative)),
        "roughness": _roughness(rates.mx, graduated & rates.closed),
        "roughness_raw": _roughness(rates.mx_raw, graduated & rates.closed),
    }


def chi_square_p(deaths: Array, expected: Array, parameters: Array) -> Array:
    """The χ² test alone. NaN where there are no more pools than parameters."""
    from scipy.special import chdtrc

    residuals = _pooled_residuals(deaths, expected)
    freedom = np.isfinite(residuals).sum(axis=-1) - parameters
    return chdtrc(np.where(freedom > 0, freedom, np.nan), np.nansum(residuals**2, axis=-1))


def _pooled_residuals(deaths: Array, expected: Array) -> Array:
    """At the last age of each pool, and NaN elsewhere. What is left at the top joins the pool below it."""
    residuals, ahead = np.full(deaths.shape, np.nan), expected.sum(axis=-1)
    seen, due = np.zeros(ahead.shape), np.zeros(ahead.shape)
    last = expected.shape[-1] - 1 - (expected[..., ::-1] > 0).argmax(axis=-1)
    for age in range(deaths.shape[-1]):
        seen, due, ahead = seen + deaths[..., age], due + expected[..., age], ahead - expected[..., age]
        ends = (due >= _FEWEST_EXPECTED) & ((ahead >= _FEWEST_EXPECTED) | (age == last))
        residuals[..., age] = np.where(ends, ratio(seen - due, np.sqrt(due)), np.nan)
        seen, due = np.where(ends, 0.0, seen), np.where(ends, 0.0, due)
    return residuals


def _positive_runs(residuals: Array) -> Array:
    runs, within = np.zeros(residuals.shape[:-1]), np.zeros(residuals.shape[:-1], dtype=bool)
    for residual in np.moveaxis(residuals, -1, 0):
        runs += (residual > 0) & ~within
        within = (residual > 0) | (within & ~(residual < 0))
    return runs


def _stevens(runs: Array, positive: Array, negative: Array) -> Array:
    """The chance of so few positive runs: Σ C(n1 − 1, t − 1)·C(n2 + 1, t) / C(n1 + n2, n1) for t = 1 to g."""
    from scipy.special import comb

    ways = np.zeros(runs.shape)
    for count in range(1, int(runs.max(initial=0)) + 1):
        ways += np.where(count <= runs, comb(positive - 1, count - 1) * comb(negative + 1, count), 0.0)
    return np.where(runs > 0, np.minimum(ways / comb(positive + negative, positive), 1.0), np.nan)


def _roughness(mx: Array, rows: Mask) -> Array:
    """Σ(Δ³ ln m)² over every four rows in a row that have a positive rate."""
    differences = np.diff(np.log(np.where(rows & (mx > 0), mx, np.nan)), 3)
    return np.where(np.isfinite(differences).any(axis=-1), np.nansum(differences**2, axis=-1), np.nan)
