"""The `migration` view."""

import numpy as np
import pyarrow as pa

from ...demography.arrays import DUST, Array, with_total
from .rows import Results

_COLUMNS = {
    "surplus": "surplus",
    "annual_quota": "quota",
    "counted_surplus": "counted_surplus",
    "unexplained": "unexplained",
}


def rows(results: Results) -> pa.Table | None:
    lexis = results.lexis
    if lexis is None or not lexis.intervals:
        return None
    cohorts = max(interval.surplus.shape[-1] for interval in lexis.intervals)
    both = len(lexis.sexes) == 2

    def stacked(name: str) -> Array:
        """`[group, sex, interval, cohort]`, the oldest cohort first."""
        values = np.full((*lexis.intervals[0].surplus.shape[:-1], len(lexis.intervals), cohorts), np.nan)
        for position, interval in enumerate(lexis.intervals):
            if (part := getattr(interval, name)) is not None:
                values[..., position, : part.shape[-1]] = part
        return (with_total(values) if both else values)[..., ::-1]

    figures = {column: stacked(name) for column, name in _COLUMNS.items()}
    alive = np.logical_or.reduce([np.abs(stacked(name)) > DUST for name in ("start", "closing", "surplus")])
    first, last = np.array([(i.first, i.last) for i in lexis.intervals], dtype=np.int32).T[..., None]
    years = {
        "interval_start": first,
        "interval_end": last,
        "birth_year": last - np.arange(cohorts, dtype=np.int32)[::-1],
    }
    keep = (np.cumsum(alive, axis=-1) > 0) & np.isfinite(figures["surplus"])
    return results.long((*lexis.sexes, "total") if both else lexis.sexes, keep, years | figures)
