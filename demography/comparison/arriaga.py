"""Arriaga's (1984) split of a gap in life expectancy, by age and by cause."""

import numpy as np

from ..arrays import Array, next_age, ratio
from .survival import Survival


def gap_by_age(lx_a: Array, ex_a: Array, lx_b: Array, ex_b: Array, symmetric: bool) -> Array:
    """What each class adds to e_B − e_A at the first age. Arrays are `[..., age]`, and 0 above a table's open class.

    Arriaga's term is l_A·(e_B − e_A) at the class's lower bound less the same at its upper bound, so the terms sum to
    the gap. The symmetric form has the mean of l_A and l_B in place of l_A: swapping the tables only changes its sign.
    """
    weight = ratio(lx_a, lx_a[..., :1])
    if symmetric:
        weight = (weight + ratio(lx_b, lx_b[..., :1])) / 2
    remaining = weight * (ex_b - ex_a)
    return remaining - next_age(remaining)


def gap_by_cause(a: Survival, b: Survival, share_a: Array, share_b: Array, symmetric: bool = False) -> Array:
    """`[cause, ..., age]`: each class's term c, split as c·(R_B·m_B − R_A·m_A)/(m_B − m_A).

    Where the two rates all but agree, that quotient is noise and the slope of e in m takes its place; what is left
    of c then goes by the causes' mean shares. So the causes always sum to c.
    """
    by_age = gap_by_age(a.lx, a.ex, b.lx, b.ex, symmetric)
    change = b.mx - a.mx
    slope = (_slope(a) + _slope(b)) / 2
    quotient = np.divide(by_age, change, out=np.zeros(change.shape), where=change != 0)
    trusted = (np.abs(change) > 0.01 * (a.mx + b.mx)) | ((quotient < slope / 2) & (quotient > 2 * slope))
    parts = np.where(trusted, quotient, slope) * (share_b * b.mx - share_a * a.mx)
    return parts + (by_age - parts.sum(axis=0)) * (share_a + share_b) / 2


def _slope(table: Survival) -> Array:
    """The derivative of e at the first age in each class's m, with a held."""
    widths, mx = table.ages.widths, table.mx
    unlived = widths - table.ax
    closed = widths / (1 + unlived * mx) ** 2 * (unlived + next_age(table.ex))
    return -ratio(table.lx, table.lx[..., :1]) * np.where(table.closed, closed, ratio(1.0, mx**2))
