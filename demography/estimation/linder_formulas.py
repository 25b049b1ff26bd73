"""The probability of leaving an open group by one cause, from B persons, T such exits and E − A net entries.

Δ = T/B and ρ = (E − A)/B. Each formula is NaN outside its domain.
Source: Linder (1935), doi:10.5169/seals-555015; the numbers are those of its equations.
"""

from collections.abc import Callable, Iterable

import numpy as np

from ..arrays import DUST, Array, ratio, risk
from .open_group import Part

Formula = Callable[[Part], Array]


def classical(part: Part) -> Array:
    """(2): q = T / (B + E/2 − A/2). It is defined wherever anyone was at risk."""
    return risk(part.deaths, part.start + part.net / 2)


def exact(part: Part) -> Array:
    """(15*) for even flows: q = 1 − (1 − Δ + ρ)^(Δ/(Δ − ρ)), and 1 − exp(−Δ) if ρ = Δ.

    A group that starts or ends empty is left out: deaths cannot go on evenly there, and any death would give q = 1.
    """
    start = np.where((part.start > DUST) & (part.end > DUST), part.start, np.nan)
    growth = (part.net - part.deaths) / start
    steady = growth == 0
    per_death = np.where(steady, 1.0, np.log1p(growth) / np.where(steady, 1.0, growth))
    return -np.expm1(-part.deaths / start * per_death)


def discrete(part: Part) -> Array:
    """One factor of (36): q = d/n, the migrants arriving after the deaths."""
    return np.where(part.deaths <= part.start + DUST, risk(part.deaths, part.start), np.nan)


def insolera(part: Part) -> Array:
    """(21): q = 1 − Δ·(1 − Δ + ρ) / (Δ − ρ·ln(1 − Δ)), and 0 without deaths. It does not solve the paper's model."""
    delta, rho = _shares(part)
    log_per_death = ratio(-np.log1p(-delta), delta, otherwise=1.0)
    return _if_probability(1 - ratio(1 - delta + rho, 1 + rho * log_per_death))


def insolera_approximate(part: Part) -> Array:
    """(22): q = Δ·(2 + ρ) / (2 + ρ·(2 + Δ)), which is (21) with the logarithm cut short."""
    delta, rho = _shares(part)
    return _if_probability(ratio(delta * (2 + rho), 2 + rho * (2 + delta)))


def part_q(formula: Formula, part: Part) -> Array:
    """By the classical formula where this one does not hold; 0 if nobody was there."""
    qx = formula(part)
    return np.nan_to_num(np.where(np.isnan(qx), classical(part), qx))


def chained(formula: Formula, parts: Iterable[Part]) -> Array:
    """q = 1 − Π p over the parts; NaN if all are empty."""
    qx, empty = np.zeros(1), np.ones(1, dtype=bool)
    for part in parts:
        qx, empty = qx + (1 - qx) * part_q(formula, part), empty & part.empty
    return np.where(empty, np.nan, qx)


def bounds(parts: Iterable[Part]) -> tuple[Array, Array, Array]:
    """The lower and the upper bound of the discrete q, and what the paper prints in place of one of them.

    With f(t) the z factors of (36), p lies between min f^z and max f^z: for even flows, f(1)^z and f(z)^z.
    The paper's (38) has f(2)^z for f(1)^z, which is false for z = 2, and for z = 3 in a growing group.
    """
    lowest, highest, second, count = np.ones(1), np.zeros(1), np.full(1, np.nan), 0
    for count, part in enumerate(parts, start=1):
        qx = part_q(discrete, part)
        lowest, highest, second = np.minimum(lowest, qx), np.maximum(highest, qx), qx if count == 2 else second
    return 1 - (1 - lowest) ** count, 1 - (1 - highest) ** count, 1 - (1 - second) ** count


def _shares(part: Part) -> tuple[Array, Array]:
    start = np.where((part.start > part.deaths + DUST) & (part.end > DUST), part.start, np.nan)
    return part.deaths / start, part.net / start


def _if_probability(qx: Array) -> Array:
    return np.where((qx > -DUST) & (qx <= 1), np.maximum(qx, 0.0), np.nan)
