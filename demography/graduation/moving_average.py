"""Graduation by weighted moving averages of q."""

from dataclasses import replace

import numpy as np

from ..arrays import Array
from ..facts import Fact
from ..families import GRADUATION
from ..journal import Journal
from ..rates import Origin, Rates

WOOLHOUSE_9 = np.array([-1, 0, 2, 8, 9, 8, 2, 0, -1]) / 27
WOOLHOUSE_15 = np.array([-3, -2, 0, 3, 7, 21, 24, 25, 24, 21, 7, 3, 0, -2, -3]) / 125
SPENCER_15 = np.array([-3, -6, -5, 3, 21, 46, 67, 74, 67, 46, 21, 3, -5, -6, -3]) / 320
SPENCER_21 = np.array([-1, -3, -5, -5, -2, 6, 18, 33, 47, 57, 60, 57, 47, 33, 18, 6, -2, -5, -5, -3, -1]) / 350


@GRADUATION.register("none")
def no_graduation(rates: Rates, journal: Journal) -> Rates:
    """Keep the raw rates."""
    return rates


@GRADUATION.register("woolhouse-9", needs=(Fact.SINGLE_AGES,), source="Steiner-Stooss (1909)")
def woolhouse_9(rates: Rates, journal: Journal) -> Rates:
    """Woolhouse's short formula over nine ages, which Durrer used."""
    return graduate_by_average(rates, WOOLHOUSE_9, journal)


@GRADUATION.register("woolhouse-15", needs=(Fact.SINGLE_AGES,), source="Woolhouse (1870)")
def woolhouse_15(rates: Rates, journal: Journal) -> Rates:
    """Woolhouse's full formula over fifteen ages."""
    return graduate_by_average(rates, WOOLHOUSE_15, journal)


@GRADUATION.register("spencer-15", needs=(Fact.SINGLE_AGES,), source="Spencer (1904)")
def spencer_15(rates: Rates, journal: Journal) -> Rates:
    """Spencer's average of q over fifteen ages, which leaves a cubic as it is."""
    return graduate_by_average(rates, SPENCER_15, journal)


@GRADUATION.register("spencer-21", needs=(Fact.SINGLE_AGES,), source="Spencer (1904)")
def spencer_21(rates: Rates, journal: Journal) -> Rates:
    """Spencer's average of q over twenty-one ages, which leaves a cubic as it is."""
    return graduate_by_average(rates, SPENCER_21, journal)


def moving_average(values: Array, weights: Array) -> Array:
    """NaN where the window is incomplete or holds a NaN."""
    reach, size = len(weights) // 2, values.shape[-1]
    smooth = np.full(values.shape, np.nan)
    if size >= len(weights):
        inner = size - 2 * reach
        smooth[..., reach:-reach] = sum(weight * values[..., at : at + inner] for at, weight in enumerate(weights))
    return smooth


def graduate_by_average(rates: Rates, weights: Array, journal: Journal) -> Rates:
    """The raw value stays where the window is incomplete, holds age 0 or the open class, or the result leaves [0, 1].

    The sources are silent on the ends; infant mortality is so high that it would distort its neighbours.
    """
    raw = np.where(rates.closed & (rates.ages.lower > 0), rates.qx, np.nan)
    smooth = moving_average(raw, weights)
    outside = (smooth < 0) | (smooth > 1)
    journal.flag("average-out-of-range", outside, rates, "The moving average left 0 to 1; the raw q was kept.", "info")
    usable = np.isfinite(smooth) & ~outside
    reach = len(weights) // 2
    journal.explain(
        lambda cell: [
            "Graduated q = "
            + " ".join(f"{w:+.6f}·{cell.of(raw, rates, at - reach):.8f}" for at, w in enumerate(weights) if w)
            + f" = {cell.of(smooth, rates):.8f}"
            if cell.of(usable.astype(float), rates)
            else "Not graduated: the moving average is incomplete at this age, or out of range."
        ]
    )
    graduated = rates.with_qx(smooth, usable, Origin.GRADUATED)
    return replace(graduated, degrees_of_freedom=weights[reach] * usable.sum(axis=-1))
