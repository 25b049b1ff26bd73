"""Figures that a file marks as missing or withheld."""

from ...schemas.inputs.roles import DEATHS_BY_CAUSE, Role
from ..staging.database import Row, StagingDatabase
from ..staging.words import cell
from .gaps import Gap, gaps_from


def missing_figures(db: StagingDatabase, role: Role) -> list[Gap]:
    """A gap for each row without a figure."""
    db.execute(f"""
        CREATE OR REPLACE TEMP TABLE missing AS
        SELECT src, line, g, sex, t, month, cause, age, birth_year, lo, hi, mark, given > 0 AS among_others
        FROM "{role}" a JOIN (
            SELECT part, sex, t, coalesce(month, 0) AS in_month, count(value) AS given FROM "{role}" GROUP BY ALL
        ) b USING (part, sex, t)
        WHERE value IS NULL AND in_month = coalesce(month, 0)""")

    def message(row: Row) -> str:
        mark = f"`{row.mark}`" if row.mark else "an empty cell"
        remedy = "Give the figure, or 0 if there were none."
        if role == DEATHS_BY_CAUSE:
            remedy = "Give the figure, or name the causes to use in `causes`, without this one."
        return f"{cell(role, row)}{db.where(row)} are missing ({mark} in the source). {remedy}"

    return [
        *gaps_from(db, role, "cell", "missing-count", "FROM missing WHERE among_others", message),
        *gaps_from(db, role, "group", "missing-count", "FROM missing WHERE NOT among_others", message),
    ]
