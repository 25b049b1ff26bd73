"""Makeham's law, fitted to the force of mortality of a finished table."""

import numpy as np

from ..arrays import Array, Integers
from ..fitting.laws import MAKEHAM, fit_law


def makeham_constants(ages: Integers, mux: Array, lx: Array) -> tuple[float, float, float]:
    """A, B and c of μ(x) = A + B·c^x, by Poisson likelihood with l as the exposure. NaN if the law does not fit.

    Ages at which μ is undefined are left out.
    """
    known = np.isfinite(mux)
    if known.sum() <= MAKEHAM.parameters:
        return np.nan, np.nan, np.nan
    origin = ages[known][0]
    fit = fit_law(MAKEHAM, (mux * lx)[None, known], lx[None, known], (ages[known] - origin).astype(float))
    if not fit.fitted[0]:
        return np.nan, np.nan, np.nan
    slope = fit.slope[0]
    return float(fit.constant[0]), float(np.exp(fit.log_level[0] - slope * origin)), float(np.exp(slope))
