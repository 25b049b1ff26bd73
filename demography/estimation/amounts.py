"""Experience that is weighted by amounts, such as pensions."""

from dataclasses import replace

from ..arrays import Array, ratio
from ..rates import Rates


def with_effective_counts(rates: Rates, deaths_squared: Array) -> Rates:
    """Scale what fits and limits see to the number of unweighted deaths that would be as precise: (Σw)²/Σw².

    `deaths_squared` is Σw² of each table, `[group, sex, period]`. A table without deaths is left with no weight.
    """
    scale = ratio(rates.deaths.sum(axis=-1), deaths_squared, otherwise=0.0)[..., None]
    return replace(rates, fit_deaths=rates.fit_deaths * scale, fit_exposure=rates.fit_exposure * scale)
