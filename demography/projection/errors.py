"""The errors of a projection, and what they do to life expectancy."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array, Integers, Mask, next_age, ratio, sum_above
from ..table import Table

Legs = Sequence[tuple[Integers, float]]
"""For each `[table, age]`, how many years ahead its rate is, with 0 for observed; and that year's share in it."""


@dataclass(frozen=True)
class ErrorTerm:
    """One part of the covariance of ln m: a matrix by age times one by step, each `[group or 1, sex or 1, :, :]`.

    A step is a year ahead, less the age's `lag`. Step 0 has no error.
    """

    by_age: Array
    by_step: Array
    lag: Integers | None = None
    """For an error that follows cohorts."""

    def only(self, where: Mask) -> "ErrorTerm":
        """Nil for the other groups and sexes."""
        matrices = (np.where(where[..., None, None], matrix, 0.0) for matrix in (self.by_age, self.by_step))
        return ErrorTerm(*matrices, lag=self.lag) if not where.all() else self

    def on_ages(self, index: Integers) -> "ErrorTerm":
        """Each new age takes the error of the old one at its index."""
        lag = None if self.lag is None else self.lag[index]
        return replace(self, by_age=self.by_age.take(index, axis=-2).take(index, axis=-1), lag=lag)

    def steps(self, ahead: Integers) -> Integers:
        return ahead if self.lag is None else np.where(ahead > 0, np.maximum(ahead - self.lag, 0), 0)


def shared(matrix: Array) -> Array:
    """A matrix that all groups and sexes have."""
    return matrix[None, None]


def outer(left: Array, right: Array | None = None) -> Array:
    return left[..., :, None] * (left if right is None else right)[..., None, :]


def variance_of_log_rates(terms: Sequence[ErrorTerm], legs: Legs) -> Array:
    """`[group or 1, sex or 1, table, age]`."""
    total = np.zeros((1, 1, *legs[0][0].shape))
    for term in terms:
        steps = [(term.steps(ahead), share) for ahead, share in legs]
        in_time = sum(one * other * term.by_step[..., a, b] for a, one in steps for b, other in steps)
        total = total + np.diagonal(term.by_age, axis1=-2, axis2=-1)[..., None, :] * in_time
    return np.maximum(total, 0.0)


def slopes(table: Table) -> Array:
    """By how much the years lived from any lower age change with ln m at each age; 0 outside the table."""
    rates = table.rates
    unlived = 1 - rates.ax
    closed = (unlived + next_age(table.ex)) * rates.mx / (1 + unlived * rates.mx) ** 2
    return np.nan_to_num(-table.lx * np.where(rates.closed, closed, table.ex))


def variance_of_expectancy(terms: Sequence[ErrorTerm], legs: Legs, table: Table) -> Array:
    """At every age: g'Cg, with C the covariance of ln m from that age on and g the slopes of e."""
    slope = np.ascontiguousarray(slopes(table))
    size = slope.shape[-1]
    # Row x then sums age x with itself, and with each higher age twice.
    pairs = np.triu(np.full((size, size), 2.0), 1) + np.eye(size)
    pull = np.zeros(slope.shape)
    for term in terms:
        by_age = np.ascontiguousarray(term.by_age * pairs)  # A product's last digit depends on the layout in memory.
        steps = [(term.steps(ahead), share) for ahead, share in legs]
        if len(steps) == 1 and (steps[0][0] == (step := steps[0][0][:, :1])).all():
            pull += (slope @ by_age.swapaxes(-1, -2)) * term.by_step[..., step, step]
            continue
        for at in range(slope.shape[-2]):
            in_time = sum(
                one * other * term.by_step[..., a[at, :, None], b[at]] for a, one in steps for b, other in steps
            )
            pull[..., at, :] += (np.ascontiguousarray(by_age * in_time) @ slope[..., at, :, None])[..., 0]
    return ratio(np.maximum(sum_above(slope * pull), 0.0), table.lx**2)
