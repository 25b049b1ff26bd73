"""Grütter-Mojon's life expectancy: a sum of survivors, plus a term δ for each age."""

from dataclasses import replace

import numpy as np

from ..ages import Ages
from ..arrays import Array, next_age, ratio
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
    """For a table by the trapezoid rule, where δ is 2.5 throughout. An open class at 100 counts 2.5 years a head."""
    ages, rates = table.ages, table.rates
    delta = np.array([_DELTA_OF_THE_OLD.get(age, _DELTA) for age in ages.bounds])
    change = (delta - _DELTA) * table.lx + np.where(ages.lower == 1, (_DELTA - rates.ax) * table.dx, 0.0)
    if _END in ages.bounds:
        end = ages.index(_END)
        at_the_end = _DELTA * table.lx[..., end] - table.Tx[..., end]
        change = change + np.where(rates.last == end, at_the_end, 0.0)[..., None]
    above = np.where(rates.closed, table.Tx + change, table.Tx)
    return replace(table, Tx=above, Lx=np.maximum(above - next_age(above), 0.0), ex=ratio(above, table.lx))
