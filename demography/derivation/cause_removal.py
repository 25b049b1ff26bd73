"""Taking one cause of death out of a table, and letting it act alone. Causes are taken to be independent.

Each method gets the table and each cause's share R of the deaths, `[cause, group, sex, period, age]`. Only the closed
rows of its result are used.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Array, next_age, ratio
from ..families import CAUSE_REMOVAL
from ..table import Table
from .force import force_of_mortality

_CERTAIN = 700.0
"""A hazard that nobody survives. Unlike infinity, it can be multiplied by a share of 0."""


class Removal(NamedTuple):
    qx_alone: Array
    qx_without: Array
    ax_without: Array


@CAUSE_REMOVAL.register("chiang", source="Chiang (1968)")
def chiang(table: Table, share: Array, *, keep_ax: bool = False) -> Removal:
    """Proportional hazards: within a class, the cause holds the same share R of the force at every moment.

        alone     q = 1 − p^R
        without   q' = 1 − p^(1−R),   a' = n − (1 − R)·(q/q')·(n − a)

    The rule for a' makes the years lost within the class fall in step with the deaths. With `keep_ax`, a' = a.
    """
    rates, hazard = table.rates, class_hazard(table.rates.qx)
    rest = 1 - share
    without = -np.expm1(-rest * hazard)
    ax, widths = rates.ax, rates.ages.widths
    if not keep_ax:
        ax = widths - np.minimum(ratio(rest * rates.qx, without, otherwise=1.0), 1.0) * (widths - ax)
    return Removal(-np.expm1(-share * hazard), without, ax)


@CAUSE_REMOVAL.register("kobi", source="Kobi (1931)")
def kobi(table: Table, share: Array) -> Removal:
    """Kobi's central rates: the cause's hazard over a class is H = n·m·R.

        alone     q = 1 − exp(−H)
        without   q' = 1 − p·exp(H)

    H is held to the class's whole hazard, −ln p, which n·m can exceed in childhood. a is kept.
    """
    return _by_hazard(table, share * (table.ages.widths * table.rates.mx))


@CAUSE_REMOVAL.register("trapezoid", source="Kobi (1931)")
def trapezoid(table: Table, share: Array) -> Removal:
    """Kobi's trapezoid rule on the force of mortality: H = R·n·(μ(x) + μ(x+n))/2, then as `kobi`.

    Where μ is undefined at either end of a class, as at ages 0 and 1, the central rate stands in. It suits graduated
    tables, since μ draws on the neighbouring ages.
    """
    mux = force_of_mortality(table.ages, table.lx)
    mean = (mux + next_age(mux, np.nan)) / 2
    return _by_hazard(table, share * (table.ages.widths * np.where(np.isnan(mean), table.rates.mx, mean)))


@CAUSE_REMOVAL.register("lambert", source="Lambert, as given by Linder")
def lambert(table: Table, share: Array) -> Removal:
    """Lambert's formula: those who die of the other causes are at risk for half the class.

        alone     q·R / (1 − q·(1 − R)/2)
        without   q·(1 − R) / (1 − q·R/2)

    a is kept.
    """
    own = table.rates.qx * share
    other = table.rates.qx - own
    return Removal(own / (1 - other / 2), other / (1 - own / 2), table.rates.ax)


def class_hazard(qx: Array) -> Array:
    """−ln p: the force of mortality, summed over the class."""
    certain = qx >= 1
    return np.where(certain, _CERTAIN, -np.log1p(-np.where(certain, 0.0, qx)))


def _by_hazard(table: Table, own: Array) -> Removal:
    whole = class_hazard(table.rates.qx)
    own = np.minimum(own, whole)
    return Removal(-np.expm1(-own), -np.expm1(own - whole), table.rates.ax)
