"""How well a projection foresaw years that have been observed since."""

import numpy as np

from ..arrays import Array, ratio
from ..derivation.chiang import z_of
from ..periods import Periods
from ..table import Table
from .errors import slopes
from .past import POOLED_FROM, YearlyCounts
from .single_ages import ungrouped, with_usual_ax
from .tables import ProjectedTables, table_of

AGES = (0, 65)
LEVELS = (0.8, 0.95)
_LOWEST_OPEN_RATE = 0.25
"""Of 100+. A year in which few centenarians die would otherwise give them decades."""


def observed_table(counts: YearlyCounts) -> Table:
    """From the raw rates, on single ages. A year without counts has none."""
    ages, rates = counts.ages, ratio(counts.deaths, counts.exposure)
    known = (counts.exposure.sum(axis=-1) > 0)[..., None]
    mx = np.full((*rates.shape[:-1], ages.open_from + 1), np.nan)
    mx[..., ages.first : -1] = np.minimum(ungrouped(ages, np.nan_to_num(rates[..., :-1])), 1.99)
    mx[..., -1] = np.fmax(rates[..., -1], _LOWEST_OPEN_RATE if ages.open_from >= POOLED_FROM else np.nan)
    rates = with_usual_ax(np.where(known & (mx[..., -1:] > 0), mx, np.nan), counts.sexes)
    return table_of(rates, counts.sexes, Periods.annual(counts.years))


def scores(projected: ProjectedTables, later: YearlyCounts) -> dict[str, Array]:
    """`[group, sex, year]`, for the years of `later`. Errors are projected less observed. NaN is not scored.

    The limits are widened by the chance in the observed year's own deaths, Σ g²/max(E·m, ½).
    """
    table, seen = projected.table, observed_table(later)
    ages, slope = later.ages, np.add.reduceat(slopes(table), later.ages.lower, axis=-1)
    dying, lived = (np.add.reduceat(np.nan_to_num(values), ages.lower, axis=-1) for values in (table.dx, table.Lx))
    mx = ratio(dying, lived)
    found = {}
    for age in AGES:
        error = table.ex[..., age] - (seen.ex[..., age] if age in ages.bounds else np.nan)
        noise = (slope**2 / np.fmax(later.exposure * mx, 0.5) * (ages.lower >= age)).sum(axis=-1)
        spread = np.sqrt(projected.ex_error[..., age] ** 2 + ratio(noise, table.lx[..., age] ** 2))
        found[f"error_e{age}"] = error
        for level in LEVELS:
            inside = np.abs(error) <= z_of(level) * spread
            found[f"inside{100 * level:.0f}_e{age}"] = np.where(np.isnan(error + spread), np.nan, inside)
    scored = (later.deaths > 0) & (mx > 0) & np.isfinite(ages.widths)
    misses = np.log(np.where(scored, ratio(mx * later.exposure, later.deaths), 1.0))
    return found | {"squares": (misses**2).sum(axis=-1), "cells": scored.sum(axis=-1) * 1.0}
