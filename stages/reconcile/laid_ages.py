"""Bringing a file that is laid over others onto their ages, so that it can never coarsen a table."""

from collections.abc import Sequence

from ...readers.values.words import is_unknown
from ...schemas.inputs.roles import MIGRATION, Role
from ..staging.database import OPEN_END, Row, StagingDatabase
from ..staging.load import extras
from ..staging.words import ages

_RUN = 8
"""So many classes without a gap are a file's own layout, not a few ages picked from another's."""


def take_earlier_ages(db: StagingDatabase, role: Role, src: int) -> None:
    """Fit the file's ages to those of earlier files, where it meets their groups, sexes and times."""
    if not role.has_ages or db.tables[src].from_persons:
        return
    plain = f"src = {src} AND age IS NOT NULL AND triangle IS NULL AND birth_year IS NULL"
    side = "cause" if role == MIGRATION else "''"
    db.execute(f"""
        CREATE OR REPLACE TEMP VIEW laid AS
        SELECT rowid AS at_row, {side} AS side, * FROM "{role}" WHERE {plain}""")
    _find_earlier_classes(db, role, src, side)
    _take_classes(db, role, src)
    if role.additive:
        _spread(db, role, src)


def _find_earlier_classes(db: StagingDatabase, role: Role, src: int, side: str) -> None:
    """Make `laid_under`: the earlier classes and counts.

    Where a group has no row for an age, others give the class. For an unknown region they give the counts too.
    """
    unknown = of_unknown_region(db)
    db.execute(f"""
        CREATE OR REPLACE TEMP TABLE laid_under AS
        WITH old AS NOT MATERIALIZED (
            SELECT g, sex, t, {side} AS side, age, age_width, value, 2 * age AS lo,
                coalesce(2 * (age + age_width), {OPEN_END}) AS hi
            FROM "{role}" WHERE src < {src} AND age IS NOT NULL
        ), own AS (
            SELECT g, new.sex, t, side, age, age_width, lo, hi, coalesce(exact_sum(greatest(value, 0)), 0) AS weight
            FROM (SELECT DISTINCT g, sex, t, side FROM laid) new JOIN old USING (g, t, side)
            WHERE new.sex & old.sex > 0 GROUP BY ALL
        ), finest AS (
            SELECT age, age_width, lo, hi, coalesce(exact_sum(greatest(value, 0)), 0) AS weight FROM old
            GROUP BY age, age_width, lo, hi QUALIFY hi = min(hi) OVER (PARTITION BY lo)
        ), met AS (SELECT g, sex, t, side FROM own UNION SELECT g, sex, t, side FROM laid WHERE {unknown})
        FROM own UNION ALL BY NAME
        SELECT * REPLACE (if({unknown}, weight, 0) AS weight) FROM (FROM met, finest) new
        ANTI JOIN own ON new.g = own.g AND new.sex = own.sex AND new.t = own.t AND new.side = own.side
            AND new.lo < own.hi AND own.lo < new.hi""")


def _take_classes(db: StagingDatabase, role: Role, src: int) -> None:
    """Give each bare age the earlier class that starts at it. What is added within a class joins that class."""
    table = db.tables[src]
    classes = db.rows("SELECT DISTINCT lo, hi FROM laid ORDER BY lo")
    is_run = len(classes) >= _RUN and {row.hi for row in classes[:-1]} <= {row.lo for row in classes}
    if is_run and table.source.spec.overlap == "replace" and _may_be_single(db, classes, table.bare_ages):
        message = (
            f"the ages {classes[0].lo // 2}, {classes[1].lo // 2}, … may be single years, as in the earlier files, "
            'or the starts of classes. Add to this input bare_ages = "single" or bare_ages = "classes".'
        )
        db.note("error", "ambiguous-age", message, file=db.file(src))
    bare = f"list_contains({list(table.bare_ages)}::INT[], new.age)" + (" AND new.age_width = 1" if is_run else "")
    if table.source.spec.overlap == "add":
        fits = f"({bare} OR new.hi <= old.hi)"
    else:
        # Several ages within one earlier class are a finer delivery of it.
        fits = f"""{bare} AND new.lo = old.lo AND coalesce(new.next_lo >= old.hi, true)"""
    db.execute(f"""
        UPDATE "{role}" SET age = fit.age, age_width = fit.age_width, lo = fit.lo, hi = fit.hi FROM (
            SELECT at_row, old.age, old.age_width, old.lo, old.hi FROM (
                SELECT *, min(lo) OVER (
                    PARTITION BY g, sex, t, side ORDER BY lo RANGE BETWEEN 1 FOLLOWING AND UNBOUNDED FOLLOWING
                ) AS next_lo FROM laid
            ) new JOIN laid_under old USING (g, sex, t, side)
            WHERE new.lo >= old.lo AND new.lo < old.hi AND {fits}
            QUALIFY row_number() OVER (PARTITION BY at_row ORDER BY old.hi - old.lo, old.lo) = 1
        ) fit WHERE "{role}".rowid = at_row""")
    # An age that no earlier row has is a single one, if its neighbours are.
    db.execute(f"""
        UPDATE "{role}" SET age_width = 1, hi = lo + 2 WHERE rowid IN (
            SELECT at_row FROM laid new JOIN laid_under old USING (g, sex, t, side) WHERE {bare} GROUP BY at_row
            HAVING NOT bool_or(new.lo >= old.lo AND new.lo < old.hi) AND median(old.hi - old.lo) = 2)""")


def _may_be_single(db: StagingDatabase, classes: Sequence[Row], bare_ages: Sequence[int]) -> bool:
    """Whether bare ages that were read as classes cover only a part of an earlier file's single ages."""
    first, second = classes[:2]
    if second.hi - second.lo == 2 or second.lo // 2 not in bare_ages:
        return False
    return bool(db.value(f"SELECT min(lo) < {first.lo} AND median(hi - lo) = 2 FROM laid_under"))


def _spread(db: StagingDatabase, role: Role, src: int) -> None:
    """Spread each wider class over the earlier classes within it, in proportion to their counts, or else evenly."""
    db.execute("""
        CREATE OR REPLACE TEMP TABLE laid_shares AS
        SELECT at_row, old.age, old.age_width, old.lo, old.hi,
            coalesce(weight / nullif(sum(weight::DECIMAL(38, 9)) OVER class, 0)::DOUBLE, 1 / count(*) OVER class)
                AS share,
            bool_and(old.lo >= new.lo AND old.hi <= new.hi) OVER class AS fits
        FROM laid new JOIN laid_under old USING (g, sex, t, side)
        WHERE new.age_width IS DISTINCT FROM 1 AND new.lo < old.hi AND old.lo < new.hi
        WINDOW class AS (PARTITION BY at_row)
        QUALIFY NOT bool_or(old.lo <= new.lo AND old.hi >= new.hi) OVER class""")

    def crossing(row: Row) -> str:
        return (
            f"the {role.noun} at {ages(row.lo, row.hi)}{db.where(row)} cut across the age classes of the earlier "
            "files. Give them in those classes."
        )

    if db.tables[src].source.spec.overlap == "add":
        rows = "FROM laid WHERE at_row IN (SELECT at_row FROM laid_shares WHERE NOT fits)"
        db.report("error", "overlap", rows, crossing, "line, t, sex, lo")
    db.execute("DELETE FROM laid_shares WHERE NOT fits")
    wide = "FROM laid SEMI JOIN laid_shares USING (at_row)"
    for row in db.rows(f"SELECT line, lo, hi, count(*) OVER () AS cells {wide} ORDER BY line, lo LIMIT 1"):
        message = (
            f"{row.cells} cells, such as {ages(row.lo, row.hi)}, are wider than the classes of the earlier files, and "
            "are spread in proportion to the earlier counts. To avoid that, give them in those classes; if bare ages "
            'are single years, add bare_ages = "single".'
        )
        db.note("warning", "class-spread", message, file=db.file(src), line=row.line)
        placed = [f"laid_shares.{name} AS {name}" for name in ("age", "age_width", "lo", "hi")]
        figures = ["value * share AS value", *(f"NULL AS {name}" for name in extras(db, role))]
        db.execute(f"""
            CREATE OR REPLACE TEMP TABLE laid_spread AS SELECT laid.* EXCLUDE (at_row, side)
            REPLACE ({", ".join(placed + figures)}) FROM laid JOIN laid_shares USING (at_row)""")
        db.execute(f'DELETE FROM "{role}" WHERE rowid IN (SELECT at_row FROM laid_shares)')
        db.execute(f'INSERT INTO "{role}" BY NAME FROM laid_spread')


def of_unknown_region(db: StagingDatabase) -> str:
    """SQL for whether a row's region is unknown."""
    return f"list_contains({[g for g, group in enumerate(db.groups) if is_unknown(group[0])]}::INT[], g)"
