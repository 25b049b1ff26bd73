"""Rates on single ages from 0, and what a method of projection gives."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, Mask
from ..identities import q_from_m
from .errors import ErrorTerm

CERTAIN = 1 - 1e-12
"""A q from here on is 1."""


@dataclass(frozen=True)
class Schedules:
    """m and a, `[group, sex, time, age]`. NaN is unknown. The last age is open."""

    mx: Array
    ax: Array

    @property
    def top(self) -> int:
        return self.mx.shape[-1] - 1

    @property
    def qx(self) -> Array:
        qx = q_from_m(self.mx, self.ax, np.ones(1))
        qx[..., -1] = np.where(np.isnan(self.mx[..., -1]), np.nan, 1.0)
        return np.where(qx >= CERTAIN, 1.0, qx)


@dataclass(frozen=True)
class Outlook:
    """What a method of projection gives: rates for these years, on single ages from 0."""

    years: range
    rates: Schedules
    errors: tuple[ErrorTerm, ...] = ()
    """Their steps count from the first of the years."""
    fell_back: Mask | None = None
    """`[group, sex]`: the method failed, and the default took its place."""
    base: tuple[int, int] | None = None
    """The period whose table was improved. Its years take these rates."""
