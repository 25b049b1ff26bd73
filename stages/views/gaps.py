"""The `gaps` view."""

from collections import defaultdict
from dataclasses import replace

import numpy as np
import pyarrow as pa

from ...demography.arrays import Array
from ...demography.health.against_total import Experience, against_total, error_by_age
from ...demography.health.limits import HEADLINE_AGES, VERDICTS, error_of_difference, overlap, side_of_zero, with_limits
from ...demography.labels import span_label
from ..pairs import Pairs, Places
from .rows import Labels, Results

AGAINST = ("previous", "total")
_FIGURES = ("ex", "ex_against", "smr_total", "smr_total_lower", "smr_total_upper")


def rows(results: Results) -> pa.Table | None:
    if not results.pairs:
        return None
    table, names = results.table, {}
    shape = (len(AGAINST), *table.suppressed.shape, len(HEADLINE_AGES))
    figures: dict[str, Array] = defaultdict(lambda: np.full(shape, np.nan))
    for pairs in results.pairs:
        numbers = np.vectorize(lambda name: names.setdefault(name, len(names)))(_names(pairs))
        for column, values in (_figures(pairs) | {"against_name": numbers}).items():
            pairs.own.put(figures[column][AGAINST.index(pairs.against)], values)
    columns = {name: np.moveaxis(figures[name], 0, -2) for name in (*_FIGURES, "against_name", "error")}
    name, error = columns.pop("against_name"), columns.pop("error")
    keep = np.isfinite(name) & np.isin(HEADLINE_AGES, table.ages.bounds)
    gap = columns["ex"] - columns["ex_against"]
    labels = {
        "against": Labels(AGAINST, np.arange(len(AGAINST))[:, None]),
        "against_name": Labels(tuple(names), np.nan_to_num(name).astype(np.int32)),
        "age": np.array(HEADLINE_AGES, dtype=np.int32),
        "verdict": Labels(VERDICTS, side_of_zero(gap, error)),
    }
    return results.long(
        table.sexes, keep, {**results.period_columns(2), **labels, **columns, **with_limits("gap", gap, error)}
    )


def _figures(pairs: Pairs) -> dict[str, Array]:
    own, other = pairs.own, pairs.other
    (ex, error), (ex_against, error_against) = own.pick(own.part.headline), other.pick(other.part.headline)
    if pairs.against == "previous":
        figures, correlation = {}, np.array(list(map(overlap, _spans(own), _spans(other))))[:, None]
    elif own.part.batch.plan.from_counts:
        error_of_total = other.pick(error_by_age(other.part.table, other.part.raw.ages))
        figures, correlation = against_total(_experience(own), _experience(other), error_of_total)
    else:
        figures, correlation = {}, np.array(np.nan)
    return figures | {
        "ex": ex,
        "ex_against": ex_against,
        "error": error_of_difference(error, error_against, correlation),
    }


def _experience(places: Places) -> Experience:
    counts = Experience.of(places.part.raw)
    return replace(counts, **{name: places.pick(values) for name, values in vars(counts).items() if name != "ages"})


def _spans(places: Places) -> list[tuple[int, int]]:
    return [places.part.batch.plan.periods.spans[at] for at in places.periods]


def _names(pairs: Pairs) -> np.ndarray:
    if pairs.against == "previous":
        return np.array([span_label(*span) for span in _spans(pairs.other)])[:, None]
    return np.array([", ".join(pairs.other.part.batch.groups[at]) for at in pairs.other.groups])[:, None, None, None]
