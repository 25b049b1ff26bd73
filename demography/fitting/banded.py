"""Many symmetric, positive definite band matrices at once.

A band is `[matrix, column, d]` and holds the entry d rows below the diagonal; entries beyond the last row are 0.
"""

import numpy as np

from ..arrays import Array, Mask


def band_of(matrix: Array, width: int) -> Array:
    """`[column, d]` of one dense matrix."""
    return np.stack([np.append(np.diagonal(matrix, -d), np.zeros(d))[: len(matrix)] for d in range(width)], axis=-1)


class Cholesky:
    """The matrices, set along the diagonal of one long band, which LAPACK factors in a single call.

    Only exact zeros join them, and a unit matrix pads each end, so each is treated the same wherever it stands.
    One that is not finite and positive definite gives NaN, and leaves the others alone.
    """

    def __init__(self, bands: Array) -> None:
        from scipy.linalg import get_lapack_funcs

        factor, self._solve = get_lapack_funcs(("pbtrf", "pbtrs"), dtype=float)
        count, size, width = bands.shape
        unit = np.zeros((size, width))
        unit[:, 0] = 1.0
        self._padded = np.empty((count + 2, size, width))
        self._padded[0] = self._padded[-1] = unit
        self._factors = self._padded[1:-1]
        self._factors[:] = bands
        self._failed: Mask = ~np.isfinite(bands.reshape(count, -1).sum(axis=-1))
        self._factors[self._failed] = unit
        done = 0
        # Transposed, a band is in LAPACK's own order, and so is factored in place.
        while stopped_at := factor(self._padded[done:].reshape(-1, width).T, lower=1, overwrite_ab=1)[1]:
            done += (stopped_at - 1) // size
            self._failed[done - 1], self._padded[done] = True, unit

    def solve(self, right: Array) -> Array:
        unusable = self._failed | ~(np.abs(right).max(axis=-1) < 1e100)
        padded = np.zeros(self._padded.shape[:2])
        padded[1:-1] = np.where(unusable[:, None], 0.0, right)
        solved, _ = self._solve(self._padded.reshape(padded.size, -1).T, padded.ravel(), lower=1)
        return np.where(unusable[:, None], np.nan, solved.reshape(padded.shape)[1:-1])

    def log_determinant(self) -> Array:
        return np.where(self._failed, np.nan, 2 * np.log(np.ascontiguousarray(self._factors[..., 0])).sum(axis=-1))

    def inverse(self) -> Array:
        """Dense."""
        unit = np.eye(self._factors.shape[1])
        inverse = np.stack([self._solve(factor.T, unit, lower=1)[0] for factor in self._factors])
        return np.where(self._failed[:, None, None], np.nan, inverse)

    def inverse_root(self) -> Array:
        """The dense R with R'R the inverse, for small matrices."""
        count, size, width = self._factors.shape
        lower = np.zeros((count, size, size))
        for below in range(min(width, size)):
            columns = np.arange(size - below)
            lower[:, columns + below, columns] = self._factors[:, columns, below]
        return np.where(self._failed[:, None, None], np.nan, np.linalg.inv(lower))

    def inverse_band(self) -> Array:
        """The entries of the inverse that lie within the band, by Takahashi's recursion from the last row up."""
        count, size, width = self._factors.shape
        pivots = self._factors[..., 0]
        below = self._factors[..., 1:] / pivots[..., None]
        inverse, window = np.empty(self._factors.shape), np.zeros((count, width, width))
        for column in range(size - 1, -1, -1):
            corner = window[:, :-1, :-1].copy()
            beside = -(corner * below[:, column, None, :]).sum(axis=-1)
            window[:, 1:, 1:], window[:, 0, 1:], window[:, 1:, 0] = corner, beside, beside
            window[:, 0, 0] = pivots[:, column] ** -2 - (beside * below[:, column]).sum(axis=-1)
            inverse[:, column] = window[:, 0]
        return np.where(self._failed[:, None, None], np.nan, inverse)
