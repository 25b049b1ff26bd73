"""Actual against expected deaths: a group's experience beside a standard table."""

from dataclasses import replace

import numpy as np

from ..ages import Ages
from ..arrays import Array, Mask, at_index, previous_age, ratio, sum_above, with_total
from ..journal import Journal
from ..lexis import Lexis
from ..periods import Periods
from ..rates import Rates, Standard
from ..table import Table

_TAIL = 0.025


def expected_deaths(raw: Rates, mx: Array, journal: Journal) -> Array:
    """Exposure times the standard's `mx`, which is on the same ages. Both sexes together expect the sum of the two."""
    expected = np.where(raw.exposure == 0, 0.0, raw.exposure * mx)
    if len(raw.sexes) == 3:
        expected = with_total(expected[..., :2, :, :])
    journal.flag(
        "standard-lacks-ages",
        np.isnan(expected) & (raw.exposure > 0),
        raw,
        "The standard has no rate for this age and group, so its deaths count on neither side of `smr`.",
    )
    return expected


def pooled_rates(yearly: Array, lexis: Lexis, periods: Periods) -> Array:
    """A standard's rates of each year, weighted by that year's exposure; NaN where a period has none."""
    exposure = lexis.need("exposure")
    expected = np.where(exposure == 0, 0.0, exposure * yearly)
    return ratio(periods.pool(expected, lexis.years), periods.pool(exposure, lexis.years))


def with_expected_deaths(table: Table, raw: Rates) -> Table:
    """Those of the estimate, summed into the table's rows and over all its ages."""
    if (expected := raw.expected_deaths) is None:
        return table
    counted = table.ages.up_to(raw.ages.open_from)
    rows = np.full(table.lx.shape, np.nan)
    rows[..., : len(counted)] = summed = raw.ages.sum_into(counted, expected)
    last = np.minimum(table.rates.last, len(counted) - 1)[..., None]
    rows = np.where(np.arange(len(table.ages)) == last, at_index(sum_above(summed), last[..., 0])[..., None], rows)
    covered = np.isfinite(expected) & (raw.ages.lower >= table.ages.first)
    totals = (_sum_over(covered, raw.deaths, raw), _sum_over(covered, expected, raw))
    return replace(table, expected_deaths=np.where(table.rates.in_table, rows, np.nan), actual_and_expected=totals)


def _sum_over(covered: Mask, deaths: Array, raw: Rates) -> Array:
    """Each sex brings its own ages to the total: a standard may end sooner for one."""
    deaths = np.where(covered, deaths, 0.0)
    if len(raw.sexes) == 3:
        deaths = np.where(np.isnan(raw.exposure), 0.0, with_total(deaths[..., :2, :, :]))
    return deaths.sum(axis=-1)


def standardised_mortality_ratio(table: Table) -> dict[str, Array]:
    """Actual over expected deaths at the ages that the standard covers, with exact Poisson limits at 95 %.

    Deaths weighted by amounts count as (Σw)²/Σw² events, which have the same relative variance.
    """
    if table.actual_and_expected is None:
        return {}
    rates, (actual, expected) = table.rates, table.actual_and_expected
    expected = np.where(expected > 0, expected, np.nan)
    counted = np.where(rates.deaths > 0, rates.fit_deaths, 0.0).sum(axis=-1)
    unweighted = np.where(rates.fit_exposure.sum(axis=-1) > 0, 1.0, np.nan)
    events_per_death = np.where(counted > 0, ratio(counted, np.nansum(rates.deaths, axis=-1)), unweighted)
    lower, upper = poisson_limits(actual * events_per_death, expected * events_per_death)
    return {
        "actual_deaths": np.where(expected > 0, actual, np.nan),
        "expected_deaths": expected,
        "smr": actual / expected,
        "smr_lower": lower,
        "smr_upper": upper,
    }


def poisson_limits(events: Array, expected: Array) -> tuple[Array, Array]:
    """The exact 95 % limits of events over expected events."""
    from scipy.special import gammaincinv

    counts, place = np.unique(events, return_inverse=True)
    lower, upper = np.where(counts > 0, gammaincinv(counts, _TAIL), 0.0), gammaincinv(counts + 1, 1 - _TAIL)
    return ratio(lower[place].reshape(events.shape), expected), ratio(upper[place].reshape(events.shape), expected)


def standard_rates(standard: Standard, ages: Ages) -> Array:
    """On `ages`. A class that holds several of the standard's has their mean, weighted by its stationary population."""
    fine = Ages(tuple(sorted({*standard.ages.bounds, *ages.bounds})))
    holding = standard.ages.holding(fine.lower)
    mx = np.where(holding >= 0, standard.mx[..., holding], np.nan)
    hazard = np.nan_to_num(mx * fine.widths)
    years_lived = np.where(hazard > 0, ratio(-np.expm1(-hazard), mx), fine.widths)
    years_lived[..., -1] = ratio(1.0, mx[..., -1])
    weights = np.exp(-previous_age(np.cumsum(hazard, axis=-1))) * years_lived
    mean = ratio(fine.sum_into(ages, weights * mx), fine.sum_into(ages, weights))
    whole = fine.sum_into(ages, np.ones(len(fine))) == 1
    return np.where(whole, mx[..., np.searchsorted(fine.lower, ages.lower)], mean)
