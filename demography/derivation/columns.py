"""The columns of the life table."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from ..arrays import Array, Integers, blocks
from ..rates import Rates
from ..table import RADIX, Table

_MANY_TABLES = 200


def life_table(rates: Rates) -> Table:
    """l(x+n) = l·(1 − q), d = l·q, L = n·l(x+n) + a·d, T = ΣL from x up, e = T/l. In the open class L = l/m.

    A table with an undefined q or a in any of its rows is suppressed; one left unclosed, only if it has no closed row.
    One that has its own start takes the radix there, and is NaN below.
    """
    if rates.own_start and (empty := rates.before_start).any():
        passed = life_table(
            replace(rates, qx=np.where(empty, 0.0, rates.qx), ax=np.where(empty, 0.0, rates.ax), own_start=False)
        )
        figures = {name: np.where(empty, np.nan, getattr(passed, name)) for name in ("lx", "dx", "Lx", "Tx", "ex")}
        return replace(passed, rates=rates, **figures)
    shape, size = np.broadcast_shapes(rates.qx.shape, rates.ax.shape, (*rates.last.shape, 1)), len(rates.ages)
    qx, ax = (np.broadcast_to(values, shape).reshape(-1, size) for values in (rates.qx, rates.ax))
    last = np.broadcast_to(rates.last, shape[:-1]).reshape(-1, 1)
    widths = np.nan_to_num(rates.ages.widths)
    columns = [np.empty(qx.shape) for _ in range(5)]
    for rows in blocks(*qx.shape):
        _fill(qx[rows], ax[rows], last[rows], widths, *(column[rows] for column in columns))
    lx, dx, person_years, above, ex = (column.reshape(shape) for column in columns)
    suppressed = rates.last == 0 if rates.unclosed else ~np.isfinite(above[..., 0])
    return Table(rates, lx, dx, person_years, above, ex, suppressed)


def _fill(qx: Array, ax: Array, last: Integers, widths: Array, *columns: Array) -> None:
    """In place, as this runs on every row of a release."""
    lx, dx, person_years, above, ex = columns
    if (last < len(widths) - 1).any():
        in_table = np.arange(len(widths)) <= last
        qx, ax = np.where(in_table, qx, 1.0), np.where(in_table, ax, 0.0)
    # Flat, so that the shift by one age is a single run through memory.
    np.subtract(1.0, qx.ravel()[:-1], out=lx.ravel()[1:])
    lx[:, 0] = RADIX
    _accumulate(np.multiply, lx)
    np.multiply(lx, qx, out=dx)
    np.subtract(lx, dx, out=above)
    above *= widths
    above += np.multiply(ax, dx, out=person_years)
    person_years[:] = above
    _accumulate(np.add, above[:, ::-1])
    with np.errstate(invalid="ignore"):  # 0/0 above the open class
        np.divide(above, lx, out=ex)


def _accumulate(operation: np.ufunc, values: Array) -> None:
    """Along age, in place. numpy waits for each step of a table before the next; across many tables it need not.

    Both ways give the same bits.
    """
    if len(values) < _MANY_TABLES:
        operation.accumulate(values, axis=-1, out=values)
        return
    for younger, older in pairwise(values.T):
        operation(younger, older, out=older)
