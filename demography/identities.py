"""The identities between q, m and a in a closed class of width n (Chiang 1984)."""

import numpy as np

from .arrays import Array, ratio


def q_from_m(mx: Array, ax: Array, widths: Array, out: Array | None = None) -> Array:
    """q = n·m / (1 + (n − a)·m). Above 1 wherever a·m is: see `constant_force_ax`."""
    qx = np.multiply(np.subtract(widths, ax, out=out), mx, out=out)
    qx += 1
    np.divide(mx, qx, out=qx)
    qx *= widths
    return qx


def m_from_q(qx: Array, ax: Array, widths: Array) -> Array:
    """m = q / (n − (n − a)·q)."""
    return ratio(qx, widths - (widths - ax) * qx)


def constant_force_ax(mx: Array, widths: Array) -> Array:
    """a = 1/m − n / (exp(n·m) − 1), with which q = 1 − exp(−n·m); by its series for small n·m."""
    hazard = np.minimum(widths * mx, 700.0)
    small = ~(hazard >= 1e-4)
    safe = np.where(small, 1.0, hazard)
    return np.where(small, widths * (0.5 - hazard / 12), ratio(1.0, mx) - widths / np.expm1(safe))


def over_class(yearly_q: Array, widths: Array) -> Array:
    """1 − (1 − q)^n: the probability for a class in each of whose n years q holds. NaN for the open class."""
    return np.where(widths == 1, yearly_q, np.where(widths > 1, 1 - (1 - yearly_q) ** widths, np.nan))


def per_year(qx: Array, widths: Array) -> Array:
    """The inverse of `over_class`."""
    return np.where(widths == 1, qx, np.where(widths > 1, 1 - (1 - qx) ** (1 / widths), np.nan))
