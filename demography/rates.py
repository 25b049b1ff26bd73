"""Rates and probabilities by period and age: what is estimated, graduated and closed."""

from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from .ages import Ages
from .arrays import Array, Integers, Mask, ratio
from .identities import constant_force_ax, m_from_q, q_from_m
from .incomplete.estimates import Completeness
from .periods import Periods


class Origin(IntEnum):
    OBSERVED = 0
    GRADUATED = 1
    EXTRAPOLATED = 2
    MODELLED = 3


@dataclass(frozen=True)
class Estimate:
    """What an estimator gives, `[group, sex, period, age]`: q, m, or each where the other is NaN.

    q is the probability of dying within the whole class. An open class that has no m gets deaths over exposure.
    """

    qx: Array | None = None
    mx: Array | None = None
    ax: Array | None = None
    """Where it is not NaN, it takes the place of the recipe's rules."""
    deaths: Array | None = None
    """With `exposure`: the counts behind the estimate, if they are not the period's plain sums."""
    exposure: Array | None = None


@dataclass(frozen=True)
class Standard:
    """Rates to set the tables against, on ages of their own: `[group or 1, sex, period, age]`."""

    ages: Ages
    mx: Array
    deaths: Array | None = None
    """With `exposure`: the counts of all regions together, if they are the standard. It is then not yet smooth."""
    exposure: Array | None = None


@dataclass(frozen=True)
class Lives:
    """Of members who are weighted by amounts b: `[group, sex, period, age]`, with f their initial exposure."""

    deaths: Array
    """The number who died."""
    at_risk: Array
    """Σf."""
    squared: Array
    """Σf·b²."""


@dataclass(frozen=True)
class Credibility:
    """How far a table's own experience is trusted: `[group, sex, period]`."""

    deaths: Array
    """In lives."""
    actual: Array
    """With `expected`: in amounts, if the members have them."""
    expected: Array
    dispersion: Array
    needed: Array
    """The deaths that full credibility takes."""
    weight: Array

    @property
    def ratio(self) -> Array:
        return ratio(self.actual, self.expected)

    @property
    def factor(self) -> Array:
        return 1 + self.weight * (np.nan_to_num(self.ratio) - 1)


@dataclass(frozen=True)
class Rates:
    """Arrays are `[..., group, sex, period, age]`.

    Each table has its own open class, at index `last`: there q = 1 and a = 1/m, and above it everything is NaN.
    A table that cannot be closed has NaN in `mx` at `last`, and is suppressed.
    """

    sexes: tuple[str, ...]
    periods: Periods
    ages: Ages
    deaths: Array
    """With `exposure`: as published. NaN for a given table, and at ages added by extrapolation."""
    exposure: Array
    fit_deaths: Array
    """With `fit_exposure`: what a Poisson fit should see. Their ratio is `mx_raw`, whatever the estimator.

    A given table has its own d(x) and L(x). Both are 0, never NaN, where nothing is known.
    """
    fit_exposure: Array
    qx_raw: Array
    mx_raw: Array
    qx: Array
    mx: Array
    ax: Array
    origin: NDArray[np.int8]
    last: Integers
    """`[..., group, sex, period]`."""
    standard: Standard | None = None
    expected_deaths: Array | None = None
    """Of the raw rates only: at the rates of the standard; NaN at the ages that it does not cover."""
    degrees_of_freedom: Array | None = None
    """`[..., group, sex, period]`: the effective number of parameters that the graduation used."""
    unclosed: bool = False
    """The tables stop with their last closed class on purpose: they have no T and e, yet are not suppressed."""
    own_start: bool = False
    """Each table begins at its first age with a q, as a fund's must: its youngest differ by sex and period."""
    completeness: Completeness | None = None
    corrected: Mask | None = None
    """`[group, sex, period]`: the rates were multiplied by a factor of `completeness`."""
    child_mortality: Array | None = None
    """`[group, sex, period]`: a 5q0 from elsewhere, from which a model supplies the ages below 5. NaN for none."""
    lives: Lives | None = None
    """Of the raw rates only, and only where credibility needs them."""
    credibility: Credibility | None = None

    @property
    def times(self) -> tuple[int, ...]:
        return self.periods.starts

    @property
    def closed(self) -> Mask:
        """The rows below each table's open class."""
        return np.arange(len(self.ages)) < self.last[..., None]

    @property
    def in_table(self) -> Mask:
        return np.arange(len(self.ages)) <= self.last[..., None]

    @property
    def before_start(self) -> Mask:
        """The empty rows below the age at which a table begins."""
        if not self.own_start:
            return np.zeros(self.qx.shape, dtype=bool)
        return np.logical_and.accumulate(np.isnan(self.qx), axis=-1)

    @property
    def impassable(self) -> Mask:
        """The rows that leave no survivors, or an unknown number."""
        return ~((self.qx < 1) | self.before_start)

    def with_mx(self, mx: Array, where: Mask, origin: Origin) -> "Rates":
        """New rates in closed rows; q follows through a, under constant force where a·m would reach 1."""
        where = where & self.closed
        mx, ax = np.where(where, mx, self.mx), self.ax
        if (impossible := where & (ax * mx >= 1)).any():
            ax = np.where(impossible, constant_force_ax(mx, self.ages.widths), ax)
        qx = np.where(where, np.minimum(q_from_m(mx, ax, self.ages.widths), 1.0), self.qx)
        return replace(self, mx=mx, qx=qx, ax=ax, origin=np.where(where, np.int8(origin), self.origin))

    def with_qx(self, qx: Array, where: Mask, origin: Origin) -> "Rates":
        """New probabilities in closed rows; m follows through a."""
        where = where & self.closed
        qx = np.where(where, qx, self.qx)
        mx = np.where(where, m_from_q(qx, self.ax, self.ages.widths), self.mx)
        return replace(self, mx=mx, qx=qx, origin=np.where(where, np.int8(origin), self.origin))
