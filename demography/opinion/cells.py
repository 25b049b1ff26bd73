"""Single cells against the neighbouring ages, the neighbouring periods and the other sex, by Poisson's law.

A slipped digit, a lost row or a zero for a missing figure moves one death rate and leaves those around it. An epidemic
or a war moves the neighbouring ages too, and heaping makes the whole table rough.
"""

from dataclasses import dataclass

import numpy as np

from ..ages import Ages
from ..arrays import Array, Integers, Mask, ratio
from .measures import SIGMAS, departure, middles, nearest_periods, rate_after, sigmas
from .oddities import Index, Oddities

_SMOOTH_FROM = 35
"""Below this age the rates bend sharply, and wars strike few ages."""
_ALONE, _ALONE_YOUNG, _ALONE_AT_TOP = 1.45, 3.0, 1.8
_TOGETHER, _TOGETHER_YOUNG = 1.2, 1.5
_CHILDREN_ALONE = 2.2
_GIVEN, _GIVEN_INFANTS = 3.0, 6.0
_ROUGHNESS = 3.0
_SCREEN = 3.5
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
        self.older_by = middle - younger
        self.usable = (self.below[0] < at) & (ages.lower >= np.where(self.at_top, 70, 4))

    def expected(self, deaths: Array, exposure: Array) -> _Expected:
        """ln m on a line between the two sides; at the top, a logistic curve from the side below."""
        (died_below, died_above), (lived_below, lived_above) = self._sums(deaths), self._sums(exposure)
        died_below += 0.5
        died_above += 0.5
        younger, older = ratio(died_below, lived_below), ratio(died_above, lived_above)
        rate = younger * (older / younger) ** self.weight
        rate[..., -2:] = rate_after(younger[..., -2:], self.older_by[-2:])
        rate[..., ~self.usable] = np.nan
        return _Expected(rate * exposure, 1 / ((1 - self.weight) ** 2 / died_below + self.weight**2 / died_above))

    def _sums(self, values: Array) -> tuple[Array, Array]:
        running = np.zeros((*values.shape[:-1], values.shape[-1] + 1))
        np.cumsum(values, axis=-1, out=running[..., 1:])
        below, above = (running.take(stop, -1) - running.take(start, -1) for start, stop in (self.below, self.above))
        return below, above


def odd_cells(deaths: Array, exposure: Array, ages: Ages, given: bool, judged: Mask) -> Oddities:
    """Of each table, the class that departs most clearly from its witnesses, among those that are to be `judged`."""
    near = _Neighbours(ages)
    by_age = near.expected(deaths, exposure)
    suspect = np.abs(np.sqrt(deaths) - np.sqrt(by_age.deaths)) > _SCREEN / 2
    children = int(np.searchsorted(ages.lower, 1 if given else 4))
    suspect[..., :children] = deaths[..., :children].max(axis=(1, 2), keepdims=True) >= _FEWEST
    at = np.nonzero(suspect & judged)
    expected = _judged(deaths, exposure, at, by_age, near, ages, given)
    # A slip shows in the cells beside it at half its size, but at full size in those at the top, which have one side.
    clarity = departure(deaths[at], expected) * np.where(near.at_top[at[3]], 0.6, 1.0)

    odd = np.flatnonzero(np.isfinite(expected))
    odd = odd[np.argsort(-clarity[odd], kind="stable")]
    at, expected = tuple(axis[odd] for axis in at), expected[odd]
    instead = deaths[at[:3]]
    instead[np.arange(len(odd)), at[3]] = expected
    return Oddities.first_material(deaths, exposure, ages, at[:3], at[3], at[3], instead)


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

    def witness(sex: Integers, period: Integers) -> _Expected:
        """The same age in another table, scaled by how the two tables compare at the neighbouring ages."""
        other = (at[0], sex, period, at[3])
        theirs = deaths[other] + 0.5
        scaled = theirs * ratio(own.deaths, by_age.deaths[other])
        plain = np.isnan(own.deaths)
        noise = 1 / theirs + np.where(plain, 0.0, 1 / own.behind + 1 / by_age.behind[other])
        return _Expected(np.where(plain, theirs * ratio(exposure[at], exposure[other]), scaled), 1 / noise)

    years = [witness(at[1], period) for period in nearest_periods(deaths.shape[2], 2)[at[2]].T]
    sex = [witness(1 - at[1], at[2])] if deaths.shape[1] == 2 else []
    if others := years + sex:
        side = _unanimous(others, seen, together, _SCREEN)
        agreed = (side != 0) & (side == own.side(seen, together))
        agreed &= not given and (len(others) > 1 or ~near.at_top[at[3]])
        expected = np.where(agreed, own.deaths, expected)
        # The youngest ages have no neighbours that are like them: two other periods judge them, or else all the others.
        off = (
            _unanimous(years if len(years) > 1 else others, seen, _GIVEN_INFANTS if given else _CHILDREN_ALONE, SIGMAS)
            != 0
        )
        if given:
            off &= seen > 0  # It does not say how many people it rests on, and a small place may lose no child.
        elif years and sex:
            off |= _unanimous(others, seen, _TOGETHER_YOUNG, SIGMAS) != 0
        expected = np.where(off & young & np.isnan(own.deaths), others[0].deaths, expected)
    return expected


def _unanimous(witnesses: list[_Expected], deaths: Array, factor: Array | float, least: float) -> Array:
    """+1 or −1 where all the witnesses find the deaths too high or too low."""
    return np.trunc(np.mean([each.side(deaths, factor, least) for each in witnesses], axis=0))


def _stands_out(deaths: Array, expected: Array, age: Integers, ages: Ages) -> Mask:
    """Whether a cell departs several times as far as is usual in its table, leaving aside its own neighbours."""
    gaps = departure(deaths, expected)
    beyond_chance = np.nan_to_num(gaps - 2 / np.sqrt(expected + 0.5)).clip(min=0)
    apart = np.abs(np.arange(len(ages)) - age[:, None]) > np.where(ages.widths == 1, 3, 1)
    adult = apart & (ages.lower >= 25) & (ages.lower < 90)
    ranked = -np.sort(-np.where(adult, beyond_chance, 0.0), axis=-1)
    rows = np.arange(len(age))
    return gaps[rows, age] > _ROUGHNESS * ranked[rows, np.maximum(adult.sum(axis=-1) // 10, 2)]
