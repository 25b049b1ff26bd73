"""Fitting ln m(x, t) = a(x) + b(x)·k(t) to many populations at once. Counts are `[group, sex, year, age]`."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, Mask, blocks, ratio

_TOLERANCE = 1e-9
_MOST_ROUNDS = 3000
_TRACE = 1e-6
_WIDEST_SWING = 25.0
"""A fit whose ln m moves further than this from its mean is running off to infinity."""


@dataclass(frozen=True)
class Bilinear:
    a: Array
    b: Array
    k: Array
    used: Mask
    """`[group, sex, year]`: the years with anybody at risk. The others have k = 0."""
    failed: Mask

    @property
    def log_rates(self) -> Array:
        return self.a[..., None, :] + self.k[..., None] * self.b[..., None, :]


def lacks_deaths(deaths: Array, exposure: Array) -> Mask:
    """Whether some age, or some year that is used, has no death. Its parameter has no finite estimate."""
    empty_years = (deaths.sum(axis=-1) < _TRACE) & (exposure.sum(axis=-1) > 0)
    return (deaths.sum(axis=-2) < _TRACE).any(axis=-1) | empty_years.any(axis=-1)


def fit_poisson(deaths: Array, exposure: Array) -> Bilinear:
    """By Poisson likelihood, with Σb = 1 and Σk = 0. Each fit stops when none of its own ln m moves any more."""
    shape, (years, ages) = deaths.shape[:-2], deaths.shape[-2:]
    deaths = np.where(exposure > 0, deaths, 0.0)
    used, hopeless = exposure.sum(axis=-1) > 0, lacks_deaths(deaths, exposure)
    deaths, exposure = (np.ascontiguousarray(values).reshape(-1, years, ages) for values in (deaths, exposure))
    a, b, k = np.zeros((len(deaths), ages)), np.ones((len(deaths), ages)), np.zeros((len(deaths), years))
    converged, tried = np.zeros(len(deaths), dtype=bool), np.flatnonzero(~hopeless.ravel())
    for block in blocks(len(tried), years * ages):
        rows = tried[block]
        with np.errstate(all="ignore"):
            a[rows], b[rows], k[rows], converged[rows] = _alternate(deaths[rows], exposure[rows])
    b, k = _scaled(b.reshape(*shape, ages), k.reshape(*shape, years))
    return Bilinear(a.reshape(*shape, ages), b, k, used, ~converged.reshape(shape))


def _alternate(deaths: Array, exposure: Array) -> tuple[Array, Array, Array, Mask]:
    """A round takes one Newton step in each k(t), and then one in each pair a(x), b(x)."""
    a = np.log(deaths.sum(axis=1) / exposure.sum(axis=1))
    b, k = _first_singular_pair(np.log((deaths + 0.5) / (exposure * np.exp(a)[:, None] + 0.5)))
    found = np.zeros(a.shape), np.ones(b.shape), np.zeros(k.shape), np.zeros(len(a), dtype=bool)
    rows, used = np.arange(len(a)), exposure.sum(axis=-1) > 0

    def expected() -> Array:
        logs = k[:, :, None] * b[:, None, :]
        logs += a[:, None, :]
        return np.multiply(np.exp(logs, out=logs), exposure, out=logs)

    for _ in range(_MOST_ROUNDS):
        by_year = expected() @ np.stack([b, b**2], axis=-1)
        step = ratio((deaths @ b[..., None])[..., 0] - by_year[..., 0], by_year[..., 1], 0.0)
        moved = np.abs(step) * np.abs(b).max(axis=-1, keepdims=True)
        k = k + step / np.maximum(moved, 1.0)
        mean = (k * used).sum(axis=-1, keepdims=True) / used.sum(axis=-1, keepdims=True)
        a, k = a + b * mean, (k - mean) * used

        powers = np.stack([np.ones(k.shape), k, k**2], axis=1)
        sums = powers @ expected()
        (s0, s1, s2), (r0, r1) = sums.swapaxes(0, 1), (powers[:, :2] @ deaths - sums[:, :2]).swapaxes(0, 1)
        determinant = s0 * s2 - s1**2
        step_a, step_b = ratio(s2 * r0 - s1 * r1, determinant, 0.0), ratio(s0 * r1 - s1 * r0, determinant, 0.0)
        longest = np.abs(step_a) + np.abs(step_b) * np.abs(k).max(axis=-1, keepdims=True)
        a, b = a + step_a / np.maximum(longest, 1.0), b + step_b / np.maximum(longest, 1.0)

        done = np.maximum(moved.max(axis=-1), longest.max(axis=-1)) < _TOLERANCE
        going = ~done & (np.abs(b).max(axis=-1) * np.abs(k).max(axis=-1) < _WIDEST_SWING)
        if not going.all():
            for kept, values in zip(found, (a, b, k, done), strict=True):
                kept[rows[done]] = values[done]
            rows, used, deaths, exposure = rows[going], used[going], deaths[going], exposure[going]
            a, b, k = a[going], b[going], k[going]
            if not len(rows):
                break
    return found


def _first_singular_pair(values: Array) -> tuple[Array, Array]:
    """b and k whose product is nearest to the values `[..., year, age]`."""
    k = np.linalg.eigh(values @ values.swapaxes(-1, -2))[1][..., -1]
    return (k[..., None, :] @ values)[..., 0, :], k


def _scaled(b: Array, k: Array) -> tuple[Array, Array]:
    """So that Σb = 1, unless that sum is all but 0. The rates do not depend on it."""
    total = b.sum(axis=-1, keepdims=True)
    total = np.where(np.abs(total) > 1e-6 * np.abs(b).sum(axis=-1, keepdims=True), total, 1.0)
    return b / total, k * total


def filled_rates(deaths: Array, exposure: Array) -> tuple[Array, Mask]:
    """m, and where it was nil or unknown. There it is the mean of the nearest rates before and after at that age."""
    rates = np.where(deaths > 0, ratio(deaths, exposure), np.nan)
    place, lacking = np.arange(rates.shape[-2])[:, None], np.isnan(rates)
    before = np.maximum.accumulate(np.where(lacking, 0, place), axis=-2)
    after = np.flip(np.minimum.accumulate(np.flip(np.where(lacking, len(place) - 1, place), -2), axis=-2), -2)
    earlier, later = (np.take_along_axis(rates, side, axis=-2) for side in (before, after))
    return (np.fmin(earlier, later) + np.fmax(earlier, later)) / 2, lacking


def fit_svd(deaths: Array, exposure: Array) -> Bilinear:
    """a is the mean of ln m, and b and k are the first singular pair of the rest."""
    used, failed = exposure.sum(axis=-1) > 0, lacks_deaths(deaths, exposure)
    logs = np.nan_to_num(np.log(filled_rates(deaths, exposure)[0])) * used[..., None]
    a = ratio(logs.sum(axis=-2), used.sum(axis=-1, keepdims=True) * 1.0, 0.0)
    return Bilinear(a, *_scaled(*_first_singular_pair((logs - a[..., None, :]) * used[..., None])), used, failed)


def refitted_index(fit: Bilinear, mismatch: Callable[[Array], Array]) -> tuple[Array, Mask]:
    """Each k(t) at which `mismatch(ln m)` is 0, by Newton's method; and the years without one, which keep their k."""
    k, settled = fit.k, ~fit.used | fit.failed[..., None]
    unit = ratio(1.0, np.abs(fit.b).max(axis=-1, keepdims=True), 1.0)

    def at(index: Array) -> Array:
        return mismatch(fit.a[..., None, :] + index[..., None] * fit.b[..., None, :])

    with np.errstate(all="ignore"):
        for _ in range(40):
            slope = (at(k + 1e-4 * unit) - at(k - 1e-4 * unit)) / (2e-4 * unit)
            step = np.where(settled, 0.0, np.clip(-at(k) / slope, -unit, unit))
            k, settled = k + step, settled | (np.abs(step) < _TOLERANCE * unit)
            if settled.all():
                break
    return np.where(settled, k, fit.k), ~settled
