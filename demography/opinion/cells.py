"""Single cells against the neighbouring ages, the neighbouring periods and the other sex, by Poisson's law.

A slipped digit, a lost row or a zero for a missing figure moves one death rate and leaves those around it. An epidemic
or a war moves the neighbouring ages too, and heaping makes the whole table rough.
"""

from dataclasses import dataclass

import numpy as np

from ..ages import Ages
from ..arrays import DUST, Array, Integers, Mask, ratio
from ..journal import Journal, amount
from ..rates import Rates
from .measures import MATERIAL, SIGMAS, effect, middles, sigmas

Index = tuple[Integers, ...]

_SMOOTH_FROM = 35
"""Below this age the rates bend sharply, and wars strike few ages."""
_ALONE, _ALONE_YOUNG, _ALONE_AT_TOP = 1.45, 3.0, 1.8
_TOGETHER, _TOGETHER_YOUNG = 1.2, 1.5
_CHILDREN_ALONE = 2.2
_GIVEN = 3.0
_ROUGHNESS = 3.0
_SCREEN = 3.5
_SLOPE = 0.11
_CROWD = 100.0
_FEWEST = 5


@dataclass(frozen=True)
class _Expected:
    """What one witness expects in each suspect cell, and on how many deaths that rests. NaN where it has no view."""

    deaths: Array
    behind: Array

    def side(self, deaths: Array, factor: Array | float, least: float = SIGMAS) -> Array:
        """+1 or −1 where the deaths are off by `factor`, and by its root even allowing for chance; otherwise 0."""
        slack = np.sqrt(factor)
        high = (deaths > self.deaths * factor) & (sigmas(deaths, self.deaths * slack, self.behind) > least)
        low = (deaths < self.deaths / factor) & (sigmas(deaths, self.deaths / slack, self.behind) < -least)
        return high.astype(float) - low


class _Neighbours:
    """The classes on either side of each: three single ages, or one wider class. Never age 0 or the open class."""

    def __init__(self, ages: Ages) -> None:
        at, top, middle = np.arange(len(ages)), len(ages) - 1, middles(ages)
        reach = np.where(np.nan_to_num(ages.widths, nan=ages.widths[-2]) > 1, 1, 3)
        lowest = int(ages.first == 0)
        self.below = (np.minimum(np.maximum(at - reach, lowest), at), at)
        self.above = (np.minimum(at + 1, top), np.minimum(at + 1 + reach, top))
        younger, older = (
            (middle[start] + middle[np.maximum(stop - 1, start)]) / 2 for start, stop in (self.below, self.above)
        )
        self.at_top = at >= top - 1
        self.weight = np.where(self.at_top, 0.0, ratio(middle - younger, older - younger, 0.0))
        self.rise = np.exp(_SLOPE * (middle - younger))
        self.usable = (self.below[0] < at) & (ages.lower >= np.where(self.at_top, 70, 4))

    def expected(self, deaths: Array, exposure: Array) -> _Expected:
        """ln m on a line between the two sides; at the top, a logistic curve from the side below."""
        (died_below, died_above), (lived_below, lived_above) = self._sums(deaths), self._sums(exposure)
        died_below += 0.5
        died_above += 0.5
        younger, older = ratio(died_below, lived_below), ratio(died_above, lived_above)
        rate = younger * (older / younger) ** self.weight
        last, rise = np.minimum(younger[..., -2:], 1.0), self.rise[-2:]
        rate[..., -2:] = last * rise / (1 + last * (rise - 1))
        rate[..., ~self.usable] = np.nan
        return _Expected(rate * exposure, 1 / ((1 - self.weight) ** 2 / died_below + self.weight**2 / died_above))

    def _sums(self, values: Array) -> tuple[Array, Array]:
        running = np.zeros((*values.shape[:-1], values.shape[-1] + 1))
        np.cumsum(values, axis=-1, out=running[..., 1:])
        below, above = (running.take(stop, -1) - running.take(start, -1) for start, stop in (self.below, self.above))
        return below, above


def flag_odd_cells(raw: Rates, journal: Journal) -> None:
    """Warn of the cell of each table that departs most clearly from its witnesses, if that moves e materially."""
    if len(raw.ages) < 4:
        return
    sexes = min(len(raw.sexes), 2)
    deaths, exposure = raw.fit_deaths[:, :sexes], raw.fit_exposure[:, :sexes]
    given = bool(np.isnan(raw.deaths).all())
    if not given:
        _flag_holes(raw, exposure, journal)
    near = _Neighbours(raw.ages)
    by_age = near.expected(deaths, exposure)
    suspect = np.abs(np.sqrt(deaths) - np.sqrt(by_age.deaths)) > _SCREEN / 2
    if not given:
        children = int(np.searchsorted(raw.ages.lower, 4))
        suspect[..., :children] = deaths[..., :children].max(axis=(1, 2), keepdims=True) >= _FEWEST
    at = np.nonzero(suspect)
    expected = _judged(deaths, exposure, at, by_age, near, raw.ages, given)
    # A slip shows in the cells beside it at half its size, but at full size in those at the top, which have one side.
    clarity = np.abs(np.log((deaths[at] + 0.5) / (expected + 0.5))) * np.where(near.at_top[at[3]], 0.6, 1.0)

    odd = np.flatnonzero(np.isfinite(expected))
    odd = odd[np.argsort(-clarity[odd], kind="stable")]
    at, expected = tuple(axis[odd] for axis in at), expected[odd]
    rates = ratio(deaths[at[:3]], exposure[at[:3]])
    instead = rates.copy()
    instead[np.arange(len(odd)), at[3]] = expected / exposure[at]
    years = effect(rates, instead, raw.ages)
    # One slip makes its neighbours look odd too, so only the clearest material cell of a table is named.
    kept = np.flatnonzero(np.abs(years) >= MATERIAL)
    kept = kept[np.unique(np.ravel_multi_index(at[:3], deaths.shape[:3])[kept], return_index=True)[1]]
    if not kept.size:
        return
    at = tuple(axis[kept] for axis in at)
    size, rate = np.zeros(deaths.shape), np.zeros(deaths.shape)
    size[at], rate[at] = years[kept], expected[kept] / exposure[at]

    def message(cell: tuple[int, ...]) -> str:
        counts = f" (deaths: {amount(raw.deaths[cell])}; person-years: {amount(raw.exposure[cell])})"
        return (
            f"The death rate is {raw.mx_raw[cell]:.3g}{'' if given else counts}, where the neighbouring ages, years or "
            f"the other sex suggest {rate[cell]:.3g}. That {'raises' if size[cell] > 0 else 'lowers'} the life "
            f"expectancy by {abs(size[cell]):.2f} years. Check this age for a slipped digit, a lost or doubled row, or "
            "a zero for a missing figure."
        )

    journal.flag("odd-cell", size != 0, raw, message, size=size)


def _judged(
    deaths: Array, exposure: Array, at: Index, by_age: _Expected, near: _Neighbours, ages: Ages, given: bool
) -> Array:
    """For each suspect cell the deaths to be expected; NaN if it is cleared."""
    seen, young = deaths[at], ages.lower[at[3]] < _SMOOTH_FROM
    own = _Expected(by_age.deaths[at], by_age.behind[at])
    alone = np.where(young, _ALONE_YOUNG, np.where(near.at_top[at[3]], _ALONE_AT_TOP, _ALONE))
    together = np.where(young, _TOGETHER_YOUNG, _TOGETHER)
    if given:
        alone = alone * _GIVEN / _ALONE
    odd = own.side(seen, alone) != 0
    rows = tuple(axis[odd] for axis in at)
    odd[odd] = _stands_out(deaths[rows[:3]], by_age.deaths[rows[:3]], rows[3], ages)
    expected = np.where(odd, own.deaths, np.nan)
    if given:
        return expected

    def witness(sex: Integers, period: Integers) -> _Expected:
        """The same age in another table, scaled by how the two tables compare at the neighbouring ages."""
        other = (at[0], sex, period, at[3])
        theirs = deaths[other] + 0.5
        scaled = theirs * ratio(own.deaths, by_age.deaths[other])
        plain = np.isnan(own.deaths)
        noise = 1 / theirs + np.where(plain, 0.0, 1 / own.behind + 1 / by_age.behind[other])
        return _Expected(np.where(plain, theirs * ratio(exposure[at], exposure[other]), scaled), 1 / noise)

    years = [witness(at[1], period) for period in _nearest_periods(at[2], deaths.shape[2])]
    sex = [witness(1 - at[1], at[2])] if deaths.shape[1] == 2 else []
    if others := years + sex:
        side = _unanimous(others, seen, together, _SCREEN)
        agreed = (side != 0) & (side == own.side(seen, together))
        agreed &= len(others) > 1 or ~near.at_top[at[3]]
        expected = np.where(agreed, own.deaths, expected)
        # The youngest ages have no neighbours that are like them: other periods judge them, or else the other sex.
        off = _unanimous(years or sex, seen, _CHILDREN_ALONE, SIGMAS) != 0
        if years and sex:
            off |= _unanimous(others, seen, _TOGETHER_YOUNG, SIGMAS) != 0
        expected = np.where(off & young & np.isnan(own.deaths), others[0].deaths, expected)
    return expected


def _unanimous(witnesses: list[_Expected], deaths: Array, factor: Array | float, least: float) -> Array:
    """+1 or −1 where all the witnesses find the deaths too high or too low."""
    return np.trunc(np.mean([each.side(deaths, factor, least) for each in witnesses], axis=0))


def _nearest_periods(period: Integers, count: int) -> list[Integers]:
    """The one before and the one after; at either end, the two next to it."""
    if count < 3:
        return [1 - period] * (count - 1)
    return [np.where(period == 0, 2, period - 1), np.where(period == count - 1, count - 3, period + 1)]


def _stands_out(deaths: Array, expected: Array, age: Integers, ages: Ages) -> Mask:
    """Whether a cell departs several times as far as is usual in its table, leaving aside its own neighbours."""
    gaps = np.abs(np.log((deaths + 0.5) / (expected + 0.5)))
    beyond_chance = np.nan_to_num(gaps - 2 / np.sqrt(expected + 0.5)).clip(min=0)
    apart = np.abs(np.arange(len(ages)) - age[:, None]) > np.where(ages.widths == 1, 3, 1)
    adult = apart & (ages.lower >= 25) & (ages.lower < 90)
    ranked = -np.sort(-np.where(adult, beyond_chance, 0.0), axis=-1)
    rows = np.arange(len(age))
    return gaps[rows, age] > _ROUGHNESS * ranked[rows, np.maximum(adult.sum(axis=-1) // 10, 2)]


def _flag_holes(raw: Rates, exposure: Array, journal: Journal) -> None:
    hole = exposure <= DUST
    if hole.any():
        hole[..., [0, -1]] = False
        hole[..., 1:-1] &= np.minimum(exposure[..., :-2], exposure[..., 2:]) > _CROWD
        message = "Nobody is at risk at this age, though many are on either side. Is a missing figure written as zero?"
        journal.flag("empty-cell", hole, raw, message)
