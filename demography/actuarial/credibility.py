"""A fund's experience blended with its standard."""

from dataclasses import replace
from typing import Annotated

import numpy as np

from ..ages import Ages
from ..arrays import Array, ratio, with_total
from ..closing.extension import extended
from ..facts import Fact
from ..families import CREDIBILITY
from ..graduation.standard import smooth_standard
from ..journal import Cell, Journal, amount
from ..projection.single_ages import TOP
from ..rates import Credibility, Lives, Origin, Rates
from ..registry import Between

FULL, LEAST = 1082, 100
_FADES = (95, 110)
_END_OF_LIFE = 105
_MIX_REACH = 2.0


@CREDIBILITY.register("none")
def no_credibility(rates: Rates, journal: Journal) -> Rates:
    """The experience stands alone."""
    return rates


@CREDIBILITY.register(
    "limited-fluctuation",
    needs=(Fact.STANDARD, Fact.SINGLE_AGES, Fact.PERIOD_BASIS),
    gives=Fact.BLENDED,
    source="After the US regulation 26 CFR 1.430(h)(3)-2",
)
def limited_fluctuation(
    rates: Rates,
    journal: Journal,
    *,
    full: Annotated[float, Between(1, 1e9)] = FULL,
    least: Annotated[float, Between(0, 1e9)] = LEAST,
) -> Rates:
    """The standard is multiplied by the ratio of actual to expected deaths, as far as their number can be trusted.

    q = standard·(Z·ratio + 1 − Z). Z = √(deaths / (`full`·F)), at most 1, and 0 with fewer than `least` deaths. F is 1
    by lives, and grows with the spread of the amounts. The ratio fades to 1 from age 95 to 110. Expected deaths rest on
    the initial exposure, which is the person-years plus half the deaths. The table runs to the standard's last age, and
    takes the place of graduation, closing and limits.
    """
    assert rates.standard is not None
    counted, everywhere = len(rates.ages), np.ones(rates.last.shape, dtype=bool)
    last = rates.standard.ages.open_from
    wide = extended(rates, last if last >= _END_OF_LIFE else TOP, everywhere)
    standard = _standard_rates(rates, wide.ages)
    standard_qx = np.minimum(standard / (1 + standard / 2), 1.0)
    covered = np.nan_to_num(standard_qx[..., :counted])
    initial = rates.exposure + rates.deaths / 2
    lives = rates.lives or Lives(rates.deaths, initial, initial)
    deaths, actual = (np.nansum(each * (covered > 0), axis=-1) for each in (lives.deaths, rates.deaths))
    by_lives, expected, squared = (
        np.nansum(each * covered, axis=-1) for each in (lives.at_risk, initial, lives.squared)
    )
    sums = [deaths, actual, by_lives, expected, squared]
    if len(rates.sexes) == 3:
        sums = [with_total(each[:, :2], axis=1) for each in sums]
    found = credibility(*sums, full=full, least=least)
    factor = 1 + (found.factor[..., None] - 1) * np.interp(wide.ages.lower, _FADES, (1.0, 0.0))
    qx = np.minimum(standard_qx * factor, 1.0)
    mx, ax = qx / (1 - qx / 2), np.full(qx.shape, 0.5)
    mx[..., -1] = standard[..., -1] * factor[..., -1]
    qx[..., -1], ax[..., -1] = np.where(mx[..., -1] > 0, 1.0, np.nan), ratio(1.0, mx[..., -1])
    _flag(rates, found, least, journal)
    journal.explain(lambda cell: _explanation(cell, wide, found, standard_qx, qx))
    origin = np.full(qx.shape, np.int8(Origin.GRADUATED))
    return replace(
        wide, qx=qx, mx=mx, ax=ax, origin=origin, own_start=True, degrees_of_freedom=found.weight, credibility=found
    )


def credibility(
    deaths: Array, actual: Array, by_lives: Array, expected: Array, squared: Array, full: float, least: float
) -> Credibility:
    """From the number of deaths, their amounts, and Σ f·q, Σ f·q·b and Σ f·q·b² over those at risk with amounts b."""
    dispersion = ratio(by_lives * squared, expected**2, 1.0)
    trusted = (deaths >= least) & (expected > 0)
    weight = np.where(trusted, np.minimum(np.sqrt(ratio(deaths, full * dispersion, 0.0)), 1.0), 0.0)
    return Credibility(deaths, actual, expected, dispersion, full * dispersion, weight)


def _standard_rates(rates: Rates, ages: Ages) -> Array:
    """Both sexes together take the sexes' standards in their shares of those at risk at each age and near it."""
    assert rates.standard is not None
    mx = np.array(np.broadcast_to(smooth_standard(rates.standard, ages), (*rates.last.shape, len(ages))))
    if len(rates.sexes) == 3:
        nearness = np.exp(-np.abs(ages.lower[:, None] - rates.ages.lower) / _MIX_REACH)
        at_risk = with_total((np.nan_to_num(rates.exposure[:, :2, :, None]) * nearness).sum(axis=-1))
        women = ratio(at_risk[:, 0], at_risk[:, 2], 0.5)
        mx[:, 2] = women * mx[:, 0] + (1 - women) * mx[:, 1]
    return mx


def _flag(rates: Rates, found: Credibility, least: float, journal: Journal) -> None:
    assert rates.standard is not None
    journal.flag(
        "no-credibility",
        found.deaths < least,
        rates,
        lambda at: (
            f"There are {amount(found.deaths[at])} deaths, and credibility starts at {least:g}, so the table is the "
            'standard itself. To change that: credibility = { name = "limited-fluctuation", least = 0 }.'
        ),
    )
    journal.flag(
        "standard-ends-early",
        np.broadcast_to(
            np.isnan(rates.standard.mx[..., -1]) | (rates.standard.ages.open_from < _END_OF_LIFE), rates.last.shape
        ),
        rates,
        "The standard stops before the end of life, and is carried on by a logistic curve of the usual slope. "
        "Annuities rest on that curve: give a standard that runs to the oldest ages.",
    )


def _explanation(cell: Cell, rates: Rates, found: Credibility, standard: Array, qx: Array) -> list[str]:
    deaths, actual, expected, dispersion, needed, weight = (cell.of_table(v, rates) for v in vars(found).values())
    return [
        f"Actual over expected: {amount(actual)} / {amount(expected)} = {cell.of_table(found.ratio, rates):.6f}",
        f"{amount(deaths)} died, and full credibility needs {needed:,.0f} (F = {dispersion:.4f}): Z = {weight:.6f}",
        f"The standard's q = {cell.of(standard, rates):.8f} becomes {cell.of(qx, rates):.8f}",
    ]
