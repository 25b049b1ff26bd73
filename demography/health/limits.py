"""The 95 % limits and verdicts that these measures share."""

import numpy as np

from ..arrays import Array, Integers
from ..derivation.chiang import z_of

Z = z_of(0.95)
HEADLINE_AGES = (0, 65)
VERDICTS = ("lower", "similar", "higher")
_ROUNDING = 1e-9


def with_limits(name: str, value: Array, error: Array) -> dict[str, Array]:
    return {name: value, f"{name}_lower": value - Z * error, f"{name}_upper": value + Z * error}


def side_of_zero(value: Array, error: Array) -> Integers:
    """0 if both limits are below zero, 2 if both are above, 1 if they enclose it; -1 without limits."""
    side = np.where(np.abs(value) > Z * error + _ROUNDING, np.where(value > 0, 2, 0), 1)
    return np.where(np.isfinite(value + error), side, -1)


def error_of_difference(first: Array, second: Array, correlation: Array) -> Array:
    """From two standard errors."""
    return np.sqrt(np.maximum(first**2 + second**2 - 2 * correlation * first * second, 0.0))


def overlap(first: tuple[int, int], second: tuple[int, int]) -> float:
    """The correlation of two periods' estimates: the years that they share, over the geometric mean of theirs."""
    shared = max(min(first[1], second[1]) - max(first[0], second[0]) + 1, 0)
    return shared / ((first[1] - first[0] + 1) * (second[1] - second[0] + 1)) ** 0.5
