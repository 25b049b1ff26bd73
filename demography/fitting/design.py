"""What a penalised fit is made of: a basis, the classes in which deaths are counted, and a penalty."""

from typing import Any

import numpy as np

from ..arrays import Array, Integers
from .banded import band_of


class Design:
    """ln m = s + Bβ at each age, μ = C(E·m) in each class, and the penalty ½λ·|Δβ|² on differences of some order.

    `starts` are the indices of the ages at which the classes start; without them each age is a class.
    All products with B and C are sparse: they add in a fixed order, whatever the number of fits.
    """

    def __init__(self, basis: Array, order: int, starts: Integers | None = None) -> None:
        from scipy.sparse import csr_array

        self.order, self._starts = order, starts
        ages, self.size = basis.shape
        self._basis = None if np.array_equal(basis, np.eye(ages)) else csr_array(basis)
        class_of = np.arange(ages) if starts is None else np.searchsorted(starts, np.arange(ages), side="right") - 1
        in_class = class_of == np.arange(class_of[-1] + 1)[:, None]

        # The entries of X = C·diag(E·m)·B that are not always 0, and the pairs of them that meet in X'X.
        self._class, coefficient = np.nonzero(in_class @ (basis != 0))
        entries = in_class[self._class] * basis.T[coefficient]
        pairs = (self._class[:, None] == self._class) & (coefficient[:, None] >= coefficient)
        self._row, self._column = np.nonzero(pairs)
        distance = coefficient[self._row] - coefficient[self._column]
        self.width = max(int(distance.max()), order) + 1
        to_band = _summing(coefficient[self._column] * self.width + distance, self.size * self.width)
        if starts is None:
            self._to_band = to_band @ csr_array(entries[self._row] * entries.sum(axis=-1)[self._column, None])
            self._to_score = csr_array(basis.T)
        else:
            self._to_entries, self._to_band = csr_array(entries), to_band
            self._to_score = _summing(coefficient, self.size)
        differences = np.diff(np.eye(self.size), order, axis=0)
        self.penalty = band_of(differences.T @ differences, self.width)

    def line(self, coefficients: Array) -> Array:
        """Bβ."""
        return coefficients if self._basis is None else _apply(self._basis, coefficients)

    def in_classes(self, values: Array) -> Array:
        return values if self._starts is None else np.add.reduceat(values, self._starts, axis=-1)

    def score_and_information(self, deaths: Array, by_age: Array, expected: Array) -> tuple[Array, Array]:
        """X'(D/μ − 1), and the band of X'·diag(1/μ)·X."""
        if self._starts is None:
            score = deaths - expected if self._basis is None else _apply(self._to_score, deaths - expected)
            band = _apply(self._to_band, expected)
        else:
            entries = _apply(self._to_entries, by_age)
            shares = entries / np.where(expected > 0, expected, 1.0)[:, self._class]
            score = _apply(self._to_score, shares * (deaths - expected)[:, self._class])
            band = _apply(self._to_band, shares[:, self._row] * entries[:, self._column])
        return score, band.reshape(-1, self.size, self.width)

    def roughness(self, coefficients: Array) -> tuple[Array, Array]:
        """|Δβ|² and Δ'Δβ. Taking differences loses fewer digits than a product with Δ'Δ, which tells at a large λ."""
        differences = np.diff(coefficients, self.order)
        padded = np.zeros((len(coefficients), self.size + self.order))
        padded[:, self.order : self.size] = differences
        return (differences * differences).sum(axis=-1), (-1) ** self.order * np.diff(padded, self.order)


def b_splines(count: int, segments: int) -> Array:
    """Cubic B-splines at `count` ages, on equal segments of their range widened by 1% at each end."""
    position = (np.linspace(0, 1, count) + 0.01) / 1.02 * segments
    distance = np.abs(position[:, None] - np.arange(-1, segments + 2))
    return (np.maximum(2 - distance, 0) ** 3 - 4 * np.maximum(1 - distance, 0) ** 3) / 6


def hats(ages: Array, knots: Array) -> Array:
    """The basis of linear interpolation between the knots, level beyond them."""
    return np.stack([np.interp(ages, knots, unit) for unit in np.eye(len(knots))], axis=-1)


def _summing(targets: Integers, size: int) -> Any:
    from scipy.sparse import csr_array

    return csr_array((np.ones(len(targets)), (targets, np.arange(len(targets)))), shape=(size, len(targets)))


def _apply(matrix: Any, values: Array) -> Array:
    return np.ascontiguousarray((matrix @ values.T).T)
