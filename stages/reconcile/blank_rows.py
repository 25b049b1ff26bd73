"""Removing the rows without a figure that do no harm."""

from ...demography.labels import year_list
from ...schemas.inputs.roles import Role
from ..staging.chance import MANY
from ..staging.database import OPEN_END, StagingDatabase
from ..staging.times import year_of

_SLICE = "src, part, sex, t, month, cause"
_OPEN_CLASS_RISE = 1.5
"""A last count this many times the one before it is read as an open class, as counts fall at high ages."""


def drop_blank_rows(db: StagingDatabase, role: Role) -> bool:
    """Remove empty rows of unknown age, above an open class or in unpublished years. True if some may remain."""
    if not db.value(f'SELECT count(*) - count(value) FROM "{role}"'):
        return False
    if not role.additive:
        db.execute(f'DELETE FROM "{role}" WHERE value IS NULL')
        return False
    db.execute(f'DELETE FROM "{role}" WHERE value IS NULL AND lo < 0')
    _open_last_class(db, role)
    # Remove unpublished times: years before the first figure or after the last, and wholly empty counts.
    if published := db.column(f'SELECT DISTINCT t FROM "{role}" WHERE value IS NOT NULL ORDER BY t'):
        kept = f"IN {published}" if role.is_stock else f"BETWEEN {published[0]} AND {published[-1]}"
        db.execute(f'DELETE FROM "{role}" WHERE t NOT {kept}')
    return True


def _open_last_class(db: StagingDatabase, role: Role) -> None:
    """Remove empty rows above the last figure if its class is open, or is so large that it must be."""
    db.execute(f"""
        CREATE OR REPLACE TEMP TABLE tops AS
        SELECT hash({_SLICE}) AS slice, any_value(t) AS time, any_value(src) AS source,
               max(lo) FILTER (value IS NOT NULL) AS top,
               arg_max(hi, lo) FILTER (value IS NOT NULL) = {OPEN_END} AS is_open,
               arg_max(value / (hi - lo), lo, 2) FILTER (value IS NOT NULL AND lo >= 0) AS last
        FROM "{role}" GROUP BY ALL
        HAVING top < max(lo) AND (is_open OR top >= 120 AND last[1] > {_OPEN_CLASS_RISE} * last[2] + {MANY / 2})""")
    same = f"tops WHERE hash({_SLICE}) = slice"
    db.execute(f'DELETE FROM "{role}" USING {same} AND lo > top')
    db.execute(f'UPDATE "{role}" SET age_width = NULL, hi = {OPEN_END} FROM {same} AND lo = top AND NOT is_open')
    opened = "SELECT source, top, list(DISTINCT time) AS times FROM tops WHERE NOT is_open GROUP BY ALL ORDER BY 1, 2"
    for row in db.rows(opened):
        years = year_list({year_of(t) for t in row.times if t}) or "this file"
        message = (
            f"in {years} the ages above {row.top // 2} have no figures and age {row.top // 2} is far larger than the "
            f"age before it, so it was read as {row.top // 2}+."
        )
        db.note("warning", "open-class-assumed", message, file=db.file(row.source))
