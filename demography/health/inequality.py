"""The slope and relative index of inequality, and their trend. The method is Public Health England's."""

from collections.abc import Callable, Sequence

import numpy as np

from ..arrays import Array, ratio
from .limits import Z, overlap

FEWEST_GROUPS, USUAL_GROUPS, MOST_GROUPS = 5, 10, 100


def slope(population: Array, value: Array, error: Array) -> tuple[Array, Array, Array]:
    """Least squares of a value on the groups' ranks, weighted by population: its mean, the slope and its error.

    The first axis has the groups, the most deprived first. A group's rank is the middle of its share of 0 to 1.
    """
    share = ratio(population, population.sum(axis=0))
    rank = np.cumsum(share, axis=0) - share / 2 - 0.5
    weight = ratio(share * rank, (share * rank**2).sum(axis=0))
    return (share * value).sum(axis=0), (weight * value).sum(axis=0), np.sqrt(((weight * error) ** 2).sum(axis=0))


def indices(mean: Array, rise: Array, error: Array, back: Callable[[Array], Array] = np.asarray) -> dict[str, Array]:
    """The difference and the ratio of the line's two ends, with limits. `back` undoes a log or logit of the values."""
    figures = {}
    for suffix, side in (("", 0), ("_lower", -1), ("_upper", 1)):
        half = (rise + side * Z * error) / 2 if side else rise / 2
        worst, best = back(mean - half), back(mean + half)
        figures |= {f"sii{suffix}": best - worst, f"rii{suffix}": np.where(best > 0, ratio(best, worst), np.nan)}
    return figures


def trend(values: Array, errors: Array, spans: Sequence[tuple[int, int]]) -> tuple[Array, Array]:
    """For each period, the yearly change of a line through it and all before, and its error: `[..., period]`.

    Periods that overlap share part of their errors. Those without a value are passed over.
    """
    middles = np.array(spans).mean(axis=-1)
    correlation = np.array([[overlap(first, second) for second in spans] for first in spans])
    used = np.tri(len(spans), dtype=bool) & np.isfinite(values)[..., None, :]
    centred = used * (middles - ratio((used * middles).sum(axis=-1), used.sum(axis=-1).astype(float), 0.0)[..., None])
    weight = ratio(centred, (centred**2).sum(axis=-1, keepdims=True))
    change = (weight * np.nan_to_num(values)[..., None, :]).sum(axis=-1)
    noise = weight * np.where(used, errors[..., None, :], 0.0)
    error = np.sqrt(np.einsum("...a,ab,...b->...", noise, correlation, noise))
    return np.where(np.isfinite(values), change, np.nan), np.where(np.isfinite(values), error, np.nan)
