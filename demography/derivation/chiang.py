"""Confidence limits from the variance of each age's deaths."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from statistics import NormalDist
from typing import Annotated

import numpy as np

from ..arrays import Array, Integers, at_index, first_index, next_age, ratio, sum_above
from ..facts import Fact
from ..families import UNCERTAINTY
from ..graduation.fitted import RatesWithErrors
from ..journal import Cell, Journal
from ..rates import Origin, Rates
from ..registry import Between
from ..table import Table
from .fit_variances import fit_variances, wholly_fitted

Level = Annotated[float, Between(0.5, 0.9999)]
COUNTED = Fact.COUNTS | Fact.MEMBERS
_WIDEST_LOG = 50.0


@UNCERTAINTY.register("chiang", needs=(COUNTED,), source="Chiang (1984); Silcocks, Jenner and Reza (2001)")
def chiang(
    table: Table,
    raw: Rates,
    rebuild: Callable[[Rates], Table],
    seeds: Integers,
    journal: Journal,
    *,
    level: Level = 0.95,
) -> Table:
    """Limits by formula: Chiang's variance, with Silcocks' term for the open class.

        var q = q²·(1 − q) / D
        var e(x) = [Σ l(y)²·(n − a + e(y+n))²·var q(y) + T(w)² / D(w)] / l(x)²       over the closed y from x up

    e has the limits e ± z·√var e at the `level`. q has Wilson's limits for the same variance, which stay within 0 to 1
    and are above 0 where nobody died.

    A table that comes wholly from TOPALS has the limits of that fit, by the delta method. Any other graduated row takes
    its fitted deaths for D, which leaves out what smoothing gains: its limits are on the wide side. The rows that come
    from a law count as one open class w, whose level is as uncertain as its deaths; T(w) then gives way to the years
    lost in it, Σ d·(n − a + e(y+n)). Those rows have no limits but those of e(w).
    """
    rates, z = table.rates, z_of(level)
    variance, (lower, upper), from_fit = variance_of_ex(table), wilson_limits(rates, z), wholly_fitted(rates)[..., None]
    if isinstance(rates, RatesWithErrors) and from_fit.any():
        of_ex, of_hazard = fit_variances(rates)
        variance = np.where(from_fit, of_ex, variance)
        powers = (np.exp(side * z * np.minimum(np.sqrt(of_hazard), _WIDEST_LOG)) for side in (-1, 1))
        lower, upper = np.where(from_fit, [1 - (1 - rates.qx) ** power for power in powers], [lower, upper])
    own = np.arange(len(rates.ages)) < _tail_index(rates)[..., None]
    lower, upper, error = np.where(own, lower, np.nan), np.where(own, upper, np.nan), np.sqrt(variance)
    if ((rates.origin != Origin.OBSERVED) & ~from_fit).any():
        journal.note(
            "limits-approximate",
            "Chiang's limits are on the wide side at graduated ages, and are not given within the ages that come from "
            'a law. `uncertainty = "simulation"` follows the graduation and the closing at every age.',
        )

    def explanation(cell: Cell) -> Iterator[str]:
        if np.isfinite(sd := cell.of(error, table)):
            yield f"Limits at {level:.4g}: e ± z·√var e = {cell.of(table.ex, table):.4f} ± {z:.6f}·{sd:.6f}"

    journal.explain(explanation)
    return replace(table, qx_limits=(lower, upper), ex_limits=(table.ex - z * error, table.ex + z * error))


def z_of(level: float) -> float:
    return NormalDist().inv_cdf((1 + level) / 2)


def variance_of_ex(table: Table) -> Array:
    """NaN above the row at which the open class, or the law, starts."""
    known = np.arange(len(table.ages)) <= _tail_index(table.rates)[..., None]
    return np.where(known, ratio(sum_above(variance_terms(table)), table.lx**2), np.nan)


def variance_terms(table: Table, counted: Array | None = None) -> Array:
    """What each row adds to l(x)²·var e(x). With `counted`, only that share of each row's years is in e."""
    rates, tail = table.rates, _tail_index(table.rates)
    index, above = np.arange(len(rates.ages)), table.Tx
    years_lost = rates.ages.widths - rates.ax + np.nan_to_num(next_age(table.ex))
    if counted is not None:
        above = sum_above(np.nan_to_num(table.Lx) * counted)
        years_lost = (rates.ages.widths - rates.ax) * counted + next_age(ratio(above, table.lx, 0.0))
    closed = (table.lx * years_lost) ** 2 * ratio(rates.qx * (1 - rates.qx), _trials(rates), 0.0)

    origin, deaths = at_index(rates.origin.astype(float), tail), at_index(sum_above(rates.fit_deaths), tail)
    deaths = np.where(origin == Origin.GRADUATED, at_index(rates.mx * rates.fit_exposure, tail), deaths)
    at_stake = at_index(sum_above(np.where(rates.closed, table.dx * years_lost, above)), tail)
    beyond = ratio(at_stake**2, np.where(origin == Origin.OBSERVED, deaths, np.maximum(deaths, 1.0)))
    return np.where(index < tail[..., None], closed, np.where(index == tail[..., None], beyond[..., None], 0.0))


def wilson_limits(rates: Rates, z: float) -> tuple[Array, Array]:
    """Of q in the closed rows, as the share of deaths among D/q persons."""
    spread = ratio(z * z, _trials(rates))
    qx = np.where(rates.closed, rates.qx, np.nan)
    half = np.sqrt(spread * qx * (1 - qx) + spread * spread / 4)
    lower, upper = ((qx + spread / 2 + sign * half) / (1 + spread) for sign in (-1, 1))
    return np.clip(lower, 0.0, qx), np.clip(upper, qx, 1.0)


def _trials(rates: Rates) -> Array:
    """D/q, in a form that holds without deaths. A graduated row with nobody at risk counts as one person."""
    widths = rates.ages.widths
    trials = rates.fit_exposure * (1 + (widths - rates.ax) * rates.mx) / widths
    return np.where(rates.origin == Origin.OBSERVED, trials, np.maximum(trials, 1.0))


def _tail_index(rates: Rates) -> Integers:
    return np.minimum(first_index(rates.origin == Origin.EXTRAPOLATED, len(rates.ages)), rates.last)
