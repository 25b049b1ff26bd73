"""A standard's rates, smooth and positive, on the ages of the tables that lean on it."""

import numpy as np

from ..ages import OLDEST, Ages
from ..arrays import Array, ratio, sum_above
from ..fitting.design import Design
from ..fitting.laws import KANNISTO, USUAL_SLOPE
from ..fitting.penalised import fit_penalised
from ..rates import Standard

_HIGHEST_RATE = 1.0


def smooth_standard(standard: Standard, ages: Ages) -> Array:
    """`[group or 1, sex, period, age]`; NaN below the standard's first age, and in a standard without rates."""
    if standard.deaths is None or standard.exposure is None:
        mx = standard.mx
    else:
        mx = _smoothed(standard.ages, np.nan_to_num(standard.deaths), np.nan_to_num(standard.exposure))
    if standard.ages == ages and (mx > 0).all():
        return mx
    single = Ages.single(ages.first)
    by_age = _at_single_ages(standard.ages, mx)[..., ages.first :]
    result = single.sum_into(ages, by_age) / np.nan_to_num(ages.widths, nan=1.0)
    result[..., -1] = _open_rate(by_age[..., ages.open_from - ages.first :])
    if standard.ages.open_from == ages.open_from:
        result[..., -1] = np.where(mx[..., -1] > 0, mx[..., -1], result[..., -1])
    return result


def _smoothed(ages: Ages, deaths: Array, exposure: Array) -> Array:
    """Whittaker–Henderson on the closed classes but the infants'. Both ends keep their own rates, steadied if thin."""
    first = int(ages.first == 0)
    if len(ages) - first < 4:
        return ratio(deaths, exposure)
    closed = np.arange(first, len(ages)) < len(ages) - 1
    fit = fit_penalised(Design(np.eye(len(closed)), 2), deaths[..., first:], exposure[..., first:] * closed, "ml")
    mx = ratio(np.maximum(deaths, 0.5), exposure)
    mx[..., first:] = np.where(fit.fitted[..., None], np.clip(fit.factor, 1e-9, _HIGHEST_RATE), np.nan)
    mx[..., -1] = (deaths[..., -1] + 1) / (exposure[..., -1] + 1 / mx[..., -1])
    return mx


def _at_single_ages(ages: Ages, mx: Array) -> Array:
    """ln m, linear between the middles of the closed classes that have a rate; above them, a logistic curve."""
    size = OLDEST + 1
    middles = (ages.lower + ages.widths / 2)[:-1]
    logs, places = np.full((*mx.shape[:-1], size), np.nan), np.full(size, np.nan)
    slots = middles.astype(int)
    logs[..., slots], places[slots] = np.log(np.where(mx > 0, mx, np.nan))[..., :-1], middles
    known, index = np.isfinite(logs), np.arange(size)
    below = np.maximum.accumulate(np.where(known, index, -1), axis=-1)
    above = np.minimum.accumulate(np.where(known, index, size)[..., ::-1], axis=-1)[..., ::-1]
    beyond = above == size
    below, above = np.where(below < 0, above, below).clip(max=OLDEST), np.where(beyond, below, above).clip(min=0)
    low, high = (np.take_along_axis(logs, side, axis=-1) for side in (below, above))
    gone = index.astype(float) + 0.5 - places[below]
    between = np.exp(low + (high - low) * ratio(gone, places[above] - places[below], 0.0))
    continued = KANNISTO.curve(KANNISTO.line(np.exp(low)) + USUAL_SLOPE * gone)
    return np.where(index < ages.first, np.nan, np.where(beyond, continued, between))


def _open_rate(mx: Array) -> Array:
    """1/e at the first of these single ages, the force being constant within each and beyond the last."""
    hazard = np.cumsum(mx, axis=-1) - mx
    dying = np.exp(-hazard) * np.concatenate([-np.expm1(-mx[..., :-1]), np.ones_like(mx[..., -1:])], axis=-1)
    return 1 / sum_above(dying / mx)[..., 0]
