"""Warnings of death rates that their witnesses do not bear out: in one cell, or over a stretch of ages."""

from collections.abc import Iterator

import numpy as np

from ..ages import Ages
from ..arrays import DUST, Array, Mask, next_age, previous_age, ratio
from ..estimation.central_rate import pooled_counts
from ..journal import Journal, Labelled, amount
from ..lexis import Lexis
from ..periods import Periods
from ..rates import Rates
from .cells import odd_cells
from .dips import dips
from .measures import MATERIAL, nearest_periods
from .oddities import Oddities

_CROWD = 100.0
_STRAIGHT_FROM = 40
"""From this age ln m is straight enough for a wide class to be judged by its neighbours."""
_LEAST_SLOPE, _CRISIS = 0.035, 1.5


def flag_odd_rates(raw: Rates, journal: Journal) -> None:
    """One warning for each table, at the ages that depart most clearly."""
    given = bool(np.isnan(raw.deaths).all())
    _flag(raw, raw.fit_deaths, raw.fit_exposure, given, np.ones(raw.deaths.shape[-2:]), journal)


def flag_odd_years(lexis: Lexis, periods: Periods, journal: Journal) -> None:
    """The same by calendar year: pooling dilutes a slip, and a cohort meets an epidemic at one age alone."""
    if lexis.exposure is None:
        return
    year = np.array(lexis.years)[:, None] - lexis.ages.lower * (periods.basis == "cohort")
    shares = [((first <= year) & (year <= last)) / (last - first + 1) for first, last in periods.spans]
    _flag(lexis, *pooled_counts(lexis, Periods.annual(lexis.years)), False, np.max(shares, axis=0), journal)


def _flag(data: Labelled, deaths: Array, exposure: Array, given: bool, share: Array, journal: Journal) -> None:
    """`share` is the weight of each time and age in its table."""
    ages, deaths, exposure = data.ages, deaths[:, :2], exposure[:, :2]
    if len(ages) < 4:
        return
    odd = odd_cells(deaths, exposure, ages, given, share > 0)
    if not given:
        _flag_holes(data, exposure, share > 0, journal)
    for wider in _odd_stretches(deaths, exposure, data, given):
        odd = odd.or_wider(wider)
    if not odd.years.any():
        return
    first, last = (np.searchsorted(ages.lower, age, side="right") - 1 for age in (odd.first_age, odd.last_age))

    moved = odd.years * share[np.arange(len(share)), first]

    def effect(table: tuple[int, ...]) -> str:
        years = moved[table]
        return f"That {'raises' if years > 0 else 'lowers'} the life expectancy by {abs(years):.2f} years."

    def of_cell(cell: tuple[int, ...]) -> str:
        counts = f" (deaths: {amount(deaths[cell])}; person-years: {amount(exposure[cell])})"
        rate, usual = deaths[cell] / exposure[cell], odd.expected[cell[:3]] / exposure[cell]
        return (
            f"The death rate is {rate:.3g}{'' if given else counts}, where the neighbouring ages, years or the other "
            f"sex suggest {usual:.3g}. {effect(cell[:3])} Check this age for a slipped digit, a lost or doubled row, "
            "or a zero for a missing figure."
        )

    def of_stretch(cell: tuple[int, ...]) -> str:
        table = cell[:3]
        counts = f" ({odd.deaths[table]:,.0f} deaths for {odd.expected[table]:,.0f})"
        until = "on" if last[table] == len(ages) - 1 else f"to {odd.last_age[table]:.0f}"
        return (
            f"From this age {until} the death rates are {odd.deaths[table] / odd.expected[table]:.2g} times what the "
            f"neighbouring ages or years suggest{'' if given else counts}. {effect(table)} Check these ages for lost "
            "or doubled rows and swapped labels."
        )

    def at_first_age(tables: Mask) -> Mask:
        return (tables & (np.abs(moved) >= MATERIAL))[..., None] & (np.arange(len(ages)) == first[..., None])

    size = np.broadcast_to(moved[..., None], deaths.shape)
    journal.flag("odd-cell", at_first_age(first == last), data, of_cell, size=size)
    journal.flag("odd-stretch", at_first_age(first < last), data, of_stretch, size=size)


def _odd_stretches(deaths: Array, exposure: Array, data: Labelled, given: bool) -> Iterator[Oddities]:
    """Classes of five and of ten years as single cells, and then dips of any length."""
    fives = _summed(deaths, exposure, data.ages, 5)
    tens = _summed(*fives, 10)
    for (died, lived, ages), finer in ((fives, data.ages), (tens, fives[2])):
        if ages != finer and len(ages) >= 4:
            yield odd_cells(died, lived, ages, given, _on_a_line(ratio(died, lived), ages))
    if len(data.times) > 1 and not given:
        yield dips(*fives, np.array(data.times))


def _on_a_line(rates: Array, ages: Ages) -> Mask:
    """The wide classes that their neighbours can judge. Beside a war or an epidemic of the young, one looks too low."""
    younger = previous_age(rates)
    judged = next_age(rates) > younger * np.exp(_LEAST_SLOPE * 2 * ages.widths)
    for period in nearest_periods(rates.shape[2], 2).T:
        judged &= ~(younger > _CRISIS * younger[:, :, period])
    return judged & (ages.lower >= _STRAIGHT_FROM) & (ages.lower < ages.bounds[-2]) & (ages.widths <= 10)


def _summed(deaths: Array, exposure: Array, ages: Ages, width: int) -> tuple[Array, Array, Ages]:
    wider = Ages(tuple(age for age in ages.bounds if age % width == 0 or age in (1, ages.first, ages.open_from)))
    return ages.sum_into(wider, deaths), ages.sum_into(wider, exposure), wider


def _flag_holes(data: Labelled, exposure: Array, used: Mask, journal: Journal) -> None:
    hole = used & (exposure <= DUST)
    if hole.any():
        hole[..., [0, -1]] = False
        hole[..., 1:-1] &= np.minimum(exposure[..., :-2], exposure[..., 2:]) > _CROWD
        message = "Nobody is at risk at this age, though many are on either side. Is a missing figure written as zero?"
        journal.flag("empty-cell", hole, data, message)
