"""The force of mortality at exact ages, from the survivors."""

import numpy as np

from ..ages import Ages
from ..arrays import Array, ratio


def force_of_mortality(ages: Ages, lx: Array) -> Array:
    """μ at the lower bound of each class. `lx` is `[..., age]`, 0 above a table's open class, NaN below its start.

        single ages    μ(x) = [8·(l(x−1) − l(x+1)) − (l(x−2) − l(x+2))] / (12·l(x))      Kobi (1931)
        classes        the same five points on ln l, where four classes of one width surround x

    Where five points are not at hand, or give less than 0, three serve: the mean forces −ln p / n of the two classes
    that meet at x, interpolated. For single ages that is ½·ln(l(x−1)/l(x+1)). In classes they also serve where five
    points give a value outside those two forces, as they do next to a class that hardly anyone survives.

    No window may hold age 0, whose deaths crowd into the first days. So μ is NaN at the two lowest bounds of a table
    from birth, at the lowest of any other, and in the open class.
    """
    mux = np.full(lx.shape, np.nan)
    skipped = int(ages.first == 0)
    _five_points(ages.widths[skipped:], lx[..., skipped:], mux[..., skipped + 2 : -2])
    _three_points(ages.widths[skipped:], lx[..., skipped:], mux[..., skipped + 1 : -1])
    return mux


def _five_points(widths: Array, lx: Array, out: Array) -> None:
    if not out.size:
        return
    usable = (lx[..., 4:] > 0) & (lx[..., :-4] > 0)
    if (widths[:-1] == 1).all():
        curve, scale = lx, 12 * lx[..., 2:-2]
    else:
        curve, scale = np.log(np.where(lx > 0, lx, 1.0)), 12 * widths[2:-2]
        usable &= (widths[:-4] == widths[1:-3]) & (widths[1:-3] == widths[2:-2]) & (widths[2:-2] == widths[3:-1])
    slope = 8 * (curve[..., 1:-3] - curve[..., 3:-1]) - (curve[..., :-4] - curve[..., 4:])
    if curve is not lx:
        below, above = (12 * (curve[..., 1:-3] - curve[..., 2:-2]), 12 * (curve[..., 2:-2] - curve[..., 3:-1]))
        usable &= (slope >= np.minimum(below, above)) & (slope <= np.maximum(below, above))
    np.divide(slope, scale, out=out, where=usable & (slope >= 0))


def _three_points(widths: Array, lx: Array, out: Array) -> None:
    """Only for the few cells that are still empty, as this runs on every row of a release."""
    gaps = np.nonzero(np.isnan(out) & (lx[..., 2:] > 0))
    below, at, above = lx[..., :-2][gaps], lx[..., 1:-1][gaps], lx[..., 2:][gaps]
    n_below, n_above = widths[gaps[-1]], widths[gaps[-1] + 1]
    force_below, force_above = np.log(ratio(below, at)) / n_below, np.log(ratio(at, above)) / n_above
    out[gaps] = (n_above * force_below + n_below * force_above) / (n_below + n_above)
