"""The time series of a model's indices."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, Mask, ratio
from ..journal import Cell
from .errors import ErrorTerm, outer, shared
from .past import YearlyCounts, of_cell

FEWEST_YEARS = 3


@dataclass(frozen=True)
class RandomWalk:
    """With drift, of one or more indices together: `[group, sex, index]`."""

    last: Array
    drift: Array
    covariance: Array
    """Of one year's step, `[group, sex, index, index]`."""
    span: Array
    """`[group, sex]`: the years from the first value to the last."""
    failed: Mask

    def ahead(self, years: int) -> Array:
        """`[group, sex, years ahead, index]`, from 0."""
        return self.last[..., None, :] + np.arange(years + 1.0)[:, None] * self.drift[..., None, :]

    def describe(self, cell: Cell, counts: YearlyCounts) -> str:
        drifts, variances = of_cell(cell, counts, self.drift), np.diagonal(of_cell(cell, counts, self.covariance))
        walks = (f"{drift:.6g} (σ = {np.sqrt(each):.6g})" for drift, each in zip(drifts, variances, strict=True))
        return f"k drifts each year by {' and '.join(walks)}"

    def errors(self, loadings: Array, years: int, drift_error: bool = True) -> tuple[ErrorTerm, ...]:
        """Of ln m = loadings·indices, with `loadings` `[group, sex, age, index]`: σ²·(h + h²/span)."""
        by_age, steps = loadings @ self.covariance @ loadings.swapaxes(-1, -2), np.arange(years + 1.0)
        of_drift = ErrorTerm(ratio(by_age, self.span[..., None, None]), shared(outer(steps)))
        return ErrorTerm(by_age, shared(np.minimum.outer(steps, steps))), *[of_drift] * drift_error


def fit_random_walk(indices: Array, years: tuple[int, ...], used: Mask) -> RandomWalk:
    """`indices` are `[group, sex, year, index]`. A step across years that are not `used` counts as that long."""
    times, place = np.array(years, dtype=float), np.arange(len(years))
    before = np.maximum.accumulate(np.where(used, place, -1), axis=-1)[..., :-1]
    is_step = used[..., 1:] & (before >= 0)
    gaps = np.where(is_step, times[1:] - times[before], 0.0)[..., None]
    earlier = np.take_along_axis(indices, before.clip(0)[..., None], axis=-2)
    steps = np.where(is_step[..., None], indices[..., 1:, :] - earlier, 0.0)
    span = gaps.sum(axis=-2)
    drift = ratio(steps.sum(axis=-2), span)
    shocks = ratio(steps - gaps * drift[..., None, :], np.sqrt(gaps), 0.0)
    count = used.sum(axis=-1)
    covariance = ratio(outer(shocks).sum(axis=-3), count[..., None, None] - 2.0)
    failed = (count < FEWEST_YEARS) | ~used[..., -1]
    return RandomWalk(indices[..., -1, :], drift, covariance, span[..., 0], failed)


def autoregressive_covariance(persistence: Array, steps: int) -> Array:
    """`[..., step, step]` of z(h) = φ·z(h − 1) + a shock of variance 1, from a known z(0)."""
    step = np.arange(steps + 1)
    powers = persistence[..., None] ** step
    variance = np.cumsum(powers**2, axis=-1) - powers**2
    return powers[..., np.abs(step[:, None] - step)] * variance[..., np.minimum.outer(step, step)]
