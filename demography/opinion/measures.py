"""The two measures of a disagreement: how far it is beyond chance, and how much it moves the life expectancy."""

import numpy as np

from ..ages import Ages
from ..arrays import Array, Integers, Mask, ratio

MATERIAL = 0.05
"""Years of life expectancy."""
SIGMAS = 5.5
"""The threshold of the warnings, in standard errors. Chance reaches it once in some twenty million cells."""
YEARS_A_DEATH_COSTS = 10
"""Roughly, in a modern table. So a share s of the deaths that is missing at every age adds 10 s years to e0."""
_YEARS_IN_OPEN_CLASS = 0.3
_SLOPE = 0.11


def sigmas(deaths: Array, expected: Array, behind: Array | None = None) -> Array:
    """The signed root of Poisson's deviance. If `expected` itself rests on only `behind` deaths, the binomial one."""

    def term(count: Array, mean: Array) -> Array:
        return count * np.log(np.maximum(ratio(count, mean, 1.0), 1e-300))

    if behind is None:
        deviance = term(deaths, expected) - deaths + expected
    else:
        scale = ratio(deaths + behind, expected + behind)
        deviance = term(deaths, expected * scale) + term(behind, behind * scale)
    return np.sign(deaths - expected) * np.sqrt(2 * np.maximum(deviance, 0.0))


def departure(deaths: Array, expected: Array) -> Array:
    """The logarithm of the factor between them, to either side; finite where there are no deaths."""
    return np.abs(np.log((deaths + 0.5) / (expected + 0.5)))


def middles(ages: Ages) -> Array:
    """The age whose death rate each class has. An open class 85+ has about that of age 90."""
    return np.where(np.isnan(ages.widths), open_class_middle(ages.lower), ages.lower + ages.widths / 2)


def open_class_middle(start: Integers) -> Array:
    return np.add(start, np.maximum(_YEARS_IN_OPEN_CLASS * (102 - start), 1.5))


def rate_after(rate: Array, years: Array) -> Array:
    """The death rate of people who are so many years older, on the usual logistic curve."""
    rate, rise = np.minimum(rate, 1.0), np.exp(_SLOPE * years)
    return rate * rise / (1 + rate * (rise - 1))


def nearest_periods(count: int, most: int) -> Integers:
    """For each of `count` periods, the indices of up to `most` others, the nearest first."""
    periods = np.arange(count)
    return np.argsort(np.abs(periods[:, None] - periods), axis=-1, kind="stable")[:, 1 : most + 1]


def rough_expectancy(mx: Array, ages: Ages) -> Array:
    """e at the first age under a constant force in each class. Only differences of it are used.

    It is always finite: an ordinary modern schedule fills unknown rates, and half of that is the open class's least.
    """
    ordinary = np.minimum(2e-5 * np.exp(0.1 * middles(ages)), 0.7)
    mx = np.maximum(np.where(np.isnan(mx), ordinary, mx), 1e-12)
    hazard = mx[..., :-1] * ages.widths[:-1]
    alive = np.exp(-np.concatenate([np.zeros_like(mx[..., :1]), np.cumsum(hazard, axis=-1)], axis=-1))
    closed = (alive[..., :-1] * -np.expm1(-hazard) / mx[..., :-1]).sum(axis=-1)
    return closed + alive[..., -1] / np.maximum(mx[..., -1], ordinary[-1] / 2)


def effect(mx: Array, instead: Array, ages: Ages) -> Array:
    """By how many years the rates `mx` give a higher life expectancy than the rates `instead`."""
    return rough_expectancy(mx, ages) - rough_expectancy(instead, ages)


def spread(values: Array, where: Mask) -> Array:
    """Values found for the places in `where`, put back in those places. NaN elsewhere."""
    whole = np.full(where.shape, np.nan)
    whole[where] = values
    return whole
