"""A table in wider age classes, or from a later age."""

from dataclasses import replace

import numpy as np

from ..ages import Ages
from ..arrays import Array, Integers, at_index, next_age, ratio
from ..identities import m_from_q, over_class, per_year
from ..rates import Rates
from ..table import RADIX, Table
from .columns import life_table

_BY_AGE = ("deaths", "exposure", "fit_deaths", "fit_exposure", "qx_raw", "mx_raw", "qx", "mx", "ax", "origin")


def starting_at(rates: Rates, age: int) -> Rates:
    """Without the classes below `age`. A table whose open class starts below it is left unclosed."""
    start = rates.ages.index(age)
    if not start:
        return rates
    kept = {name: getattr(rates, name)[..., start:] for name in _BY_AGE}
    return replace(rates, ages=Ages(rates.ages.bounds[start:]), last=np.maximum(rates.last - start, 0), **kept)


def abridged(table: Table, classes: Ages) -> Table:
    """Keep l, T and e at the bounds of the classes; then q = d/l, m = d/L and a = (L − n·l(x+n))/d.

    The bounds are among the table's. Each table's open class is the one that holds its former open age.
    Source: HMD Methods Protocol, version 6.
    """
    wide = _summed(table.rates, classes)
    at = np.searchsorted(table.ages.lower, classes.lower)
    lx, above, ex = (values[..., at] for values in (table.lx, table.Tx, table.ex))
    # A table that begins inside a class takes the radix at the next one.
    scale = ratio(RADIX, at_index(lx, np.isfinite(lx).argmax(axis=-1)), otherwise=1.0)[..., None]
    lx, above = np.where(wide.in_table, lx * scale, 0.0), np.where(wide.in_table, above * scale, 0.0)
    dx, person_years = lx - next_age(lx), np.where(wide.in_table, table.ages.sum_into(classes, table.Lx) * scale, 0.0)
    lived = ratio(person_years - classes.widths * next_age(lx), dx)
    ax = np.where(dx == 0, classes.widths / 2, np.clip(lived, 0.0, classes.widths))
    # From the full table's q, and not d/l, so that it is also known where l is not.
    qx = np.where(wide.closed, _chained(table.rates.qx, at), 1.0)
    # A row that nobody reaches still has its rates.
    ax = np.where(wide.closed, ax, np.where(lx == 0, at_index(table.rates.ax, table.rates.last)[..., None], ex))
    mx = np.where(wide.closed, m_from_q(qx, ax, classes.widths), ratio(1.0, ax))
    qx, mx, ax, ex = (np.where(wide.in_table, values, np.nan) for values in (qx, mx, ax, ex))
    return Table(replace(wide, qx=qx, mx=mx, ax=ax), lx, dx, person_years, above, ex, table.suppressed)


def abridged_by_mean_q(table: Table, classes: Ages) -> Table:
    """Let the plain mean of a class's one-year q hold in each of its years, with deaths in mid-class.

    Classes that stay as they are keep their q and a, and the open class keeps the full table's e.
    Source: Grütter-Mojon.
    """
    return life_table(_with_mean_q(table.rates, abridged(table, classes).rates))


def rates_by_mean_q(rates: Rates, classes: Ages) -> Rates:
    """The same before the table is closed: an open class that takes in further ages has their observed rate."""
    wide = _summed(rates, classes)
    at = np.searchsorted(rates.ages.lower, classes.lower)
    qx, mx, ax = (values[..., at] for values in (rates.qx, rates.mx, rates.ax))
    if classes.open_from < rates.ages.open_from:
        qx[..., -1], mx[..., -1], ax[..., -1] = 1.0, wide.mx_raw[..., -1], ratio(1.0, wide.mx_raw[..., -1])
    return _with_mean_q(rates, replace(wide, qx=qx, mx=mx, ax=ax))


def _with_mean_q(fine: Rates, wide: Rates) -> Rates:
    classes = wide.ages
    merged = wide.closed & (fine.ages.sum_into(classes, np.ones(len(fine.ages))) > 1)

    def mean(qx: Array) -> Array:
        yearly = fine.ages.sum_into(classes, per_year(qx, fine.ages.widths) * fine.ages.widths) / classes.widths
        return over_class(np.minimum(yearly, 1.0), classes.widths)

    qx, ax = np.where(merged, mean(fine.qx), wide.qx), np.where(merged, classes.widths / 2, wide.ax)
    mx = np.where(merged, m_from_q(qx, ax, classes.widths), wide.mx)
    return replace(wide, qx=qx, mx=mx, ax=ax, qx_raw=np.where(merged, mean(fine.qx_raw), wide.qx_raw))


def _summed(rates: Rates, classes: Ages) -> Rates:
    """The counts and the raw rates in the classes; q, m and a are still to be filled in."""
    at = np.searchsorted(rates.ages.lower, classes.lower)
    last = np.searchsorted(at, rates.last, side="right") - 1
    index = np.arange(len(classes))
    closed, in_table = index < last[..., None], index <= last[..., None]

    def counted(values: Array) -> Array:
        known = np.logical_or.reduceat(np.isfinite(values), at, axis=-1)
        return np.where(known & in_table, np.add.reduceat(np.nan_to_num(values), at, axis=-1), np.nan)

    fit_deaths, fit_exposure = (np.nan_to_num(counted(part)) for part in (rates.fit_deaths, rates.fit_exposure))
    mx_raw = ratio(fit_deaths, fit_exposure)
    qx_raw = np.where(closed, _chained(rates.qx_raw, at), np.where(mx_raw >= 0, 1, np.nan))
    unknown = np.full(qx_raw.shape, np.nan)
    origin = np.maximum.reduceat(np.where(rates.in_table, rates.origin, np.int8(0)), at, axis=-1)
    counts = (counted(rates.deaths), counted(rates.exposure), fit_deaths, fit_exposure)
    columns = dict(zip(_BY_AGE, (*counts, qx_raw, mx_raw, unknown, unknown, unknown, origin), strict=True))
    return replace(rates, ages=classes, last=last, **columns)


def _chained(qx: Array, starts: Integers) -> Array:
    return 1 - np.multiply.reduceat(1 - qx, starts, axis=-1)
