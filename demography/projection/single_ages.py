"""Bringing rates onto single ages from 0, on which observed and projected years can stand side by side."""

import numpy as np

from ..ages import Ages
from ..arrays import Array, Mask, at_index, ratio
from ..estimation.years_lived import Schedule, andreev_kingkade
from ..identities import constant_force_ax
from ..rates import Rates
from .outlook import Schedules

TOP = 120
"""The open class of projected tables, unless the observed ones go further."""


def on_single_ages(rates: Rates, published: Mask, top: int) -> Schedules:
    """Finished tables on the grid, with the e that they have.

    The rate of an open class holds at each of its ages. If it is 1 or more, nobody outlives the class's first year.
    """
    ages, open_rate = rates.ages, at_index(rates.mx, rates.last)[..., None]
    own = slice(ages.first, min(ages.open_from, top))
    mx, ax = np.full((*rates.last.shape, top + 1), np.nan), np.full((*rates.last.shape, top + 1), 0.5)
    mx[..., own] = ungrouped(ages, np.where(rates.closed, rates.mx, open_rate)[..., :-1])[..., : top - ages.first]
    single = np.flatnonzero((ages.widths == 1) & (ages.lower < top))
    ax[..., ages.lower[single]] = rates.ax[..., single]
    is_open = np.arange(top + 1) >= np.minimum(ages.lower[rates.last], top)[..., None]
    open_ax = np.where(open_rate >= 1, ratio(1.0, open_rate), constant_force_ax(open_rate, np.ones(1)))
    mx = np.where(published[..., None], np.where(is_open, open_rate, mx), np.nan)
    return Schedules(mx, np.where(is_open, open_ax, ax))


def ungrouped(ages: Ages, mx: Array) -> Array:
    """The rates of the closed classes at single ages.

    ln m runs straight between the classes' middles, and is then shifted so that each class keeps its rate.
    """
    if ages.is_single:
        return mx
    single = np.arange(ages.first, ages.open_from)
    holding = ages.holding(single)
    skipped = int(ages.has_infants)
    middles = (ages.lower + (ages.widths - 1) / 2)[skipped:-1]
    logs = np.log(np.fmax(mx[..., skipped:], 1e-6))
    below = (np.searchsorted(middles, single, side="right") - 1).clip(0, max(len(middles) - 2, 0))
    above = np.minimum(below + 1, len(middles) - 1)
    share = ratio(single - middles[below], middles[above] - middles[below], 0.0).clip(min=0)
    shape = np.exp(logs[..., below] + share * (logs[..., above] - logs[..., below]))
    starts = ages.lower[:-1] - ages.first
    for _ in range(3):
        hazard = np.nan_to_num(np.minimum(shape, 2.0))
        lived = np.exp(hazard / 2 - np.cumsum(hazard, axis=-1))
        mean = np.add.reduceat(lived * shape, starts, axis=-1) / np.add.reduceat(lived, starts, axis=-1)
        shape = shape * ratio(mx, mean, 1.0)[..., holding]
    return shape


def with_usual_ax(mx: Array, sexes: tuple[str, ...]) -> Schedules:
    """a = ½, and Andreev and Kingkade's at age 0."""
    ages, half = Ages.single(0, mx.shape[-1] - 1), np.full(mx[:, :1].shape, 0.5)
    of_sexes = (Schedule((sex,), ages, mx[:, [at]], half) for at, sex in enumerate(sexes))
    return Schedules(mx, np.concatenate([andreev_kingkade(each, half) for each in of_sexes], axis=1))
