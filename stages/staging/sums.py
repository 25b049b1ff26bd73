"""Adding up the rows of one cell, in a way that their order cannot change."""

from ...schemas.inputs.roles import DEATHS_BY_CAUSE, MIGRATION, Role
from .database import StagingDatabase
from .load import extras

_EXTRA_SUMS = {
    "ax": "CASE WHEN count(ax) < count(*) THEN NULL WHEN min(ax) = max(ax) THEN min(ax) "
    "WHEN max(value) > 0 THEN exact_sum(ax * value) / exact_sum(value) ELSE exact_sum(ax) / count(*) END",
    **{name: f"exact_sum({name})" for name in ("deaths_squared", "deaths_lives", "exposure_lives", "exposure_squared")},
}


def summed_cells(db: StagingDatabase, role: Role) -> str:
    """A select list for GROUP BY ALL: what tells one stored cell of a group from another, and its figures."""
    keys = [
        name for name in ("month", "day", "kind", "age", "age_width", "birth_year", "triangle") if name in role.cell
    ]
    if role in (DEATHS_BY_CAUSE, MIGRATION):
        keys.append("cause")
    # Most files have neither extra figure, and are spared the work of summing them.
    sums = [
        f"{_EXTRA_SUMS[name] if db.value(f'SELECT count({name}) FROM {role}') else 'NULL::DOUBLE'} AS {name}"
        for name in extras(db, role)
    ]
    return ", ".join(["sex", "t", *keys, "exact_sum(value) AS value", *sums])
