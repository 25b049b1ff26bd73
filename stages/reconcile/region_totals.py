"""The files' own total of all regions: checked against the regions, and removed unless it gets a table."""

from ...demography.opinion.measures import YEARS_A_DEATH_COSTS
from ...schemas.inputs import TOTAL
from ...schemas.inputs.roles import DEATHS, Role
from ..staging.database import StagingDatabase
from ..staging.words import number
from .sexes import layer
from .unplaced import MATERIAL_SHARE, counted_once


def roles_with_region_totals(db: StagingDatabase) -> list[Role]:
    """The roles that have rows for all regions together."""
    totals = _totals(db)
    if not totals or len(totals) == len(db.groups) or not db.denominator or DEATHS not in db.roles or db.from_members:
        return []
    counted = (role for role in db.roles if role.additive and not role.reference)
    return [role for role in counted if db.value(f'SELECT bool_or(g IN {totals}) FROM "{role}"')]


def settle_region_totals(db: StagingDatabase, roles: list[Role]) -> None:
    """A total gets a table if the deaths and the people both have it. Its regions may then be only a selection."""
    totals, has_table = _totals(db), {DEATHS, db.denominator} <= set(roles)
    for role in [DEATHS] if has_table else roles:
        db.execute(f"""
            CREATE OR REPLACE TEMP TABLE region_totals AS
            SELECT layer, t, min(place) FILTER (is_total) AS place, exact_sum(if(is_total, value, NULL)) AS total,
                exact_sum(if(is_total, NULL, value)) AS parts, max(value) FILTER (NOT is_total) AS largest,
                sum(missing) AS missing
            FROM (
                SELECT layer, t, g, g IN {totals} AS is_total, min(place) AS place, exact_sum(value) AS value,
                    sum(missing) AS missing
                FROM {counted_once(db, role)} GROUP BY ALL
            )
            GROUP BY ALL HAVING total IS NOT NULL AND parts IS NOT NULL""")
        if role not in db.with_errors:
            _report(db, role, has_table)
        if not has_table:
            beside_parts = f"({layer(db)}, t) IN (SELECT layer, t FROM region_totals)"
            db.execute(f'DELETE FROM "{role}" WHERE g IN {totals} AND {beside_parts}')


def _totals(db: StagingDatabase) -> list[int]:
    return [g for g, group in enumerate(db.groups) if group[0] == TOTAL]


def _report(db: StagingDatabase, role: Role, has_table: bool) -> None:
    differs = f"total < (1 - {MATERIAL_SHARE}) * largest AND layer < 0" if has_table else "share > 1e-9"
    for row in db.rows(f"""
        SELECT t, total, parts, place[1] AS src, place[2] AS line,
            abs(total - parts) / greatest(total, parts, 1) AS share
        FROM region_totals WHERE missing = 0 AND {differs} ORDER BY share DESC, t, src LIMIT 1"""):
        advice = "The regions are used; a region may be absent or there twice, or the total holds cases of no region."
        if has_table:
            advice = 'If it is a place, such as Alle, name it in each input: labels = { region = { Alle = "Alle" } }'
        message = (
            f"the {role.noun} of all regions{db.where(row)} are {number(row.total)}, but the regions add up to "
            f"{number(row.parts)}. {advice}"
        )
        size = YEARS_A_DEATH_COSTS * row.share if role == DEATHS and not has_table else None
        severity = "warning" if row.share >= MATERIAL_SHARE else "info"
        db.note(severity, "total-differs", message, file=db.file(row.src), line=row.line, size=size)
