"""Healthy life expectancy by Sullivan's (1971) method, with the errors of the survey and of the deaths."""

from typing import NamedTuple

import numpy as np

from ..ages import OLDEST, Ages
from ..arrays import Array, Mask, at_index, next_age, ratio, sum_above
from ..derivation.chiang import variance_of_ex, variance_terms
from ..table import Table


class Prevalence(NamedTuple):
    """A survey's figures on single ages, `[..., age]`; NaN where it has none."""

    unhealthy: Array
    error: Array
    starts_band: Mask
    """All ages of one band rest on one estimate, and so share one error."""


def mixed(parts: Prevalence, weights: Array, axis: int) -> Prevalence:
    """The weighted mean of independent surveys, such as those of several years or of the two sexes."""
    weights, used = ratio(weights, weights.sum(axis=axis, keepdims=True)), weights > 0

    def summed(values: Array) -> Array:
        return np.where(used.any(axis=axis), np.where(used, values, 0.0).sum(axis=axis), np.nan)

    starts = (used & ~parts.starts_band).sum(axis=axis) == 0
    return Prevalence(summed(weights * parts.unhealthy), np.sqrt(summed((weights * parts.error) ** 2)), starts)


def years_by_single_age(table: Table) -> Array:
    """L evenly over a closed row, and over the open one falling at its death rate."""
    ages, rates = Ages.single().lower, table.rates
    row = np.minimum(table.ages.holding(ages).clip(0), rates.last[..., None])
    beyond = ages - table.ages.lower[rates.last][..., None]
    left = np.exp(-ratio(np.maximum(beyond, 0) * 1.0, at_index(table.ex, rates.last)[..., None], 0.0))
    part = np.where(beyond < 0, 1 / table.ages.widths[row], left - next_age(left))
    return np.where(ages < table.ages.first, 0.0, np.nan_to_num(np.take_along_axis(table.Lx, row, axis=-1)) * part)


def healthy_expectancy(table: Table, survey: Prevalence) -> tuple[Array, Array, Array]:
    """At the table's ages: H(x) = Σ L·(1 − π) / l(x), its variance from the survey, and that from the deaths.

    The last is given as a multiple of the variance of e, so that it goes with whichever limits the table has.
    """
    lived, at = years_by_single_age(table), table.ages.lower
    healthy = sum_above(np.where(lived > 0, lived * (1 - survey.unhealthy), 0.0))[..., at]
    noise = np.where(lived > 0, lived * survey.error, 0.0)
    for age in reversed(range(OLDEST)):
        noise[..., age] += np.where(survey.starts_band[..., age + 1], 0.0, noise[..., age + 1])
    of_survey = (noise**2 + next_age(sum_above(np.where(survey.starts_band, noise**2, 0.0))))[..., at]
    terms = variance_terms(table, ratio(healthy - next_age(healthy), table.Lx, 0.0))
    of_deaths = ratio(ratio(sum_above(terms), table.lx**2), variance_of_ex(table))
    return ratio(healthy, table.lx), ratio(of_survey, table.lx**2), of_deaths
