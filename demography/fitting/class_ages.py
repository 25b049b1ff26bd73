"""A law fitted to age classes: the age at which the rate of a wide or open class is read off the curve."""

from dataclasses import replace

import numpy as np

from ..ages import OLDEST, Ages
from ..arrays import Array, ratio
from .laws import USUAL_SLOPE, Law, LawFit, fit_law, rough_fit

POOLED_FROM = 110
"""So few live beyond this age that the class from here on counts as a single age, as in HMD's protocol."""
_YEARS_BELOW_OPEN = 5
_GROWTH = (-0.05, 0.12)
_LIKELY_SLOPES = (0.05, 0.2)


def fit_law_to_classes(law: Law, deaths: Array, exposure: Array, ages: Ages) -> LawFit:
    """Fit the law to the counts of `ages`, the open class included; u counts from their first age.

    A single age x stands at x + ½. A wider class stands where the law equals its mean over the class, weighted as in a
    stable population: by survival under the law, and by a rate of growth that gives the open class its observed size
    beside the classes just below. A stationary population would be too old, and bias the law downwards.
    """
    u = ages.lower - ages.first + np.nan_to_num(ages.widths, nan=1.0) / 2
    if len(ages) <= law.parameters or (ages.is_single and ages.open_from >= POOLED_FROM):
        return fit_law(law, deaths, exposure, u)
    u[-1] += 3 * (ages.open_from < POOLED_FROM)
    rough = rough_fit(law, deaths, exposure, u)
    fit = fit_law(law, deaths, exposure, _class_ages(rough, exposure, ages))
    likely = fit.fitted & (fit.slope > _LIKELY_SLOPES[0]) & (fit.slope < _LIKELY_SLOPES[1])
    guide = replace(
        rough,
        log_level=np.where(likely, fit.log_level, rough.log_level),
        slope=np.where(likely, fit.slope, USUAL_SLOPE),
        constant=np.where(likely, fit.constant, 0.0),
    )
    return fit_law(law, deaths, exposure, _class_ages(guide, exposure, ages), guide)


def _class_ages(guide: LawFit, exposure: Array, ages: Ages) -> Array:
    top = ages.open_from if ages.open_from >= POOLED_FROM else OLDEST
    single = Ages.single(ages.first, top)
    u = np.arange(len(single), dtype=float) + 0.5
    curve = guide.curve(u)
    hazard = np.minimum(curve + guide.constant[..., None], 5.0)
    living = np.exp(hazard / 2 - np.cumsum(hazard, axis=-1))
    if ages.open_from < POOLED_FROM:
        living = living * np.exp(-_growth(living, exposure, ages)[..., None] * u)
    mean = single.sum_into(ages, living * curve) / single.sum_into(ages, living)
    placed = (guide.law.line(mean) - guide.log_level[..., None]) / guide.slope[..., None]
    return np.where(np.diff(ages.lower, append=top + 1) == 1, ages.lower - ages.first + 0.5, placed)


def _growth(living: Array, exposure: Array, ages: Ages) -> Array:
    """The r with which living·exp(−r·x) has the observed ratio of the open class to the ages below it; else 0."""
    below = ages.index(ages.open_from - _YEARS_BELOW_OPEN)
    observed = ratio(exposure[..., -1], exposure[..., below:-1].sum(axis=-1), 0.0)
    known, target = observed > 0, np.log(np.where(observed > 0, observed, 1.0))
    living = living[..., ages.bounds[below] - ages.first :]
    x, split = np.arange(living.shape[-1]), [0, ages.open_from - ages.bounds[below]]
    growth = np.zeros(observed.shape)
    for _ in range(2):  # The logarithm of the ratio is nearly linear in r.
        weights = living * np.exp(-growth[..., None] * x)
        sizes = np.add.reduceat(weights, split, axis=-1)
        means = np.add.reduceat(weights * x, split, axis=-1) / sizes
        step = (np.log(sizes[..., 1] / sizes[..., 0]) - target) / (means[..., 1] - means[..., 0])
        growth = np.where(known, np.clip(growth + step, *_GROWTH), 0.0)
    return growth
