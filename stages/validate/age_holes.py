"""Ages without a row, between or beside ages that have many."""

from ...schemas.inputs.roles import DEATHS, TABLE, Role
from ..staging.chance import MANY
from ..staging.database import Row, StagingDatabase
from ..staging.needs import Needs
from ..staging.times import time_label, year_of
from ..staging.words import ages, listing
from .coverage import rebuilds_the_oldest
from .gaps import Gap, gaps_from

_FEW_LEFT = 95
_REMEDY = "Add the row, with 0 if there were none."


def absent_ages(db: StagingDatabase, role: Role, needs: Needs) -> list[Gap]:
    if all(db.tables[src].from_persons for src in db.sources(role)):
        return []
    if role == TABLE and db.recipe.method.get("old_age", {}).get("name") == "none":
        return []  # It needs no survivors, and `survivors-unknown` tells where they end.
    # Months and causes are summed. Only the few slices whose classes do not fill their range are looked at closely.
    rows = _covering_rows(db, role)
    db.execute(f"""
        CREATE OR REPLACE TEMP TABLE ranges AS
        SELECT g, sex, t, min(lo) AS first, max(hi) AS last, sum(hi - lo) AS filled, sum(value) AS total,
               count(month) > 0 AS divided, min(src) AS src, min(line) AS line
        FROM {rows} GROUP BY ALL""")
    if role == TABLE and isinstance(periods := db.recipe.periods, list):
        asked = [span.first * 1000 + span.last - span.first + 1 for span in periods]
        db.execute(f"DELETE FROM ranges WHERE t NOT IN {asked}")
    least = 0 if not role.additive else MANY * 2 / 3 if role == DEATHS else MANY
    suspect = f"total >= {2 * least} AND (filled <> last - first OR divided OR {role in db.summed})"
    cells = f"""
        SELECT g, sex, t, lo, hi, sum(value) AS value, min((src, line)) AS place
        FROM {rows} SEMI JOIN (FROM ranges WHERE {suspect}) USING (g, sex, t) GROUP BY ALL"""
    holes = f"""
        SELECT g, sex, t, place[1] AS src, place[2] AS line, reach AS lo, lo AS hi, reach // 2 AS age FROM (
            SELECT *, max(hi) OVER (slice ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING) AS reach,
                   lag(value) OVER slice AS before, lag(hi - lo) OVER slice AS width_before
            FROM ({cells}) WINDOW slice AS (PARTITION BY g, sex, t ORDER BY lo, hi)
        ) cells
        WHERE cells.lo > reach AND before * least((cells.lo - reach) / width_before, 1) >= {least}
          AND value * least((cells.lo - reach) / least(cells.hi - cells.lo, 10), 1) >= {least}"""

    def message(row: Row) -> str:
        why = "" if not role.additive else ", although the ages on both sides have many"
        remedy = "Add the row." if not role.additive else _REMEDY
        if role == TABLE and row.hi - row.lo > 2:
            remedy = 'Add the rows; or, for q alone at the ages given: [method] old_age = "none".'
        return f"there are no {role.noun} at {ages(row.lo, row.hi)}{db.where(row)}{why}. {remedy}"

    gaps = gaps_from(db, role, "cell", "absent-age", holes, message)
    return gaps if not role.additive else gaps + _absent_ends(db, role, rows, needs)


def _covering_rows(db: StagingDatabase, role: Role) -> str:
    """SQL for the rows with the ages that they cover. One cohort at one age also covers a triangle next year."""
    rows = f'SELECT src, line, g, sex, t, month, lo, hi, value FROM "{role}" WHERE lo >= 0'
    slanted = f"""FROM "{role}" WHERE triangle = 'cohort-age' AND age_width = 1"""
    if db.value(f"SELECT count(*) {slanted}"):
        rows += f"""
            UNION ALL SELECT src, line, g, sex, t + 1000, month, lo + 1, hi + 1, value {slanted}
            AND t + 1000 IN (SELECT t FROM "{role}")"""
    return f"({rows})"


def _absent_ends(db: StagingDatabase, role: Role, rows: str, needs: Needs) -> list[Gap]:
    """Gaps at the youngest or oldest ages, where the times around, or else the other sex, have many."""
    db.execute(f"""
        CREATE OR REPLACE TEMP TABLE ends AS
        WITH peers AS (
            SELECT *, list_filter(CASE WHEN count(*) OVER (PARTITION BY g, sex) > 1
                THEN [(sex, lag(t) OVER series), (sex, lead(t) OVER series)]
                ELSE [((3 - sex)::TINYINT, t)] END, lambda peer: peer[2] IS NOT NULL) AS peers,
                min(first) OVER (PARTITION BY g) AS lowest, max(last) OVER (PARTITION BY g) AS highest
            FROM ranges WINDOW series AS (PARTITION BY g, sex ORDER BY t)
            QUALIFY first > lowest OR last < highest
        ),
        pairs AS (
            SELECT * EXCLUDE (peers), len(peers) AS needed, unnest(peers) AS peer FROM peers WHERE total >= {MANY}
        ),
        beyond AS (
            SELECT a.g, a.sex, a.t, a.src, a.line, first, last, needed, peer, b.hi <= first AS below,
                   min(b.lo) AS lo, max(b.hi) AS hi
            FROM pairs a JOIN {rows} b ON b.g = a.g AND b.sex = peer[1] AND b.t = peer[2]
            WHERE (b.hi <= first AND (b.sex = a.sex OR lowest = 0)) OR (b.lo >= last AND b.sex = a.sex)
            GROUP BY ALL HAVING max(b.value) >= {MANY}
        )
        SELECT g, sex, t, src, line, below, CASE WHEN below THEN max(lo) ELSE last END AS lo,
               CASE WHEN below THEN max(lo) ELSE last END // 2 AS age,
               CASE WHEN below THEN first ELSE min(hi) END AS hi
        FROM beyond GROUP BY g, sex, t, src, line, below, first, last, needed HAVING count(*) = needed""")

    def message(row: Row) -> str:
        others = "other counts have" if role.is_stock else "other years, or the other sex, have"
        return f"there are no {role.noun} at {ages(row.lo, row.hi)}{db.where(row)}, where {others} many. {_REMEDY}"

    if not role.is_stock:
        return gaps_from(db, role, "cell", "absent-age", "FROM ends", message)
    # Between censuses the oldest are rebuilt from their deaths. Yearly counts are mostly taken as they are.
    years = set(map(year_of, db.times(role)))
    yearly = len(years) > max(years) - min(years) and not rebuilds_the_oldest(db)
    fault = f"(below OR {yearly} AND age < {_FEW_LEFT})"
    short = db.rows(f"SELECT t, min(lo) AS lo, min(src) AS src FROM ends WHERE NOT {fault} GROUP BY t ORDER BY t")
    if short := [row for row in short if needs.time(role, row.t)]:
        counts = listing(f"{time_label(row.t)} (from age {row.lo // 2})" for row in short)
        text = f"the oldest ages, which the counts before and after have, are absent on {counts}."
        youngest = min(row.lo for row in short) // 2
        db.note("warning", "absent-oldest", text, file=db.file(short[0].src), age=youngest)
    return gaps_from(db, role, "cell", "absent-age", f"FROM ends WHERE {fault}", message)
