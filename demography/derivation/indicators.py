"""The figures that sum up a table. Each function under `@indicator` gives columns of the `indicators` view."""

from collections.abc import Callable, Mapping

import numpy as np

from ..arrays import Array, ratio
from ..table import Table
from .expected import standardised_mortality_ratio

Indicator = Callable[[Table], Mapping[str, Array]]
_INDICATORS: list[Indicator] = []


def indicator(function: Indicator) -> Indicator:
    """Its arrays are `[group, sex, period]`, NaN where undefined; its names stand in `schemas/views`."""
    _INDICATORS.append(function)
    return function


def indicators(table: Table) -> dict[str, Array]:
    """Those of a suppressed table are NaN, but for actual over expected deaths, which rest on its counts alone."""
    found = {name: values for function in _INDICATORS for name, values in function(table).items()}
    published = {name: np.where(table.suppressed, np.nan, values) for name, values in found.items()}
    return published | standardised_mortality_ratio(table)


def observed_sum(values: Array) -> Array:
    """The sum over age of deaths or exposure; NaN for a table that was given without counts."""
    return np.where(np.isnan(values[..., 0]), np.nan, np.nansum(values, axis=-1))


@indicator
def headline_figures(table: Table) -> dict[str, Array]:
    rates = table.rates
    figures = {
        "e0": table.at_age(table.ex, 0),
        "e65": table.at_age(table.ex, 65),
        "crude_death_rate": ratio(observed_sum(rates.deaths), observed_sum(rates.exposure)),
    }
    if table.ages.has_infants:
        figures["q0"] = rates.qx[..., 0]
    if table.ex_limits:
        for age in (0, 65):
            figures[f"e{age}_lower"], figures[f"e{age}_upper"] = (table.at_age(limit, age) for limit in table.ex_limits)
    return figures
