"""Carrying a table on beyond its data: the added rows, and a law's rates in them."""

from dataclasses import replace

import numpy as np

from ..ages import OLDEST, Ages
from ..arrays import Array, Mask, ratio
from ..fitting.class_ages import POOLED_FROM
from ..fitting.laws import LawFit
from ..identities import constant_force_ax, q_from_m
from ..rates import Rates

_LOWEST_FORCE, _HIGHEST_FORCE = 1e-12, 10.0


def extended(rates: Rates, to_age: int, where: Mask) -> Rates:
    """With empty rows up to `to_age`, as wide as the last closed class, in which the tables in `where` now end.

    The old open class keeps its counts and its raw rate, in the row of its first age.
    """
    ages = rates.ages
    step = min(int(ages.widths[-2]), 5) if len(ages) > 1 else 1
    if ages.open_from >= to_age:
        return rates
    wider = Ages((*ages.bounds[:-1], *range(ages.open_from, to_age, step), to_age))

    def padded(values: Array, fill: float) -> Array:
        added = np.full((*values.shape[:-1], len(wider) - len(ages)), fill, dtype=values.dtype)
        return np.concatenate([values, added], axis=-1)

    fills = dict.fromkeys(("deaths", "exposure", "qx_raw", "mx_raw", "qx", "mx", "ax"), np.nan)
    fills |= dict.fromkeys(("fit_deaths", "fit_exposure", "origin"), 0)
    columns = {name: padded(getattr(rates, name), fill) for name, fill in fills.items()}
    columns["qx_raw"][where, len(ages) - 1] = np.nan
    return replace(rates, ages=wider, last=np.where(where, len(wider) - 1, rates.last), **columns)


def law_columns(fit: LawFit, origin_age: int, ages: Ages) -> dict[str, Array]:
    """q, m and a on `ages` from a law whose u counts from `origin_age`.

    A single age has m = μ(x + ½), with a = ½ under a logistic law and a constant force under the others, which pass 2.
    Wider classes, and an open class below 110, are abridged from the single ages up to 130.
    """
    single = Ages.single(ages.first, ages.open_from if ages.open_from >= POOLED_FROM else OLDEST)
    mx = np.clip(fit.hazard(single.lower.astype(float) + 0.5 - origin_age), _LOWEST_FORCE, _HIGHEST_FORCE)
    ax = np.full(mx.shape, 0.5) if fit.law.logistic else constant_force_ax(mx, np.ones(1))
    qx = q_from_m(mx, ax, np.ones(1))
    qx[..., -1], ax[..., -1] = 1.0, 1 / mx[..., -1]
    if single == ages:
        return {"qx": qx, "mx": mx, "ax": ax}

    starts = ages.lower - ages.first
    class_qx, class_mx, class_ax = (values[..., starts] for values in (qx, mx, ax))
    for index, (start, stop) in enumerate(zip(starts, [*starts[1:], len(single)], strict=True)):
        if stop - start > 1:
            # Survival restarts in each class, so that a row does not depend on the rows below it.
            leaving = np.cumprod(1 - qx[..., start:stop], axis=-1)
            dying = np.concatenate([qx[..., start, None], leaving[..., :-1] * qx[..., start + 1 : stop]], axis=-1)
            lived = (dying * (np.arange(stop - start) + ax[..., start:stop])).sum(axis=-1)
            deaths, survivors = np.minimum(dying.sum(axis=-1), 1.0), leaving[..., -1]
            class_qx[..., index], class_ax[..., index] = deaths, ratio(lived, deaths)
            class_mx[..., index] = deaths / (lived + (stop - start) * survivors)
    class_qx[..., -1], class_ax[..., -1] = 1.0, 1 / class_mx[..., -1]
    return {"qx": class_qx, "mx": class_mx, "ax": class_ax}
