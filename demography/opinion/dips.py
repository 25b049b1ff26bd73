"""A stretch of ages, or a whole table, with fewer deaths than in all the nearest periods.

Wars and epidemics raise mortality for a year. Nothing but lost deaths lowers it for one.
"""

import numpy as np

from ..ages import Ages
from ..arrays import Array, Integers, ratio
from .measures import SIGMAS, nearest_periods, sigmas
from .oddities import Oddities

_WITNESSES = 4
_DIP, _DIP_YOUNG = 1.2, 1.6
_DIP_AMONG_FEW = 4.0
"""With one or two witnesses on one side, which may all be bad years."""
_YOUNG = 50
"""Deaths below this age come in waves: of measles, of hot summers, of violence."""
_PROGRESS = 0.02
"""By how much a year the rates may have fallen since an earlier period."""


def dips(deaths: Array, exposure: Array, ages: Ages, starts: Integers) -> Oddities:
    """`starts` are the first years of the periods."""
    near = nearest_periods(len(starts), _WITNESSES)
    fall = np.exp(-_PROGRESS * np.maximum(starts[:, None] - starts[near], 0))[..., None]
    theirs, lived = deaths[:, :, near], exposure[:, :, near]
    behind = theirs.sum(axis=3)
    usual = exposure * ratio(behind, lived.sum(axis=3), 0.0)

    first, last = _likeliest_dip(np.where(usual > 0, deaths, 0.0), usual)
    inside = (np.arange(len(ages)) >= first[..., None]) & (np.arange(len(ages)) <= last[..., None])
    seen, expected = deaths.sum(axis=-1, where=inside), usual.sum(axis=-1, where=inside)
    suspect = sigmas(seen, expected, behind.sum(axis=-1, where=inside)) < -SIGMAS
    at = np.nonzero(suspect)

    by_each = exposure[at][:, None] * ratio(theirs[at], lived[at], 0.0) * fall[at[2]]
    least = by_each.sum(axis=-1, where=inside[at][:, None]).min(axis=-1, initial=np.inf)
    few = (len(starts) <= 3) & np.isin(at[2], (0, len(starts) - 1))
    clear = seen[at] * np.where(few, _DIP_AMONG_FEW, np.where(ages.lower[last[at]] < _YOUNG, _DIP_YOUNG, _DIP)) < least
    at = tuple(axis[clear] for axis in at)
    instead = np.where(inside[at], usual[at], deaths[at])
    return Oddities.first_material(deaths, exposure, ages, at, first[at], last[at], instead)


def _likeliest_dip(deaths: Array, usual: Array) -> tuple[Integers, Integers]:
    """The first and last class of the stretch that speaks most for a dip, by Poisson's likelihood."""
    factor = _DIP**-2
    gain = deaths * np.log(factor) - usual * (factor - 1)
    until = np.cumsum(gain, axis=-1)
    before = until - gain
    last = (until - np.minimum.accumulate(before, axis=-1)).argmax(axis=-1)
    return np.where(np.arange(gain.shape[-1]) <= last[..., None], before, np.inf).argmin(axis=-1), last
