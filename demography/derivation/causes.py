"""The table by cause: each cause among the others, acting alone, and removed."""

from dataclasses import replace

import numpy as np

from ..arrays import Array, Mask, ratio, sum_above
from ..identities import constant_force_ax
from ..rates import Rates
from ..table import RADIX, Table
from .cause_removal import class_hazard
from .columns import life_table

_ROUNDING = 1e-12
_TRACE = 1e-30
"""The weight of a row without deaths, whose shares count only if its whole class has none."""


def cause_columns(table: Table, share: Array, removal: tuple[Array, Array, Array]) -> dict[str, Array]:
    """`[cause, group, sex, period, age]`. `removal` is what a method of `cause_removal` gave.

    The open class keeps q = 1, with m' = (1 − R)·m. If one cause has all its deaths, nobody would ever die without
    that cause, and e without it is NaN at every age.
    """
    rates = table.rates
    qx_alone, qx_without, ax_without = removal
    open_ax = ratio(rates.ax, np.where(share < 1 - _ROUNDING, 1 - share, 0.0))
    closed = rates.closed
    qx_without = np.where(closed, qx_without, 1.0)
    without = life_table(replace(rates, qx=qx_without, ax=np.where(closed, ax_without, open_ax)))
    # Against the same arithmetic with nothing removed: a table's own e may hold terms that q and a do not.
    gain = without.ex - life_table(rates).ex
    gain[np.abs(gain) < _ROUNDING] = 0.0
    qx_alone = np.where(closed, qx_alone, np.nan)
    lx_alone = np.full(share.shape, RADIX)
    empty = rates.before_start
    lx_alone[..., 1:] *= np.cumprod(np.where(empty, 1.0, 1 - qx_alone)[..., :-1], axis=-1)
    np.copyto(lx_alone, np.nan, where=empty)
    parts = _parts(table, share)
    return {
        **parts,
        "eventual_share": np.minimum(ratio(sum_above(np.where(rates.in_table, parts["dx"], 0.0)), table.lx), 1.0),
        "qx_alone": qx_alone,
        "lx_alone": lx_alone,
        "qx_without": qx_without,
        "lx_without": without.lx,
        "ex_without": table.ex + gain,
        "ex_gain": gain,
    }


def abridged_causes(columns: dict[str, Array], fine: Table, wide: Table) -> dict[str, Array]:
    """`cause_columns` of the `fine` table, on the classes of the `wide` one. Each l and e stays as it is.

    Removing a cause from the wide table would take its share to be constant within a class, which in the open class
    can double the years gained.
    """
    rates, at = wide.rates, np.searchsorted(fine.ages.lower, wide.ages.lower)
    kept = {name: columns[name][..., at] for name in ("eventual_share", "lx_alone", "lx_without", "ex_gain")}
    for name in ("lx_alone", "lx_without"):
        # A table that begins inside a class takes the radix at the next one.
        start = np.take_along_axis(kept[name], np.isfinite(kept[name]).argmax(axis=-1)[..., None], axis=-1)
        kept[name] = kept[name] * ratio(RADIX, start, otherwise=1.0)

    def summed(values: Array) -> Array:
        return fine.ages.sum_into(wide.ages, np.where(fine.rates.in_table, values, 0.0))

    def chained(name: str) -> Array:
        return 1 - np.multiply.reduceat(1 - columns[name], at, axis=-1)

    weights = np.nan_to_num(fine.dx) + _TRACE
    share = np.minimum(ratio(summed(columns["share"] * weights), summed(weights)), 1.0)
    return {
        **_parts(wide, share),
        **kept,
        "qx_alone": np.where(rates.closed, chained("qx_alone"), np.nan),
        "qx_without": np.where(rates.closed, chained("qx_without"), 1.0),
        "ex_without": wide.ex + kept["ex_gain"],
    }


def _parts(table: Table, share: Array) -> dict[str, Array]:
    return {"share": share, "mx": share * table.rates.mx, "qx": share * table.rates.qx, "dx": share * table.dx}


def all_exits(table: Table, deaths: Array, studied: Mask, studied_share: Array) -> tuple[Table, Array]:
    """From the table of the studied causes alone: the table of every reason of exit, and each reason's share.

    The studied causes keep the table's hazard, graduated or not. Each other reason adds its exits over the exposure,
    as a constant force within the class.
    """
    rates, widths = table.rates, table.ages.widths
    force = np.zeros(deaths.shape)
    force[studied] = np.nan_to_num(studied_share) * np.where(rates.closed, class_hazard(rates.qx) / widths, rates.mx)
    force[~studied] = raw_rates(deaths[~studied], rates, otherwise=0.0)
    mx = force.sum(axis=0)
    qx = np.where(rates.closed, -np.expm1(-widths * mx), 1.0)
    ax = np.where(rates.closed, constant_force_ax(mx, widths), ratio(1.0, mx))
    joint = life_table(replace(rates, mx=mx, qx=qx, ax=ax))
    return replace(joint, suppressed=table.suppressed), np.where(mx == 0, 0.0, ratio(force, mx))


def raw_rates(deaths: Array, rates: Rates, otherwise: float = np.nan) -> Array:
    """Each cause's deaths over the table's exposure."""
    return ratio(deaths, rates.exposure, otherwise)
