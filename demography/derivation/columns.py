"""The columns of the life table."""

import numpy as np

from ..arrays import ratio, sum_above
from ..rates import Rates
from ..table import RADIX, Table


def life_table(rates: Rates) -> Table:
    """l(x+n) = l·(1 − q), d = l·q, L = n·l(x+n) + a·d, T = ΣL from x up, e = T/l. In the open class L = l/m.

    A table with an undefined q or a in any of its rows is suppressed; one left unclosed, only if it has no closed row.
    """
    in_table = rates.in_table
    qx, ax = np.where(in_table, rates.qx, 1.0), np.where(in_table, rates.ax, 0.0)
    if rates.unclosed:
        # The radix goes to each table's first age with anyone at risk.
        qx = np.where(np.logical_or.accumulate(np.isfinite(qx), axis=-1), qx, 0.0)
    lx = np.empty(qx.shape)
    lx[..., 0] = RADIX
    np.subtract(1.0, qx[..., :-1], out=lx[..., 1:])
    np.cumprod(lx, axis=-1, out=lx)
    dx = lx * qx
    person_years = np.nan_to_num(rates.ages.widths) * (lx - dx) + ax * dx
    above = sum_above(person_years)
    suppressed = rates.last == 0 if rates.unclosed else ~np.isfinite(above[..., 0])
    return Table(rates, lx, dx, person_years, above, ratio(above, lx), suppressed)
