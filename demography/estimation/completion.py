"""From an estimate of q or of m to raw rates that hold both, and a."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..arrays import Array, Mask, blocks, ratio
from ..identities import constant_force_ax, m_from_q, q_from_m
from ..journal import Journal
from ..periods import Periods
from ..rates import Estimate, Rates
from .years_lived import Schedule

_MOST_ROUNDS = 40


def complete(
    estimate: Estimate,
    observed: Schedule,
    exposure: Array,
    periods: Periods,
    years_lived: Callable[[Schedule], Array],
    journal: Journal,
    cap_q: bool = False,
) -> Rates:
    """`observed.mx` is deaths over exposure, which serves the open class if the estimate has no rate for it.

    Where a·m ≥ 1 the usual formula gives q ≥ 1: the force is then taken as constant, or with `cap_q`, q is 1.
    """
    widths = observed.ages.widths
    mx = np.full(observed.mx.shape, np.nan) if estimate.mx is None else np.array(estimate.mx)
    mx[..., -1] = np.where(np.isnan(mx[..., -1]), observed.mx[..., -1], mx[..., -1])

    def rule(rates: Array) -> Array:
        ax = years_lived(replace(observed, mx=rates))
        return ax if estimate.ax is None else np.where(np.isnan(estimate.ax), ax, estimate.ax)

    from_q = np.zeros(1, dtype=bool) if estimate.qx is None else np.isfinite(estimate.qx * widths)
    if estimate.qx is None:
        ax = np.require(rule(mx), requirements=["C", "W", "O"])
    else:
        mx, ax = _solve_for_m(estimate.qx, from_q, mx, rule, widths)
    qx = _q_in_blocks(mx, ax, widths)
    impossible = qx >= 1 if estimate.qx is None else (qx >= 1) & ~from_q
    if impossible.any():
        if not cap_q:
            ax = np.where(impossible, constant_force_ax(mx, widths), ax)
        qx = np.minimum(q_from_m(mx, ax, widths), 1.0)
    if estimate.qx is not None:
        qx = np.where(from_q, estimate.qx, qx)
    qx[..., -1] = np.where(mx[..., -1] >= 0, 1.0, np.nan)
    ax[..., -1] = ratio(1.0, mx[..., -1])

    last = np.full(mx.shape[:-1], len(widths) - 1)
    fit = _fit_counts(observed, exposure, mx)
    origin = np.zeros(mx.shape, dtype=np.int8)
    rates = Rates(
        observed.sexes, periods, observed.ages, observed.deaths, exposure, *fit, qx, mx, qx, mx, ax, origin, last
    )
    remedy = "q was set to 1" if cap_q else "a constant force of mortality was used"
    journal.flag(
        "rate-too-high",
        impossible,
        rates,
        lambda at: f"At {rates.ages.label(at[3])}, m = {mx[at]:.4g} would give q ≥ 1 with the usual a; {remedy}.",
        "info",
    )
    journal.explain(
        lambda cell: [
            f"Raw values: q = {cell.of(qx, rates):.8f} and m = {cell.of(mx, rates):.8f}, joined by "
            f"q = n·m / (1 + (n − a)·m) with a = {cell.of(ax, rates):.6f}"
        ]
    )
    return rates


def _q_in_blocks(mx: Array, ax: Array, widths: Array) -> Array:
    qx = np.empty(mx.shape)
    q, m, a = (values.reshape(-1, len(widths)) for values in (qx, mx, ax))
    for rows in blocks(*q.shape):
        q_from_m(m[rows], a[rows], widths, out=q[rows])
    return qx


def _solve_for_m(
    qx: Array, from_q: Mask, mx: Array, rule: Callable[[Array], Array], widths: Array
) -> tuple[Array, Array]:
    """The rules draw on m, and m on a. A table that has settled stays so, whatever else its batch holds."""
    ax = np.broadcast_to(widths / 2, mx.shape)
    for _ in range(_MOST_ROUNDS):
        mx = np.where(from_q, m_from_q(qx, ax, widths), mx)
        previous, ax = ax, rule(mx)
        if np.array_equal(previous, ax, equal_nan=True):
            break
    return np.where(from_q, m_from_q(qx, ax, widths), mx), np.array(ax)


def _fit_counts(observed: Schedule, exposure: Array, mx: Array) -> tuple[Array, Array]:
    deaths = observed.deaths
    agrees = mx == observed.mx
    if agrees.all() or (agrees := agrees | ((deaths == 0) & ~(mx > 0))).all():
        return deaths, exposure
    effective = np.where(~agrees & (deaths > 0) & (mx > 0), ratio(deaths, mx), exposure)
    return np.where(~agrees & (deaths == 0), mx * exposure, deaths), effective
