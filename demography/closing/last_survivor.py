"""Closing a cohort's table where the cohort ends."""

from ..facts import Fact
from ..families import OLD_AGE
from ..journal import Journal
from ..migration.triangle_exposure import OPEN_AGE
from ..rates import Rates
from .open_interval import close_at, sound_open_index


@OLD_AGE.register("last-survivor", needs=(Fact.COHORT_BASIS,), source="Wilmoth and others (2007, 2017)")
def last_survivor(rates: Rates, journal: Journal) -> Rates:
    """No smoothing: a cohort's table ends at the age of its last death, or with 110 and over."""
    top = rates.ages.index(OPEN_AGE)
    return close_at(rates, sound_open_index(rates, top), top)
