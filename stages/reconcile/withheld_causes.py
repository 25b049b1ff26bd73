"""Cells of a cause that the publisher withholds. Where all deaths are known, no table depends on them."""

from ...schemas.inputs import TOTAL
from ...schemas.inputs.roles import DEATHS_BY_CAUSE
from ..staging.cause_names import OTHER
from ..staging.database import StagingDatabase
from ..staging.times import time_label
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
    """Give each such cause's bounds, in the year in which they are widest. It needs the table `remainders`."""
    for row in db.rows(f"""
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
            JOIN (SELECT cause, count(*) AS cells, min((src, line)) AS place FROM cells GROUP BY cause) USING (cause)
        QUALIFY row_number() OVER (PARTITION BY cause ORDER BY given > 0 DESC, room DESC, t) = 1 ORDER BY cause"""):
        message = (
            f"{row.cells} cells of the cause {row.cause!r} are withheld. They count as 0, and their deaths as "
            f"{OTHER!r}; the life tables do not change. So its deaths{f' of {time_label(row.t)}' * bool(row.t)} are "
            f"at least the {number(row.given)} used, and at most {number(row.given + row.room)}, with all other deaths "
            "of those cells."
        )
        db.note("warning", "cause-withheld", message, file=db.file(row.src), line=row.line)
