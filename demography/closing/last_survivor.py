"""Closing a cohort's table where the cohort ends."""

from dataclasses import replace

import numpy as np

from ..facts import Fact
from ..families import OLD_AGE
from ..journal import Journal
from ..migration.triangle_exposure import OPEN_AGE
from ..rates import Rates
from .open_interval import close_at, sound_open_index


@OLD_AGE.register("last-survivor", needs=(Fact.COHORT_BASIS,), source="Wilmoth and others (2007, 2017)")
def last_survivor(rates: Rates, journal: Journal) -> Rates:
    """No smoothing: a cohort's table ends at the age of its last death, or with 110 and over.

    If some reach 110 and none of them has died yet, they are given half a year.
    """
    top = rates.ages.index(OPEN_AGE)
    reach_top = (rates.qx[..., :top] < 1).all(axis=-1) & (rates.fit_exposure[..., top] > 0)
    reach_top &= rates.ages.bounds[top] == OPEN_AGE
    closed = close_at(rates, np.where(reach_top, top, sound_open_index(rates, top)), top)
    no_deaths = reach_top[..., None] & np.isnan(closed.mx)
    return replace(closed, mx=np.where(no_deaths, 2.0, closed.mx), ax=np.where(no_deaths, 0.5, closed.ax))
