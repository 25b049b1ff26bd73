"""Where the ages at death lie, and how widely they spread."""

import numpy as np

from ..arrays import Array, at_index, next_age, previous_age, ratio
from ..table import RADIX, Table
from .indicators import indicator

_ADULT_MODE_FROM = 10


@indicator
def lifespan_figures(table: Table) -> dict[str, Array]:
    """Those of whole lives need a table that starts at birth, and the mode a closed one with single ages."""
    figures = {"adult_45q15": 1 - ratio(table.at_age(table.lx, 60), table.at_age(table.lx, 15))}
    if table.ages.first == 0:
        of_lives = {"median_age_at_death": median_age(table), "e_dagger": e_dagger(table), "gini": gini(table)}
        figures |= {name: np.where(np.isnan(table.lx[..., 0]), np.nan, values) for name, values in of_lives.items()}
    if table.ages.is_single and not table.rates.unclosed:
        figures["modal_age_at_death"] = modal_age(table)
    return figures


def median_age(table: Table) -> Array:
    """Where l is half the radix, linear within the class; NaN if that is the open one."""
    index = np.maximum((table.lx > RADIX / 2).sum(axis=-1) - 1, 0)
    within = ratio(at_index(table.lx, index) - RADIX / 2, at_index(table.dx, index))
    return np.where(index < table.rates.last, table.ages.lower[index] + table.ages.widths[index] * within, np.nan)


def modal_age(table: Table) -> Array:
    """Kannisto's x + (d(x) − d(x−1)) / (2·d(x) − d(x−1) − d(x+1)), at the largest closed d from age 10.

    NaN where that d is not a peak between two closed ages.
    """
    dx = np.where(table.rates.closed, table.dx, np.nan)
    index = np.where((table.ages.lower >= _ADULT_MODE_FROM) & (dx > 0), dx, -1.0).argmax(axis=-1)
    rise, fall = (at_index(dx - beside(dx, np.nan), index) for beside in (previous_age, next_age))
    age = table.ages.lower[index]
    return np.where((age >= _ADULT_MODE_FROM) & (rise >= 0), age + ratio(rise, rise + fall), np.nan)


def e_dagger(table: Table) -> Array:
    """The years lost at death: Σ d·(e(x) + (a/n)·(e(x+n) − e(x))), with e(w) for the open class."""
    rates = table.rates
    gained = np.where(rates.closed, rates.ax / table.ages.widths * (np.nan_to_num(next_age(table.ex)) - table.ex), 0.0)
    withheld = np.isnan(table.ex) & (table.lx > 0)
    lost = np.where(table.dx > 0, table.dx * (table.ex + gained), 0.0).sum(axis=-1) / RADIX
    return np.where(withheld.any(axis=-1), np.nan, lost)


def gini(table: Table) -> Array:
    """ΣΣ d(i)·d(j)·|y(i) − y(j)| / (2·e0), with y = x + a. The y rise, so one sum over age does."""
    dx, lx = table.dx / RADIX, table.lx / RADIX
    lived = np.where(dx > 0, dx * (table.ages.lower + table.rates.ax), 0.0)
    return np.clip(ratio((lived * (1 - 2 * lx + dx)).sum(axis=-1), table.ex[..., 0]), 0.0, 1.0)
