"""Statistical tests for absent rows: one counts as a zero unless that is too unlikely to be chance."""

import numpy as np

from ...demography.arrays import Array, Mask

MANY = 30
"""The size from which a count is large: a zero next to it is not put down to chance."""
FALSE_ALARMS = 1e-4
"""The chance that one test, over all its cells together, takes sound data for a hole."""

_NEIGHBOURS = 3


def fewest_deaths(lo: str) -> str:
    """SQL for the deaths a year that the rows' people would have at rates lower than any country's."""
    return f"sum(value * least(1e-4 + 4e-6 * exp(0.1 * {lo} / 2), 0.2))"


def nearby(counts: Array) -> Array:
    """The sum over each year and up to three on either side; years are the last axis."""
    padded = np.pad(counts, [(0, 0)] * (counts.ndim - 1) + [(_NEIGHBOURS, _NEIGHBOURS)])
    return np.lib.stride_tricks.sliding_window_view(padded, 2 * _NEIGHBOURS + 1, axis=-1).sum(axis=-1)


def log_chance_of_none(counts: Array, weights: Array) -> Array:
    """How likely a year is to get none of the events of the years around it, if these fall in proportion to `weights`.

    The test is binomial, so it needs no estimate of the true rate.
    """
    around = nearby(weights)
    share = np.divide(weights, around, out=np.zeros_like(around), where=around > 0)
    return nearby(counts) * np.log1p(-np.minimum(share, 1 - 1e-12))


def beyond_chance(log_chance: Array, tests: int) -> Mask:
    return log_chance < np.log(FALSE_ALARMS / max(tests, 1))
