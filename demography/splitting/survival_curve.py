"""A Kannisto survival curve through one year's deaths, read as if they were those of one cohort."""

from dataclasses import dataclass

import numpy as np

from ..ages import OLDEST
from ..arrays import Array, Integers, Mask, first_index, ratio, sum_above

FITTED_AGES = 20
FEWEST_AGES = 10
FEWEST_DEATHS = 100

_PIVOT = 80
_STANDARD_SLOPE = 0.1
_STANDARD_LEVEL = -2.4
"""The logit of the force of mortality at 80: about 0.08."""
_STANDARD_WEIGHT = 10
"""In a thin year the standard counts as so many deaths."""
_LEVELS = (-3.5, -1.0)
_MOST_STEPS = 200


@dataclass(frozen=True)
class SurvivalCurve:
    """logit μ(x) = level + slope·(x − 80). Arrays are `[..., group, sex, time]`."""

    level: Array
    slope: Array
    fitted: Mask
    """Elsewhere the slope is the standard's."""

    def survival(self, ages: Array) -> Array:
        """From the first of these exact ages to each of them, along a new last axis."""
        level, slope = self.level[..., None], self.slope[..., None]
        return np.exp(_log_survival(level + slope * (ages[0] - _PIVOT), slope, ages - ages[0]))


def curve_through(deaths: Array, beyond: Array, top: Integers, youngest: Integers, wanted: Mask) -> SurvivalCurve:
    """Least squares on the log of the share of deaths above each of the 20 ages up to `top`.

    `deaths` are by single age, `beyond` are further deaths above `top`, and the data hold no age below `youngest`.
    With few deaths or ages, or a fit that no human population could have, the slope is 0.1 and only the level is
    taken from the data. So it is, too, where a curve is not `wanted`.
    """
    start = np.minimum(np.maximum(top - FITTED_AGES, youngest), top)
    span = top - start
    steps = np.arange(FITTED_AGES + 1)
    ages = np.minimum(start[..., None] + steps, top[..., None])
    above = np.take_along_axis(sum_above(deaths), ages, axis=-1) + beyond[..., None]
    level, slope = _standard_level(above[..., 0], above[..., -1], start, span), np.full(top.shape, _STANDARD_SLOPE)

    used = (steps <= span[..., None]) & (above > 0)
    tried = wanted & (above[..., 0] >= FEWEST_DEATHS) & (used.sum(axis=-1) > FEWEST_AGES)
    log_share = np.log(np.where(used, ratio(above, above[..., :1]), 1.0)[tried])
    offset = (start - _PIVOT)[tried]
    at_start, fitted_slope, converged = _least_squares(log_share, used[tried], level[tried] + _STANDARD_SLOPE * offset)
    fitted_level = at_start - fitted_slope * offset
    sound = converged & _plausible(fitted_level, fitted_slope)

    fitted = np.zeros(top.shape, dtype=bool)
    fitted[tried] = sound
    level[fitted], slope[fitted] = fitted_level[sound], fitted_slope[sound]
    return SurvivalCurve(level, slope, fitted)


def youngest_death(deaths: Array) -> Integers:
    """`[..., group, sex, 1]`: the lowest age at which anyone died in any year."""
    return first_index(deaths.sum(axis=-2, keepdims=True) > 0, OLDEST)


def _log_survival(logit: Array, slope: Array, years: Array) -> Array:
    """Over so many years from an age at which μ has this logit."""
    return (np.logaddexp(0.0, logit) - np.logaddexp(0.0, logit + slope * years)) / slope


def _plausible(level: Array, slope: Array) -> Mask:
    """μ is below 0.5 at 80 and above 0.15 at 100."""
    return (level < 0) & (level + 20 * slope > -1.75)


def _standard_level(at_start: Array, at_top: Array, start: Integers, span: Integers) -> Array:
    """The level at which the standard slope gives the share of deaths above the top age, drawn to the standard's."""
    slope = np.array(_STANDARD_SLOPE)
    offset = slope * (start - _PIVOT).astype(float)
    standard = np.exp(_log_survival(_STANDARD_LEVEL + offset, slope, span.astype(float)))
    share = ((at_top + _STANDARD_WEIGHT * standard) / (at_start + _STANDARD_WEIGHT)) ** slope
    odds = ratio(1 - share, share * np.exp(slope * span) - 1, otherwise=np.inf)
    level = np.log(np.maximum(odds, 1e-300)) - offset
    return np.where(span > 0, np.clip(level, *_LEVELS), _STANDARD_LEVEL)


def _least_squares(log_share: Array, used: Mask, logit: Array) -> tuple[Array, Array, Mask]:
    """Gauss-Newton with step halving on `[fit, step]`. Each fit stops at its own convergence."""
    years = np.arange(FITTED_AGES + 1.0)
    logit, slope = logit.copy(), np.full(len(logit), _STANDARD_SLOPE)
    length, converged = np.ones(len(logit)), np.zeros(len(logit), dtype=bool)
    for _ in range(_MOST_STEPS):
        if not (rows := np.flatnonzero(~converged)).size:
            break
        a, b, weight = logit[rows, None], slope[rows, None], used[rows]
        curve = _log_survival(a, b, years)
        residual = weight * (log_share[rows] - curve)
        force = 1 / (1 + np.exp(-a - b * years))
        by_a, by_b = weight * (force[:, :1] - force) / b, weight * -(force * years + curve) / b
        aa, ab, bb = ((left * right).sum(axis=-1) for left, right in ((by_a, by_a), (by_a, by_b), (by_b, by_b)))
        ra, rb = (by_a * residual).sum(axis=-1), (by_b * residual).sum(axis=-1)
        scale = ratio(length[rows], aa * bb - ab**2, otherwise=0.0)
        step_a, step_b = scale * (bb * ra - ab * rb), scale * (aa * rb - ab * ra)
        new_a, new_b = np.clip(a[:, 0] + step_a, -30.0, 5.0), np.clip(b[:, 0] + step_b, 1e-3, 1.0)
        after = weight * (log_share[rows] - _log_survival(new_a[:, None], new_b[:, None], years))
        better = (after**2).sum(axis=-1) <= (residual**2).sum(axis=-1)
        logit[rows[better]], slope[rows[better]] = new_a[better], new_b[better]
        length[rows] = np.where(better, np.minimum(2 * length[rows], 1.0), length[rows] / 2)
        converged[rows] = np.abs(step_a) + FITTED_AGES * np.abs(step_b) < 1e-8
    return logit, slope, converged
