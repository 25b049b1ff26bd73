"""The range of human mortality: rates that no population has shown, and tables that cannot be true."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..ages import Ages
from ..arrays import Array, Integers, Mask, at_index, first_index, ratio
from ..journal import Journal
from ..rates import Rates
from ..table import Table
from .measures import MATERIAL, SIGMAS, effect, middles, sigmas, spread

_BANDS = (0, 1, 15, 50, 70, 85)
_FUND_SHARE = 0.25
"""Of the lowest rates, for a fund: its members may be chosen for their health."""
_FEW_CHILDREN_DIE = 0.0005
_INFANTS_TO_CHILDREN = 2.0
_OLD_TO_MIDDLE = 1.3

_LONGEST_KNOWN = {"male": 90.0}
_LONGEST_OF_ANY_SEX = 93.0
_ABSURD_AGE, _ABSURD_YEARS_LEFT, _SHORTEST = 100.0, 15.0, 5.0
_FEW_DEATHS = 10
_WHOLE_LIFE = 75


class _Bound(NamedTuple):
    band: int
    deaths: Array
    bound: Array
    side: int
    """+1 for an upper bound, −1 for a lower one."""
    behind: Array | None = None
    """The deaths on which the bound rests, if it is taken from another band."""
    all_ages: bool = False
    """The band shows a fault of the whole table."""


def _lowest_rates(age: Array) -> Array:
    """About half the rates of the longest-lived nations."""
    return np.where(age < 1, 0.0007, np.clip(0.0016 * np.exp(0.11 * (age - 65)), 0.00002, 0.12))


def _highest_rates(age: Array) -> Array:
    """About twice the rates of Europe before 1900, and 1 at most."""
    return np.where(age < 1, 0.8, np.minimum(0.25 * np.exp(-0.4 * age) + 0.03 + 0.0004 * np.exp(0.085 * age), 1.0))


def flag_inhuman_rates(raw: Rates, fund: bool, journal: Journal) -> None:
    """Warn of the band of ages in each table whose deaths are furthest, in years of life, outside the human range."""
    ages = raw.ages
    # Leave out a class that spans bands by far, such as an open class from 60.
    fit = np.where(np.isnan(ages.widths), ages.open_from >= _WHOLE_LIFE, ages.widths <= 15)
    band = np.where(fit, np.searchsorted(_BANDS, middles(ages), side="right") - 1, -1)
    size, factor = np.zeros(raw.last.shape), np.ones(raw.last.shape)
    which = np.zeros(raw.last.shape, dtype=np.int64)
    for number, deaths, bound, side, behind, all_ages in _bounds(raw, band, fund):
        outside = side * (deaths - bound) > SIGMAS / 2 * np.sqrt(bound)
        if not outside.any():
            continue
        outside &= side * sigmas(deaths, bound, behind) > SIGMAS
        rates, lived = raw.mx_raw[outside], _sum(raw.fit_exposure[outside], band == number)
        scaled = rates * ratio(bound, deaths)[outside][:, None]
        instead = np.where((deaths[outside] > 0)[:, None], scaled, ratio(bound[outside], lived)[:, None])
        years = spread(effect(rates, np.where((band == number) | all_ages, instead, rates), ages), outside)
        worse = np.abs(years) > np.abs(size)
        size, which = np.where(worse, years, size), np.where(worse, number, which)
        factor = np.where(worse, ratio(deaths, bound), factor)
    material = np.abs(size) >= MATERIAL
    if not material.any():
        return

    def message(at: tuple[int, ...]) -> str:
        table, last = at[:3], int(np.flatnonzero(band == band[at[3]])[-1])
        until = "on" if last == len(ages) - 1 else f"to {ages.bounds[last + 1] - 1}"
        return (
            f"From this age {until} the deaths are {factor[table]:.2g} times the "
            f"{'most' if factor[table] > 1 else 'fewest'} that are credible for such a population. That moves the life "
            f"expectancy by at least {abs(size[table]):.2f} years. Check for figures in thousands, deaths that are "
            "missing or counted twice, and shifted ages."
        )

    starts = np.append(True, np.diff(band) != 0)
    where = material[..., None] & (band == which[..., None]) & starts
    few, years = (factor < 1)[..., None], np.broadcast_to(size[..., None], where.shape)
    journal.flag("too-few-deaths", where & few, raw, message, size=years)
    journal.flag("outside-human-range", where & ~few, raw, message, size=years)


def _sum(values: Array, rows: Mask, weights: Array | None = None) -> Array:
    """Over classes that follow each other."""
    span = slice(int(rows.argmax()), int(rows.argmax() + rows.sum()))
    return (values[..., span] if weights is None else values[..., span] * weights[span]).sum(axis=-1)


def _bounds(raw: Rates, band: Integers, fund: bool) -> Iterator[_Bound]:
    age, exposure, numbers = middles(raw.ages), raw.fit_exposure, np.unique(band[band >= 0]).tolist()
    deaths = {number: _sum(raw.fit_deaths, band == number) for number in numbers}
    lived = {number: _sum(exposure, band == number) for number in numbers}
    counted = not np.isnan(raw.deaths).all()
    for number in numbers:
        # A given table does not say how many people it rests on, and a small place may well lose no child.
        if counted or _BANDS[number] >= 50:
            lowest = _lowest_rates(age) * (_FUND_SHARE if fund else 1.0)
            yield _Bound(number, deaths[number], _sum(exposure, band == number, lowest), -1)
        if not fund or _BANDS[number] >= 70:
            yield _Bound(number, deaths[number], _sum(exposure, band == number, _highest_rates(age)), 1)
    if fund or not counted:
        return
    infants, children, _, middle, old, oldest = range(len(_BANDS))
    for number, other, times in ((infants, children, _INFANTS_TO_CHILDREN), (old, middle, _OLD_TO_MIDDLE)):
        if number in deaths and other in deaths:
            bound = times * lived[number] * ratio(deaths[other], lived[other])
            yield _Bound(number, deaths[number], bound, -1, deaths[other])
    if children in deaths and oldest in deaths:
        modern = deaths[children] + 3 < _FEW_CHILDREN_DIE * lived[children]
        highest = _sum(exposure, band == oldest, np.minimum(0.36 * np.exp(0.075 * (age - 92)), 0.8))
        yield _Bound(oldest, deaths[oldest], np.where(modern, highest, np.nan), 1, all_ages=True)


def without_absurd_tables(table: Table, mortality: bool, journal: Journal) -> Table:
    """Suppress the tables whose life expectancy cannot be true. Other decrements than death have no known range."""
    ages, published = table.ages, ~table.suppressed
    start = first_index(np.isfinite(table.lx), 0) if table.rates.own_start else np.zeros_like(table.rates.last)
    age, years = ages.lower[start], at_index(table.ex, start)
    lower = at_index(table.ex_limits[0], start) if table.ex_limits else np.full(years.shape, np.nan)
    # A table that ends young has a warning of its own, and its q are of use.
    judged = published & (mortality and _covers_life(ages))
    longest = np.array([_LONGEST_KNOWN.get(sex, _LONGEST_OF_ANY_SEX) for sex in table.sexes])[:, None]
    unheard_of = judged & (age < 50) & (age + years > longest)
    deaths = spread(np.nansum(table.rates.fit_deaths[unheard_of], axis=-1), unheard_of)
    impossible = (years > np.maximum(_ABSURD_AGE - age, _ABSURD_YEARS_LEFT)) | ((age == 0) & (years < _SHORTEST))
    absurd = (judged & impossible) | (deaths < _FEW_DEATHS) | (published & (lower < 0) & np.isfinite(years))

    def reason(at: tuple[int, ...]) -> str:
        why = f"with a lower limit of {lower[at]:.1f}" if lower[at] < 0 else "which no population has shown"
        return (
            f"The table is withheld: its life expectancy at age {age[at]} would be {years[at]:.1f}, {why}. Check the "
            "counts and their units. If they are few, pool more years or areas, or graduate against a standard."
        )

    journal.flag_each("absurd-table", absurd, table, reason)
    journal.flag(
        "life-expectancy-unheard-of",
        unheard_of & ~absurd,
        table,
        lambda at: (
            f"The life expectancy at age {age[at]} is {years[at]:.1f}, more than any nation has shown. Check that the "
            "deaths are complete. If they are few, pool more years or areas."
        ),
        size=age + years - longest,
    )
    return replace(table, suppressed=table.suppressed | absurd)


def _covers_life(ages: Ages) -> bool:
    return ages.open_from >= _WHOLE_LIFE
