"""Death rates standardised to a fixed population."""

import numpy as np

from ..ages import Ages
from ..arrays import Array, ratio, sum_above
from ..table import Table
from .chiang import z_of
from .indicators import indicator

# For 0-4, 5-9 and so on; the last class is open.
EUROPEAN_2013 = (
    *(5000, 5500, 5500, 5500, 6000, 6000, 6500, 7000, 7000, 7000),
    *(7000, 6500, 6000, 5500, 5000, 4000, 2500, 1500, 1000),
)
_WHO_2000_2025 = (
    *(8860, 8690, 8600, 8470, 8220, 7930, 7610, 7150, 6590, 6040),
    *(5370, 4550, 3720, 2960, 2210, 1520, 910, 440, 150, 40, 5),
)
FEWEST_DEATHS = 10
LOWEST_OPEN_AGE = 75


@indicator
def standardised_rates(table: Table) -> dict[str, Array]:
    """From the counts, so only for tables that have them from birth."""
    if table.ages.first > 0:
        return {}
    figures = {}
    for name, weights in (("esp", EUROPEAN_2013), ("who", _WHO_2000_2025)):
        columns = (f"standardised_rate_{name}{suffix}" for suffix in ("", "_lower", "_upper"))
        figures |= dict(zip(columns, standardised_rate(table, np.array(weights, dtype=float)), strict=True))
    return figures


def standardised_rate(table: Table, weights: Array) -> tuple[Array, Array, Array]:
    """S = Σ v·D/E, with Dobson's 95 % limits S + √(V/O)·(O* − O): V = Σ v²·D/E², O = ΣD, and O* is Byar's limit of O.

    The weights are summed to the table's classes where those are wider, and from the last class with anyone at risk.
    NaN with fewer than 10 deaths, as Public Health England has it; also if that last class starts below 75, which
    would leave most of the differences in age in the rate, or if a lower class has nobody at risk.
    """
    rates, bands = table.rates, Ages(tuple(range(0, 5 * len(weights), 5)))
    classes = bands.shared_with(table.ages)
    deaths, exposure, events = (
        table.ages.sum_into(classes, np.nan_to_num(part)) for part in (rates.deaths, rates.exposure, rates.fit_deaths)
    )
    shares = bands.sum_into(classes, weights) / weights.sum()
    last = np.maximum((sum_above(exposure) > 0).sum(axis=-1) - 1, 0)
    index = np.arange(len(classes))
    shares = np.where(index < last[..., None], shares, sum_above(shares))
    terms = np.where(index <= last[..., None], shares * ratio(deaths, exposure), 0.0)

    # Deaths weighted by amounts vary like their effective number of events.
    observed = events.sum(axis=-1)
    observed = np.where((observed >= FEWEST_DEATHS) & (classes.lower[last] >= LOWEST_OPEN_AGE), observed, np.nan)
    rate = np.where(observed > 0, terms.sum(axis=-1), np.nan)
    return rate, *dobson_limits(rate, ratio(terms**2, events, 0.0).sum(axis=-1), observed)


def dobson_limits(rate: Array, variance: Array, observed: Array) -> tuple[Array, Array]:
    """Of a weighted sum of `observed` deaths."""
    scale, z = np.sqrt(variance / observed), z_of(0.95)
    lower, upper = (
        rate + scale * (count * (1 - 1 / (9 * count) + side * z / (3 * np.sqrt(count))) ** 3 - observed)
        for count, side in ((observed, -1), (observed + 1, 1))
    )
    return np.maximum(lower, 0.0), upper
