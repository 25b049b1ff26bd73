"""Years of life lost: before an age, or against a life table."""

import numpy as np

from ..ages import Ages
from ..arrays import Array, folded, next_age, ratio, sum_above
from ..derivation.standardised_rates import EUROPEAN_2013, FEWEST_DEATHS, LOWEST_OPEN_AGE, dobson_limits
from ..table import Table

_STANDARD_AGES = Ages((0, 1, *range(5, 5 * len(EUROPEAN_2013), 5)))
_STANDARD = np.array([1000, EUROPEAN_2013[0] - 1000, *EUROPEAN_2013[1:]], dtype=float)


def lost_before(table: Table, limit: int) -> Array:
    """What a death in each row loses: the years from its mean age to the limit. NaN if a row holds the limit."""
    ages, rates = table.ages, table.rates
    lost = np.where(ages.lower < limit, limit - ages.lower - np.nan_to_num(rates.ax), 0.0)
    return np.where((limit in ages.bounds) & (ages.lower[rates.last] >= limit)[..., None], lost, np.nan)


def lost_against(table: Table, ex: Array) -> Array:
    """What a death in each row loses: the life expectancy `ex`, which is on the table's ages, at its mean age."""
    rates = table.rates
    closed = ex + rates.ax / table.ages.widths * (next_age(ex) - ex)
    return np.where(rates.closed, closed, np.where(rates.in_table, ex, 0.0))


def years_lost(ages: Ages, deaths: Array, exposure: Array, lost: Array, below: int | None = None) -> dict[str, Array]:
    """Their sum, and their rate in the European Standard Population with Dobson's limits. Arrays are `[..., age]`.

    With `below`, only the deaths and the standard population under that age count. The rate is NaN with fewer than
    ten deaths, and where the standardised death rate would be.
    """
    deaths = np.where(ages.lower < (below or np.inf), deaths, 0.0)
    counted, figures = deaths.sum(axis=-1), {"years_lost": (deaths * lost).sum(axis=-1)}
    if ages.first > 0:
        return figures | {"deaths": counted}
    classes = _STANDARD_AGES.shared_with(ages)
    years, squares, at_risk = (ages.sum_into(classes, part) for part in (deaths * lost, deaths * lost**2, exposure))
    weights = _STANDARD_AGES.sum_into(classes, np.where(_STANDARD_AGES.lower < (below or np.inf), _STANDARD, 0.0))
    last = (sum_above(at_risk) > 0).sum(axis=-1, keepdims=True) - 1
    weights = folded(weights, last) / weights.sum()
    per_year = np.where(weights > 0, ratio(weights, at_risk), 0.0)
    is_sound = (counted >= FEWEST_DEATHS) & (classes.lower[last[..., 0]] >= min(below or np.inf, LOWEST_OPEN_AGE))
    rate = np.where(is_sound, (per_year * years).sum(axis=-1), np.nan)
    lower, upper = dobson_limits(rate, (per_year**2 * squares).sum(axis=-1), np.where(is_sound, counted, np.nan))
    return figures | {"deaths": counted, "rate": rate, "rate_lower": lower, "rate_upper": upper}
