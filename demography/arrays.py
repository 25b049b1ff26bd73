"""Array helpers. Arrays are float64 `[..., group, sex, time, age]`; NaN means unknown or undefined, never zero."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]
Integers = NDArray[np.int64]

_CELLS_IN_CACHE = 98_304
SEX_AXIS = -3
DUST = 1e-9
"""Counts below this are rounding error left by a ledger, not people."""


def ratio(top: Array | float, bottom: Array, otherwise: float = np.nan) -> Array:
    """top / bottom where the bottom is positive."""
    out = np.full(np.broadcast_shapes(np.shape(top), bottom.shape), otherwise)
    return np.divide(top, bottom, out=out, where=bottom > 0)


def risk(events: Array, at_risk: Array) -> Array:
    """events / at_risk, the denominator raised to at least its events. NaN where both are nil."""
    bottom = np.maximum(at_risk, events)
    return ratio(events, np.where((bottom > DUST) | (events > 0), bottom, 0.0))


def sum_above(values: Array) -> Array:
    """At each age, the sum over that age and all higher ones."""
    return np.cumsum(values[..., ::-1], axis=-1)[..., ::-1]


def folded(values: Array, last: Integers) -> Array:
    """With all classes from the index `last` up summed into that one. `last` has an age axis of length 1."""
    index = np.arange(values.shape[-1])
    if (last == index[-1]).all():
        return values
    return np.where(index < last, values, np.where(index == last, sum_above(values), 0.0))


def next_age(values: Array, fill: float = 0.0) -> Array:
    """At each age, the value of the age above."""
    return np.concatenate([values[..., 1:], np.full_like(values[..., :1], fill)], axis=-1)


def previous_age(values: Array, fill: float = 0.0) -> Array:
    """At each age, the value of the age below."""
    return np.concatenate([np.full_like(values[..., :1], fill), values[..., :-1]], axis=-1)


def at_index(values: Array, index: Integers) -> Array:
    """Of each table, the value at its own index along age."""
    return np.take_along_axis(values, np.broadcast_to(index, values.shape[:-1])[..., None], axis=-1)[..., 0]


def first_index(where: Mask, otherwise: int) -> Integers:
    """Of each table, the first index along age at which `where` holds."""
    return np.where(where.any(axis=-1), where.argmax(axis=-1), otherwise)


def blocks(tables: int, ages: int) -> Iterator[slice]:
    """Runs of tables that are short enough for their arrays to stay in the processor's cache."""
    size = max(_CELLS_IN_CACHE // max(ages, 1), 1)
    return (slice(start, start + size) for start in range(0, tables, size))


def with_total(values: Array, axis: int = SEX_AXIS) -> Array:
    """The two sexes, followed by their sum."""
    return np.concatenate([values, values.sum(axis=axis, keepdims=True)], axis=axis)
