"""Grütter-Mojon's life expectancy: a sum of survivors, plus a term δ for each age."""

from dataclasses import replace

import numpy as np

from ..ages import Ages
from ..arrays import Array, at_index, next_age, ratio, sum_above
from ..estimation.years_lived import Schedule, midpoint
from ..families import AX
from ..table import Table

_DELTA_OF_THE_OLD = {70: 2.4, 75: 2.3, 80: 2.2, 85: 2.0, 90: 1.8, 95: 1.0}
_DELTA = 2.5
_END = 100


@AX.register("gruetter", source="Grütter-Mojon, formula (11)")
def gruetter_ax(schedule: Schedule) -> Array:
    """Half the class, with Grütter-Mojon's δ terms in e(x).

    e(x) = Σ n·l(y+n) / l(x) + δ(x), summed over the classes from x up. δ is 2.5 from age 1 to 65, then 2.4, 2.3, 2.2,
    2.0, 1.8 and 1.0 at 95; e(0) is by the trapezoid rule. T = e·l and L follow from e, so m = d/L does not hold.
    The δ were tuned to the Swiss males of 1901-10, and exist for the classes 0, 1, 5, 10, … only: in others this is
    `midpoint`. For new work prefer `greville`.
    """
    return midpoint(schedule)


def has_delta_terms(ages: Ages) -> bool:
    """Whether the classes are 0, 1, 5, 10, …, or the later of those."""
    standard = (0, 1, *range(5, ages.open_from + 1, 5))
    return len(ages) > 2 and ages.bounds == standard[-len(ages) :]


def with_delta_terms(table: Table) -> Table:
    """The paper's table ends at 100. One whose open class starts elsewhere keeps the years lived in it."""
    if table.rates.unclosed:
        return table
    ages, closed, last = table.ages, table.rates.closed, table.rates.last
    delta = np.array([_DELTA_OF_THE_OLD.get(age, _DELTA) for age in ages.bounds])
    whole_classes = sum_above(np.where(closed, ages.widths * next_age(table.lx), 0.0))
    beyond = np.where(ages.lower[last] == _END, 0.0, at_index(table.Tx - _DELTA * table.lx, last))
    above = np.where(closed, whole_classes + delta * table.lx + beyond[..., None], table.Tx)
    if ages.first == 0:
        above[..., 0] = table.Lx[..., 0] + table.Lx[..., 1] + above[..., 2]
    return replace(table, Tx=above, Lx=np.maximum(above - next_age(above), 0.0), ex=ratio(above, table.lx))
