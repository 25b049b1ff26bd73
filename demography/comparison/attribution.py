"""Sharing a change among the things that changed together, with no regard to any one order of them."""

from collections.abc import Mapping, Sequence
from itertools import permutations

import numpy as np

from ..arrays import Array, ratio


def shapley_parts(factors: Sequence[str], values: Mapping[frozenset[str], Array]) -> dict[str, Array]:
    """Each factor's effect, averaged over every order in which the factors can be changed one by one (Shapley 1953).

    `values` holds, for each subset of the factors, the figures with just those changed. An order that passes through a
    NaN is left out for that figure, so the parts sum to the whole change; where no order is left they are NaN.
    """
    shape = values[frozenset()].shape
    sums, orders = {factor: np.zeros(shape) for factor in factors}, np.zeros(shape)
    for order in permutations(factors):
        path = np.array([values[frozenset(order[:changed])] for changed in range(len(order) + 1)])
        possible = np.isfinite(path).all(axis=0)
        orders += possible
        for factor, step in zip(order, np.diff(path, axis=0), strict=True):
            sums[factor] += np.where(possible, step, 0.0)
    return {factor: ratio(total, orders) for factor, total in sums.items()}
