"""Borrowing from the nearest year or count."""

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Integers
from ..reported import Reported


def nearest(known: ArrayLike, wanted: ArrayLike) -> Integers:
    """For each wanted time, the index of the nearest known one; of two, the earlier."""
    return np.abs(np.asarray(wanted)[:, None] - np.asarray(known)).argmin(axis=-1)


def nearest_whole_years(reported: Reported, years: ArrayLike) -> Integers:
    """For each of these years, the index in `reported.years` of the nearest year that has all its deaths."""
    whole = np.array([year for year in reported.whole_years if year in reported.years] or reported.years)
    return whole[nearest(whole, years)] - reported.years.start
