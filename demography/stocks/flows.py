"""A year's recorded events, by the cohorts that they happened to."""

import numpy as np

from ..arrays import Array, previous_age, ratio
from ..counts import Events
from ..lexis import Lexis

HALF_A_PERSON = 0.5
"""A smaller gap in an account comes from counts that were shared out."""


def one_year_older(stock: Array) -> Array:
    """Those in the open class stay in it."""
    older = previous_age(stock)
    older[..., -1] += stock[..., -1]
    return older


def cohort_flows(lexis: Lexis, position: int, start: Array) -> tuple[Array, Array]:
    """The deaths, and the entries less the exits, of one of the years, by the age reached in it.

    Without triangles, the deaths and exits of an age are shared between its two cohorts in proportion to their size
    in `start`, the year's opening stock, and the entries evenly. At a first age above 0, which is an age of entry,
    the younger cohort gets what makes it as large as the one before it.
    """
    older = np.maximum(start, 0.0)
    younger = previous_age(older)
    younger[..., 0] = older[..., 0]  # Nobody of the younger cohort is there yet.
    by_size = ratio(older, older + younger, otherwise=0.5)

    def by_cohort(events: Events | None, upper_share: Array) -> Array:
        if events is None:
            return np.zeros_like(start)
        total = events.total[..., position, :]
        upper = total * upper_share if events.upper is None else events.upper[..., position, :]
        return total - upper + one_year_older(upper)

    entering = np.full_like(start, 0.5)
    if lexis.ages.first and lexis.entries and lexis.exits:
        entries, exits = (events.total[..., position, 0] for events in (lexis.entries, lexis.exits))
        entering[..., 0] = np.clip(1 - ratio(older[..., 0] + exits / 2, entries, otherwise=0.5), 0.0, 1.0)
    return by_cohort(lexis.deaths, by_size), by_cohort(lexis.entries, entering) - by_cohort(lexis.exits, by_size)
