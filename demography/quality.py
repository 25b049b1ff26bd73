"""Indices of the quality of counts. Arrays hold single ages from 0 on the last axis."""

import numpy as np

from .arrays import Array, ratio

_WHIPPLE_GRADES = {105: "very accurate", 110: "fairly accurate", 125: "approximate", 175: "rough"}


def whipple(counts: Array) -> Array:
    """Whipple's index: 500 (P25 + P30 + … + P60) / (P23 + … + P62).

    100 means no preference for ages ending in 0 or 5, and 500 that no others are given. NaN without people.
    """
    return 500 * ratio(counts[..., 25:61:5].sum(axis=-1), counts[..., 23:63].sum(axis=-1))


def whipple_grade(index: float) -> str:
    """The United Nations' word for an index."""
    return next((grade for limit, grade in _WHIPPLE_GRADES.items() if index < limit), "very rough")


def myers(counts: Array) -> Array:
    """Myers' blended index over ages 10 to 89: the percentage of people who would have to change their last digit.

    Digit j is weighted (j + 1) (P(10+j) + … + P(70+j)) + (9 - j) (P(20+j) + … + P(80+j)), and the index is half the sum
    of the digits' distances from 10 per cent. 0 means no preference, and 90 a single digit.
    """
    decades = counts[..., 10:90].reshape(*counts.shape[:-1], 8, 10)
    digit = np.arange(10)
    blended = (digit + 1) * decades[..., :-1, :].sum(axis=-2) + (9 - digit) * decades[..., 1:, :].sum(axis=-2)
    return np.abs(100 * ratio(blended, blended.sum(axis=-1, keepdims=True)) - 10).sum(axis=-1) / 2


def sex_ratio(males: Array, females: Array) -> Array:
    """Males for each 100 females."""
    return 100 * ratio(males, females)


def sex_ratio_excess(males: Array, females: Array, lowest: float, highest: float) -> Array:
    """By how many binomial standard errors the sex ratio lies outside its usual range; 0 inside it."""
    people = males + females
    share = ratio(males, people)
    nearest = np.clip(share, lowest / (100 + lowest), highest / (100 + highest))
    return np.nan_to_num(np.abs(share - nearest) * np.sqrt(people / (nearest * (1 - nearest))))
