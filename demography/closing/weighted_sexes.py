"""The HMD's table for both sexes: a weighted mean of the two sexes' smoothed rates."""

from dataclasses import replace

import numpy as np

from ..arrays import DUST, Array, Mask, ratio
from ..facts import Fact
from ..families import BOTH_SEXES
from ..journal import Journal
from ..rates import Origin, Rates

_FROM_AGE = 80
_NEEDS = (Fact.BOTH_SEXES, Fact.PERIOD_BASIS, Fact.COUNTS, Fact.SINGLE_AGES, Fact.NO_OPEN_CLASS)


@BOTH_SEXES.register("hmd-v5", needs=_NEEDS, source="Wilmoth and others (2007)")
def both_sexes_v5(rates: Rates, journal: Journal) -> Rates:
    """As `hmd-v6`, with the women's share fitted to all ages, unweighted."""
    return _weighted(rates, np.ones(len(rates.ages)), journal)


@BOTH_SEXES.register("hmd-v6", needs=_NEEDS, source="Wilmoth and others (2017)")
def both_sexes_v6(rates: Rates, journal: Journal) -> Rates:
    """m = h·m(female) + (1 − h)·m(male), where h is the women's share of the exposure, smoothed at old ages.

    From 80 on, where the sexes' rates are smoothed, logit h is a quadratic in age, fitted by least squares to the ages
    from 80 and weighted by their exposure. With under three ages to fit, h is the women's share of the exposure from
    80 on. Where one sex has no table, or the three tables end at different ages, the summed counts' table is kept.
    """
    exposure = np.nan_to_num(rates.exposure[..., :2, :, :]).sum(axis=-3)
    return _weighted(rates, exposure * (rates.ages.lower >= _FROM_AGE), journal)


def _weighted(rates: Rates, weights: Array, journal: Journal) -> Rates:
    women, men = (np.nan_to_num(rates.exposure[..., sex, :, :]) for sex in (0, 1))
    old = rates.ages.lower >= _FROM_AGE
    smoothed = old & (rates.origin[..., :2, :, :] != Origin.OBSERVED).any(axis=-3)
    smoothed = np.logical_or.accumulate(smoothed, axis=-1)
    overall = ratio((women * old).sum(axis=-1), ((women + men) * old).sum(axis=-1), otherwise=0.5)
    fitted = _fitted_share(women, men, weights, rates.ages.lower.astype(float) + 0.5, overall)
    share = np.where(smoothed, fitted, ratio(women, women + men, otherwise=0.5))
    female, male = (rates.mx[..., sex, :, :] for sex in (0, 1))
    mx = share * female + (1 - share) * male

    ends_alike = (rates.last == rates.last[..., :1, :]).all(axis=-2)
    usable = ends_alike & (np.isfinite(mx) | ~rates.in_table[..., 2, :, :]).all(axis=-1)
    is_total = np.array([False, False, True])[:, None]
    journal.flag(
        "both-sexes-from-counts",
        is_total & ~usable[..., None, :],
        rates,
        "The two sexes' tables cannot be weighted together: this one comes from the summed counts.",
        "info",
    )
    joined = _with_total(rates, mx[..., None, :, :], (is_total & usable[..., None, :])[..., None])
    shares = np.broadcast_to(share[..., None, :, :], rates.mx.shape)
    journal.explain(
        lambda cell: (
            [
                f"Both sexes: m = h·m(female) + (1 − h)·m(male) = {cell.of(joined.mx, rates):.8f}, "
                f"with h = {cell.of(shares, rates):.6f}"
            ]
            if cell.sex == "total"
            else []
        )
    )
    return joined


def _with_total(rates: Rates, mx: Array, where: Mask) -> Rates:
    origin = np.where(where, rates.origin[..., :2, :, :].max(axis=-3, keepdims=True), rates.origin)
    joined = rates.with_mx(mx, where, Origin.OBSERVED)
    in_open_class = where & rates.in_table & ~rates.closed
    mx, ax = np.where(in_open_class, mx, joined.mx), np.where(in_open_class, ratio(1.0, mx), joined.ax)
    return replace(joined, mx=mx, ax=ax, origin=origin)


def _fitted_share(women: Array, men: Array, weights: Array, ages: Array, otherwise: Array) -> Array:
    """Weighted least squares on 1, x and x², made orthogonal table by table."""
    used = (women > DUST) & (men > DUST) & (weights > 0)
    weights = weights * used
    residual = np.log(np.where(used, ratio(women, men), 1.0))

    def projection(values: Array, onto: Array) -> Array:
        top, bottom = ((weights * onto * part).sum(axis=-1, keepdims=True) for part in (values, onto))
        return ratio(top, bottom, otherwise=0.0) * onto

    logit, basis = np.zeros(women.shape), []
    for power in range(3):
        column = np.broadcast_to((ages - _FROM_AGE) ** power, women.shape)
        for earlier in basis:
            column = column - projection(column, earlier)
        basis.append(column)
        logit += projection(residual - logit, column)
    share = 1 / (1 + np.exp(-np.clip(logit, -30.0, 30.0)))
    return np.where(used.sum(axis=-1, keepdims=True) >= 3, share, otherwise[..., None])
