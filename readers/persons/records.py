"""What identifies a record of a register, and how single records are taken out of it."""

from ...schemas.balance import Fate
from ...schemas.sql_text import literal
from ..columns.rows import Rows
from ..log import Log
from ..sql import Database
from ..values.words import blank_marks

COUNTED_ONCE, REPLACED, REMOVED = "repeats of an earlier row", "corrected by a later file", "cancelled by a later file"
_FATES: dict[str, Fate] = {COUNTED_ONCE: "left out", REPLACED: "replaced", REMOVED: "replaced"}


def hashed_id(rows: Rows) -> str:
    """SQL that hashes the id. Null for a blank mark such as "-" or "NA", which many persons may share."""
    cell = rows.cell("person")
    if rows.types.get(cell, "").startswith(("DOUBLE", "DECIMAL")):
        cell = rf"regexp_replace({cell}::VARCHAR, '\.0+$', '')"
    marks = ", ".join(map(literal, sorted(blank_marks())))
    return f"CASE WHEN lower({cell}::VARCHAR) NOT IN ({marks}) THEN hash({cell}::VARCHAR) END"


def take_out(database: Database, persons: str, lines: str, year: str, reason: str, log: Log) -> str:
    """The persons without those on `lines`, which are entered in the balance."""
    by_year = f"SELECT {year}, count(*) FROM {persons} SEMI JOIN {lines} USING (line) GROUP BY 1 ORDER BY 1"
    log.account(log.role, _FATES[reason], reason, database.rows(by_year))
    return database.view(f"FROM {persons} ANTI JOIN {lines} USING (line)")
