"""Cells of a cause that the publisher withholds. Where all deaths are known, no table depends on them."""

from ...demography.labels import counted
from ...schemas.inputs import TOTAL
from ...schemas.inputs.roles import DEATHS_BY_CAUSE
from ..staging.cause_names import OTHER
from ..staging.database import Row, StagingDatabase
from ..staging.words import number

_WITHHELD = "withheld"


def zero_withheld_causes(db: StagingDatabase) -> None:
    """They count as 0, so that their deaths fall to the remainder. A cause without any figure stays a fault.

    So does any with `decrement`, where it would change the table.
    """
    if db.recipe.decrement:
        return
    own_input = bool(db.sources(DEATHS_BY_CAUSE))
    db.execute(f"""
        UPDATE deaths_by_cause SET value = 0, mark = '{_WITHHELD}'
        WHERE value IS NULL AND mark <> '' AND cause <> '{TOTAL}' AND (has_total OR {own_input})
            AND (part, sex, t) IN (SELECT part, sex, t FROM deaths_by_cause WHERE value NOTNULL)
            AND cause IN (SELECT cause FROM deaths_by_cause WHERE value NOTNULL)""")


def report_withheld_causes(db: StagingDatabase) -> None:
    """Give the bounds of each such cause and year. It needs the table `remainders`."""
    bounds = f"""
        WITH cells AS (FROM deaths_by_cause WHERE mark = '{_WITHHELD}' AND cause <> '{OTHER}'),
        room AS (
            SELECT cause, t, exact_sum(value) AS room FROM (
                SELECT DISTINCT c.cause, c.t, r.rowid, r.value FROM cells c JOIN remainders r
                ON r.g = c.g AND r.sex = c.sex AND r.lo < c.hi AND c.lo < r.hi
                    AND c.t // 1000 - r.t // 1000 BETWEEN 0 AND greatest(r.t % 1000, 1) - 1
            ) GROUP BY ALL
        )
        SELECT cause, t, room, given, cells, place[1] AS src, place[2] AS line
        FROM room JOIN (SELECT cause, t, exact_sum(value) AS given FROM deaths_by_cause GROUP BY ALL) USING (cause, t)
            JOIN (SELECT cause, t, count(*) AS cells, min((src, line)) AS place FROM cells GROUP BY ALL)
            USING (cause, t)"""

    def message(row: Row) -> str:
        return (
            f"the cause {row.cause!r}{db.where(row)} is withheld in {counted(row.cells, 'cell')}. These count as 0, "
            f"and their deaths as {OTHER!r}; no life table changes. So its deaths are at least the {number(row.given)} "
            f"used, and at most {number(row.given + row.room)}, with all other deaths of those cells."
        )

    db.report("warning", "cause-withheld", bounds, message, "t DESC, cause")
