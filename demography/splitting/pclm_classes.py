"""The classes on which each table's composite link model is fitted."""

import numpy as np

from ..ages import OLDEST, Ages
from ..arrays import Array, Mask, first_index
from ..reported import Tally

END_OF_LIFE = 110
_FIVES = Ages((0, 1, *range(5, OLDEST + 1, 5)))


def counts_at_first_age(tally: Tally) -> Array:
    """By single age, with each wider class at its first. Negative net flows count as 0."""
    counts = np.maximum(tally.single_ages, 0.0)
    for wide in tally.classes:
        counts[..., wide.first] += np.maximum(wide.counts, 0.0)
    return counts


def class_bounds(tally: Tally, counts: Array) -> Mask:
    """`[group, sex, time, age + 1]`: where each table's classes start, and where its last one ends.

    Classes that overlap, as in a sum of regions, are merged. Five empty ages count as a class, since files leave out
    the classes in which nobody died. Age 0 is left out if it stands alone.
    """
    ages = np.arange(OLDEST + 2)
    inner = np.zeros((*counts.shape[:-1], len(ages)), dtype=bool)
    empty = np.repeat(Ages.single().sum_into(_FIVES, counts) == 0, np.diff(_FIVES.lower, append=OLDEST + 1), axis=-1)
    inner[..., :-1] = empty & ~np.isin(ages[:-1], _FIVES.lower)
    for wide in tally.classes:
        inner[..., wide.first] &= ~wide.reported

    first, stop = first_index(counts > 0, OLDEST), OLDEST + 1 - first_index(counts[..., ::-1] > 0, OLDEST + 1)
    for wide in tally.classes:
        end = wide.stop or min(max(END_OF_LIFE, wide.first + 5), OLDEST + 1)
        inner[..., wide.first + 1 : end] |= wide.reported[..., None]
        first = np.where(wide.reported, np.minimum(first, wide.first), first)
        stop = np.where(wide.reported, np.maximum(stop, end), stop)
    first, stop = np.where((first == 0) & ~inner[..., 1], 1, first)[..., None], stop[..., None]
    return (~inner & (ages > first) & (ages < stop)) | (ages == first) | (ages == stop)
