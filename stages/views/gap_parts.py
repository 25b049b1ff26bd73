"""The `gap_parts` view."""

import numpy as np
import pyarrow as pa

from ...demography.health.gap_parts import BANDS, TRACE, Lifetimes, gap_parts
from ..observed import Observed
from ..pairs import Places
from ..plan.health import has_gap_parts
from .gaps import AGAINST
from .rows import Labels, Results


def rows(results: Results) -> pa.Table | None:
    pairs = [each for each in results.pairs if each.own.part.table.ages.first == each.other.part.table.ages.first == 0]
    if not pairs or not has_gap_parts(results.batch.whole):
        return None
    causes, table = results.plan.studied_causes, results.table
    widths = np.full((len(AGAINST), *table.suppressed.shape, len(BANDS)), np.nan)
    # After the causes comes a place for all together, which only pairs without causes fill.
    parts = np.full((len(AGAINST), len(causes) + 1, *widths.shape[1:]), np.nan)
    whole = {part: _lifetimes(part) for part in {places.part for each in pairs for places in (each.own, each.other)}}
    for each in pairs:
        at, (other, own) = AGAINST.index(each.against), (_picked(whole[p.part], p) for p in (each.other, each.own))
        width, by_age, by_cause = gap_parts(other, own)
        each.own.put(widths[at], width)
        if by_cause is not None:
            is_split = (np.isnan(by_cause[0]) & np.isfinite(by_age)).sum(axis=-1, keepdims=True) == 0
            each.own.put(parts[at, :-1], np.where(is_split, by_cause, np.nan))
            by_age = np.where(is_split, np.nan, by_age)
        each.own.put(parts[at, -1], by_age)
    parts = np.moveaxis(parts, (0, 1), (-3, -1))
    columns = {
        **results.period_columns(3),
        "against": Labels(AGAINST, np.arange(len(AGAINST))[:, None, None]),
        "age": BANDS.lower.astype(np.int32)[:, None],
        "age_width": np.moveaxis(widths, 0, -2)[..., None],
        "cause": Labels(causes or ("",), np.append(np.arange(len(causes)), -1)),
        "contribution": parts,
    }
    return results.long(table.sexes, np.isfinite(parts), columns)


def _lifetimes(part: Observed) -> Lifetimes:
    """Before abridging, so that the split does not depend on it."""
    table, share = part.finest, part.cause_shares
    ex = np.where(part.table.suppressed[..., None], np.nan, table.ex)
    return Lifetimes(table.ages, table.lx, ex, None if share is None else share * (np.nan_to_num(table.dx) + TRACE))


def _picked(tables: Lifetimes, places: Places) -> Lifetimes:
    dying = None if tables.dying is None else places.pick(tables.dying)
    return Lifetimes(tables.ages, places.pick(tables.lx), places.pick(tables.ex), dying)
