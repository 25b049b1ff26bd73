"""Confidence limits by drawing the deaths anew and rebuilding the table."""

from collections.abc import Callable
from dataclasses import replace
from typing import Annotated

import numpy as np

from ..arrays import Array, Integers, ratio
from ..families import UNCERTAINTY
from ..journal import Journal
from ..periods import Periods
from ..rates import Origin, Rates, Standard
from ..registry import Between
from ..table import Table
from .chiang import COUNTED, Level, wilson_limits, z_of

_CELLS_AT_ONCE = 250_000
_BY_TABLE = ("deaths", "exposure", "fit_deaths", "fit_exposure", "qx_raw", "mx_raw", "qx", "mx", "ax", "origin", "last")
_MOST_FAILED = 0.5


@UNCERTAINTY.register("simulation", needs=(COUNTED,))
def simulation(
    table: Table,
    raw: Rates,
    rebuild: Callable[[Rates], Table],
    seeds: Integers,
    journal: Journal,
    *,
    level: Level = 0.95,
    draws: Annotated[int, Between(100, 20_000)] = 2000,
) -> Table:
    """Limits by simulation: Poisson deaths, with the graduation and the closing done again for each draw.

    The deaths of each age are drawn around their fitted number where the rate was graduated or extrapolated, and around
    the observed number elsewhere; the exposure stays. The recipe's `seed` and the table's name fix its draws.

    The limits of q are the percentiles for the `level`, widened to hold q itself; a q of 0 never varies, so it
    gets Wilson's upper limit. Those of e lie evenly around e, as far apart as its percentiles: a thin table's e is
    biased upwards and the draws add that bias again, so the percentiles themselves would miss too often.

    Draws that give no table are left out and counted in a finding. An age that over half the draws lack has no limits.
    """
    shares = np.array([1 - level, 1 + level]) / 2
    limits = np.full((2, 2, *table.ex.shape), np.nan)
    failed = np.zeros(table.suppressed.shape, dtype=np.int64)
    # The sexes of a group and period are closed together. Their draws alone fill the memory that we allow.
    for group, period in np.argwhere(~table.suppressed.all(axis=-2)).tolist():
        values = _drawn_columns(_one_group(raw, group, period), seeds[group, :, period], draws, rebuild)
        limits[:, :, group, :, period] = _percentiles(values, shares)
        failed[group, :, period] = np.isnan(values[0]).all(axis=-2).sum(axis=-1)

    rates = table.rates
    (qx_lower, ex_lower), (qx_upper, ex_upper) = limits
    qx, reach = np.where(rates.closed, rates.qx, np.nan), (ex_upper - ex_lower) / 2
    qx_upper = np.where(qx == 0, wilson_limits(rates, z_of(level))[1], qx_upper)
    journal.flag(
        "draws-failed",
        (failed > 0) & ~table.suppressed,
        table,
        lambda at: f"{failed[at]} of {draws} simulated draws gave no table, and are left out of the limits.",
    )
    journal.explain(
        lambda cell: [
            f"Limits at {level:.4g}: in {draws} tables rebuilt from Poisson deaths, e has the percentiles "
            f"{cell.of(ex_lower, table):.4f} and {cell.of(ex_upper, table):.4f}; "
            f"so {cell.of(table.ex, table):.4f} ± {cell.of(reach, table):.4f}"
        ]
    )
    qx_limits = (np.minimum(qx_lower, qx), np.maximum(qx_upper, qx))
    return replace(table, qx_limits=qx_limits, ex_limits=(table.ex - reach, table.ex + reach))


def centred_on(raw: Rates, finished: Rates) -> Rates:
    """The raw rates, but `mx` is the graduated or extrapolated rate in each class that has one of its own."""
    row = finished.ages.holding(raw.ages.lower)
    last = finished.last[..., None]
    is_open = np.arange(len(raw.ages)) == len(raw.ages) - 1
    same_class = (finished.ages.lower[row] == raw.ages.lower) & np.where(
        is_open, row == last, (row < last) & (finished.ages.widths[row] == raw.ages.widths)
    )
    fitted = same_class & (finished.origin[..., row] != Origin.OBSERVED) & (finished.mx[..., row] >= 0)
    return replace(raw, mx=np.where(fitted, finished.mx[..., row], raw.mx))


def _one_group(rates: Rates, group: int, period: int) -> Rates:
    def part(values: Array) -> Array:
        return values[min(group, len(values) - 1), None, :, min(period, values.shape[2] - 1), None]

    standard = rates.standard
    if standard:
        counts = (None if values is None else part(values) for values in (standard.deaths, standard.exposure))
        standard = Standard(standard.ages, part(standard.mx), *counts)
    periods = Periods((rates.periods.spans[period],), rates.periods.basis)
    arrays = {name: getattr(rates, name) for name in (*_BY_TABLE, "child_mortality")}
    own = {name: part(values) for name, values in arrays.items() if values is not None}
    return replace(rates, periods=periods, standard=standard, **own)


def _drawn_columns(rates: Rates, seeds: Integers, draws: int, rebuild: Callable[[Rates], Table]) -> Array:
    """`[q or e, sex, age, draw]`; NaN where a draw has no such figure."""
    means = np.nan_to_num(rates.mx * rates.fit_exposure)[0, :, 0]
    generators = [np.random.default_rng(seed) for seed in seeds.tolist()]
    at_once, parts = max(_CELLS_AT_ONCE // means.size, 1), []
    for done in range(0, draws, at_once):
        size = (min(at_once, draws - done), means.shape[-1])
        deaths = np.stack([rng.poisson(mean, size) for rng, mean in zip(generators, means, strict=True)], axis=1)
        table = rebuild(_with_deaths(rates, deaths[:, None, :, None].astype(float)))
        columns = np.stack([np.where(table.rates.closed, table.rates.qx, np.nan), table.ex])
        parts.append(np.where(table.suppressed[..., None], np.nan, columns)[:, :, 0, :, 0].transpose(0, 2, 3, 1))
    return np.concatenate(parts, axis=-1)


def _with_deaths(rates: Rates, deaths: Array) -> Rates:
    """The raw rates that these deaths give, along a leading axis of draws. a stays, unless it is impossible."""
    spread = {name: getattr(rates, name) for name in _BY_TABLE}
    spread = {name: np.broadcast_to(values, (len(deaths), *values.shape)) for name, values in spread.items()}
    mx = ratio(deaths, rates.fit_exposure)
    drawn = replace(rates, **spread).with_mx(mx, np.ones(mx.shape, dtype=bool), Origin.OBSERVED)
    qx, ax = drawn.qx, np.array(drawn.ax)
    qx[..., -1], ax[..., -1] = np.where(mx[..., -1] >= 0, 1.0, np.nan), ratio(1.0, mx[..., -1])
    published = np.where(deaths > 0, mx * rates.exposure, 0.0)
    return replace(drawn, deaths=published, fit_deaths=deaths, qx_raw=qx, mx_raw=mx, qx=qx, mx=mx, ax=ax)


def _percentiles(values: Array, shares: Array) -> Array:
    """Along the last axis, among the values that are not NaN; the shares become the first axis."""
    ordered, count = np.sort(values, axis=-1), np.isfinite(values).sum(axis=-1, keepdims=True)
    place = np.maximum(count - 1, 0) * shares
    low, high = (np.take_along_axis(ordered, side(place).astype(int), axis=-1) for side in (np.floor, np.ceil))
    found = np.where(count >= (1 - _MOST_FAILED) * values.shape[-1], low + (high - low) * (place % 1), np.nan)
    return np.moveaxis(found, -1, 0)
