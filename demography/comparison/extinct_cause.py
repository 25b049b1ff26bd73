"""Kobi's (1931) reading of two tables: the fall in mortality from A to B as one cause that has died out.

Its order is the survivors if that cause acted alone, with 1 at the first age given. Where mortality rose, it rises.
Arrays are `[..., age]`.
"""

import numpy as np

from ..arrays import Array, ratio


def order_from_survivors(lx_a: Array, lx_b: Array) -> Array:
    """(I), which is exact: l_A / l_B."""
    quotient = ratio(lx_a, lx_b)
    return quotient / quotient[..., :1]


def order_from_forces(mux_a: Array, mux_b: Array, widths: Array, exact: Array | None = None) -> Array:
    """(II): the trapezoid rule on μ_A − μ_B. Over a class with an undefined force it follows the `exact` order."""
    extinct = mux_a - mux_b
    hazards = widths[:-1] * (extinct[..., :-1] + extinct[..., 1:]) / 2
    return _order(hazards if exact is None else np.where(np.isnan(hazards), -np.diff(np.log(exact)), hazards))


def order_from_rates(qx_a: Array, qx_b: Array) -> Array:
    """(III′): the difference of the central rates, (q_A − q_B) / ((1 − q_A/2)·(1 − q_B/2)), summed."""
    return _order(((qx_a - qx_b) / ((1 - qx_a / 2) * (1 - qx_b / 2)))[..., :-1])


def order_from_rates_as_printed(qx_a: Array, qx_b: Array) -> Array:
    """(III): (q_A − q_B) / (1 − q_A/2), summed. Each term is too small by the factor 1 − q_B/2."""
    return _order(((qx_a - qx_b) / (1 - qx_a / 2))[..., :-1])


def life_improvement(mux_a: Array, mux_b: Array) -> Array:
    """ε = (μ_A − μ_B) / μ_A."""
    return ratio(mux_a - mux_b, mux_a)


def vitality(mux: Array) -> Array:
    """1/μ, in years."""
    return ratio(1.0, mux)


def _order(hazards: Array) -> Array:
    return np.exp(-np.cumsum(np.insert(hazards, 0, 0.0, axis=-1), axis=-1))
