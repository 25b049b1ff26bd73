"""Men's death rates against women's, which shows labels that were swapped in one file or in all."""

import numpy as np

from ..arrays import Array, Mask, ratio
from ..journal import Journal
from ..rates import Rates
from .measures import SIGMAS, effect, sigmas

_RATIOS = ((0, 1, 0.9, -1), (50, 80, 0.9, -1), (80, np.inf, 1.9, 1))
"""Ages from and below, a bound on men's rate over women's, and whether it is the lower or the upper one.

In nine national series, the longest from 1816, the three ratios never passed 1.07, 1.00 and 1.59.
"""


def flag_swapped_sexes(raw: Rates, journal: Journal) -> None:
    """Each period is tested alone, and all together for the sake of small places."""
    if raw.sexes[:2] != ("female", "male") or np.isnan(raw.deaths).all():
        return
    where, found = np.zeros(raw.deaths.shape, dtype=bool), np.zeros(raw.deaths.shape)
    for start, stop, bound, side in _RATIOS:
        band = (raw.ages.lower >= start) & (raw.ages.lower < stop) & (np.isfinite(raw.ages.widths) | (stop == np.inf))
        counts = [each[:, :2][..., band] for each in (raw.fit_deaths, raw.fit_exposure)]
        times, beyond = _compared(*counts, bound=bound, side=side)
        pooled, always = _compared(*(each.sum(axis=2, keepdims=True) for each in counts), bound=bound, side=side)
        first = np.s_[:, 1, :, int(band.argmax())]
        where[first] |= beyond | always
        found[first] += np.where(beyond, times, np.where(always, pooled, 0.0))
    if where.any():
        size = np.broadcast_to(effect(raw.mx_raw[:, 1], raw.mx_raw[:, 0], raw.ages)[:, None, :, None], where.shape)
        message = "From this age men die at {:.2f} times the rate of women. Are the sexes swapped in a file?"
        journal.flag("sexes-swapped", where, raw, lambda at: message.format(found[at]), size=size)


def _compared(deaths: Array, lived: Array, bound: float, side: int) -> tuple[Array, Mask]:
    """Men's rate over women's, and whether it is beyond the bound by more than chance, and at most of the ages."""
    women, men = deaths[:, 0], deaths[:, 1]
    at_bound = bound * women * ratio(lived[:, 1], lived[:, 0], 0.0)
    widely = (women + men).sum(axis=-1, where=side * (men - at_bound) > 0) > (women + men).sum(axis=-1) / 2
    women, men, at_bound = (each.sum(axis=-1) for each in (women, men, at_bound))
    return bound * ratio(men, at_bound), widely & (at_bound > 0) & (side * sigmas(men, at_bound, women) > SIGMAS)
