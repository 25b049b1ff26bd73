"""How the deaths of a census year fall before and after the census."""

from datetime import date

import numpy as np

from ...demography.ages import OLDEST
from ...demography.arrays import Array, ratio
from ...demography.counts import GapShares
from ...demography.dates import months_gone, year_fraction
from ...demography.reported import Tally
from ..batch import Batch
from .cells import ABSENT, Cells
from .tallies import tally_by_year


def load_gap_shares(batch: Batch, deaths: Cells, whole: Tally) -> GapShares | None:
    """The share of each triangle's deaths that fell before the census day.

    A triangle without recorded deaths takes its share from its age, or else from all ages.
    """
    plan = batch.plan
    if not plan.timed_dates:
        return None
    lower, upper = np.zeros((2, batch.size, len(plan.sexes), len(plan.dates), OLDEST + 1))
    for day in plan.timed_dates:
        at, position = day.year - plan.years.start, plan.dates.index(day)
        of_year = deaths.take(deaths.whole("year") == day.year)
        before = tally_by_year(batch, of_year, of_year.number("deaths") * _part_before(of_year, day))
        overall = ratio(before.known, whole.known, otherwise=year_fraction(day))[..., at, None]
        gone = ratio(before.squares, whole.squares)[..., at, :]
        gone = np.where(np.isnan(gone), overall, gone)
        for shares, name, pro_rata in ((lower, "lower", gone**2), (upper, "upper", 2 * gone - gone**2)):
            own, part, total = np.nan, getattr(before, name), getattr(whole, name)
            if part is not None:
                own = ratio(part, total)[..., at, :]
            shares[..., position, :] = np.where(np.isnan(own), pro_rata, own)
    return GapShares(lower, upper, tuple(day in plan.timed_dates for day in plan.dates))


def _part_before(deaths: Cells, day: date) -> Array:
    """The part of each row's deaths before `day`. Persons are cut at that day; a month is shared by its days."""
    month, first_day = deaths.whole("month"), deaths.whole("day")
    return np.where((month == day.month) & (first_day != ABSENT), first_day < day.day, months_gone(day)[month - 1])
