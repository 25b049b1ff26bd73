"""Cells that several files of one role hold: an error, a sum, or the later file's figure."""

from ...demography.findings import Severity
from ...demography.opinion.measures import YEARS_A_DEATH_COSTS
from ...schemas.inputs import TOTAL
from ...schemas.inputs.roles import DEATHS, Role
from ..staging.database import OPEN_END, Row, StagingDatabase
from ..staging.times import time_label
from ..staging.words import ages, cell, number
from .laid_ages import of_unknown_region, take_earlier_ages
from .laid_columns import check_columns, check_replaced

_SHAPE = "month, day, lo, hi"
_NEARLY_ALL, _FEWEST = 0.9, 20
"""A file seems to cover all regions and sexes of a time if it holds this share of its events, and so many."""


def lay_over(db: StagingDatabase, role: Role) -> None:
    sources = db.sources(role)
    if len(sources) < 2:
        return
    db.execute(f'CREATE OR REPLACE TEMP TABLE slices AS SELECT DISTINCT src, part, g, sex, t FROM "{role}"')
    for src in sources[1:]:
        overlap = db.tables[src].source.spec.overlap
        if overlap != "error":
            if not check_columns(db, role, src):
                db.execute(f'DELETE FROM "{role}" WHERE src = {src}')
                continue
            take_earlier_ages(db, role, src)
        if overlap == "add" and not role.additive:
            message = 'finished tables cannot be added up. Write `overlap = "replace"`.'
            db.note("error", "overlap", message, file=db.file(src))
        elif overlap != "add" and _find_shared_slices(db, role, src):
            _find_clashes(db, role, src)
            (_replace if overlap == "replace" else _refuse)(db, role, src)
        if overlap == "replace" and db.tables[src].from_persons:
            _report_skipped(db, role, src)


def _find_shared_slices(db: StagingDatabase, role: Role, src: int) -> bool:
    """Pair the file's groups, sexes and times with those of earlier files that they meet."""
    same_time = "new.t = old.t"
    if not role.is_stock and role.additive:
        same_time += " OR new.t // 1000 < old.t // 1000 + old.t % 1000 AND old.t // 1000 < new.t // 1000 + new.t % 1000"
    match = "new.part = old.part AND new.sex = old.sex"
    if db.tables[src].source.spec.overlap == "replace":
        # A name that no earlier file uses stands for the whole region: it was renamed, or its parts were merged.
        known = f"SELECT part FROM slices WHERE src < {src}"
        match = f"new.sex & old.sex > 0 AND (new.part = old.part OR new.part NOT IN ({known}))"
    db.execute(f"""
        CREATE OR REPLACE TEMP TABLE shared AS
        SELECT new.part, new.sex, new.t, old.src AS old_src, old.part AS old_part, old.sex AS old_sex, old.t AS old_t
        FROM slices new JOIN slices old USING (g)
        WHERE new.src = {src} AND old.src < {src} AND ({same_time}) AND {match}""")
    return db.value("SELECT count(*) > 0 FROM shared")


def _find_clashes(db: StagingDatabase, role: Role, src: int) -> None:
    """Pair rows whose months, ages and causes meet. The few distinct shapes are paired first, for speed."""
    db.execute(f"""
        CREATE OR REPLACE TEMP TABLE clashes AS
        WITH shapes AS (SELECT DISTINCT {_SHAPE}, src = {src} AS is_new FROM "{role}" WHERE src <= {src}),
        meeting AS (
            SELECT a.month, a.day, a.lo, a.hi, b.month AS old_month, b.day AS old_day, b.lo AS old_lo, b.hi AS old_hi
            FROM shapes a JOIN shapes b ON a.lo < b.hi AND b.lo < a.hi
            WHERE a.is_new AND NOT b.is_new AND coalesce(a.month = b.month, true) AND coalesce(a.day = b.day, true)
        )
        SELECT new.src, new.line, new.g, new.sex, new.t, new.month, new.age, new.birth_year, new.cause, new.lo, new.hi,
               new.part, old.rowid AS old_row, old_src, old.line AS old_line, old_t, old_month, old_lo, old_hi,
               old.cause AS old_cause, old.value AS old_value
        FROM "{role}" new
        JOIN shared USING (part, sex, t)
        JOIN meeting ON (new.lo, new.hi) = (meeting.lo, meeting.hi)
            AND new.month IS NOT DISTINCT FROM meeting.month AND new.day IS NOT DISTINCT FROM meeting.day
        JOIN "{role}" old ON old.src = old_src AND old.part = old_part AND old.sex = old_sex AND old.t = old_t
            AND old.lo = old_lo AND old.hi = old_hi
            AND old.month IS NOT DISTINCT FROM old_month AND old.day IS NOT DISTINCT FROM old_day
        WHERE new.src = {src} AND coalesce(lower(new.cause) = lower(old.cause), true)
            AND coalesce(new.detail = old.detail, true) AND NOT {_by_record(db, src, "new")}""")


def _by_record(db: StagingDatabase, src: int, row: str) -> str:
    """SQL for a row of a month in which the file corrects single records. Those have left the earlier files already."""
    return f"list_contains({list(db.tables[src].corrected)}::INT[], {row}.t // 1000 * 100 + coalesce({row}.month, 0))"


def _refuse(db: StagingDatabase, role: Role, src: int) -> None:
    def message(row: Row) -> str:
        return (
            f"the {cell(role, row)}{db.where(row)} are also in {db.file(row.old_src)}, line {row.old_line}. "
            'Give this file `overlap = "replace"` if it corrects the other, or "add" if it holds further cases.'
        )

    once = "FROM clashes QUALIFY row_number() OVER (PARTITION BY line, g, sex, t, lo ORDER BY old_src, old_line) = 1"
    if db.report("error", "duplicate-cell", once, message, "line, t, sex, lo"):
        db.with_errors.add(role)


def _replace(db: StagingDatabase, role: Role, src: int) -> None:
    _check_cover(db, role, src)
    earlier = f"""shared JOIN "{role}" old
        ON old.src = old_src AND old.part = old_part AND old.sex = old_sex AND old.t = old_t"""
    if db.tables[src].from_persons:
        # Rows about persons replace whole months: where a register has no row, nobody died.
        whole = f"""(old.t, old.month) IN (SELECT t, month FROM "{role}" WHERE src = {src}) OR old.month IS NULL"""
        whole = f"({whole}) AND NOT {_by_record(db, src, 'old')}"
    else:
        # A count that gives every age also replaces the earlier count's unknown ages.
        whole = f"""(shared.part, shared.sex, shared.t) IN (
            SELECT part, sex, t FROM "{role}" WHERE src = {src} AND lo >= 0 AND month IS NULL AND cause IS NULL
            GROUP BY ALL HAVING sum(hi - lo) = {OPEN_END})"""
    db.execute(f"""
        CREATE OR REPLACE TEMP TABLE replaced AS
        SELECT old_row FROM clashes UNION SELECT old.rowid FROM {earlier} WHERE {whole}""")
    if role.additive and not check_replaced(db, role, src):
        db.execute(f'DELETE FROM "{role}" WHERE src = {src}')
        return
    total = "coalesce(exact_sum(value), 0)"
    gone = db.rows(f'SELECT count(*) AS cells, {total} AS total FROM "{role}" WHERE rowid IN (FROM replaced)')[0]
    if not gone.cells:
        return
    if db.tables[src].from_persons:
        _check_losses(db, role, src)
    else:
        _report_leftovers(db, src, earlier)
    db.execute(f'DELETE FROM "{role}" WHERE rowid IN (FROM replaced)')
    held = db.value(f'SELECT {total} FROM "{role}" WHERE src = {src}')
    sums = "" if not role.additive else f" They held {number(gone.total)}; this file holds {number(held)}."
    db.note("info", "replaced", f"replaces {gone.cells} cells of earlier files.{sums}", file=db.file(src))


def _check_losses(db: StagingDatabase, role: Role, src: int) -> None:
    """Stop where a month would lose most of its events, in all or in one group. Warn where it loses over a tenth."""
    months = f"""
        WITH old AS (
            SELECT g, t, month, exact_sum(value) AS held FROM "{role}"
            WHERE rowid IN (FROM replaced) AND cause IS DISTINCT FROM '{TOTAL}' GROUP BY ALL
        ), new AS (SELECT g, t, month, exact_sum(value) AS given FROM "{role}" WHERE src = {src} GROUP BY ALL),
        groups AS (
            SELECT g, t, old.month, held,
                coalesce(sum(given) FILTER (coalesce(old.month = new.month, true)), 0) AS given
            FROM old LEFT JOIN new USING (g, t) GROUP BY ALL
        )
        SELECT {src} AS src, g, t, month, sum(held) AS held, sum(given) AS given FROM groups
        GROUP BY GROUPING SETS ((t, month), (g, t, month))"""

    def report(severity: Severity, condition: str, remedy: str) -> int:
        def message(row: Row) -> str:
            return (
                f"this file replaces whole months, so {number(row.held)} {role.noun}{db.where(row)} become "
                f"{number(row.given)}. {remedy}"
            )

        first = "QUALIFY row_number() OVER (PARTITION BY t, month ORDER BY g NULLS FIRST) = 1"
        return db.report(severity, "month-shrinks", f"FROM ({months}) WHERE {condition} {first}", message, "t, month")

    remedy = (
        'Deliver the whole month; or write overlap = "add" for further cases. To correct or remove single deaths, '
        "both files need a column `id` that is unique."
    )
    if not report("error", "given < held / 2 AND (g IS NULL OR held - given >= 5)", remedy):
        report("warning", "given < 0.9 * held AND held - given >= 5", "Check that the delivery is complete.")


def _report_skipped(db: StagingDatabase, role: Role, src: int) -> None:
    """Warn of the regions and sexes that keep their earlier events, where the file seems to cover all of a month."""
    unknown = of_unknown_region(db)
    size = f"{YEARS_A_DEATH_COSTS} * kept / if({unknown}, everyone, own)" if role == DEATHS else "NULL"
    covers = " OR ".join(
        f"sum(given) OVER ({span}) >= greatest({_NEARLY_ALL} * sum(given + kept) OVER ({span}), {_FEWEST})"
        for span in ("PARTITION BY t", "PARTITION BY t, month")
    )
    skipped = f"""
        WITH cells AS (
            SELECT src = {src} AS is_new, {_by_record(db, src, "own")} AS by_record, g, sex, t, month,
                exact_sum(value) AS held, min((src, line)) AS place
            FROM "{role}" own WHERE src <= {src} AND value > 0 AND cause IS DISTINCT FROM '{TOTAL}'
                AND t IN (SELECT t FROM slices WHERE src = {src}) GROUP BY ALL
        ), whole AS (
            FROM (
                SELECT t, month, sum(held) FILTER (is_new) AS given,
                    coalesce(sum(held) FILTER (NOT is_new AND NOT {unknown}), 0) AS kept
                FROM cells WHERE NOT by_record GROUP BY t, month HAVING given > 0
            ) QUALIFY {covers}
        )
        SELECT *, {src} AS src, {size} AS size FROM (
            SELECT g, sex, t, exact_sum(if(stays, held, NULL)) AS kept, sum(held) AS own,
                sum(sum(held)) OVER (PARTITION BY t) AS everyone, min(place) FILTER (stays) AS place,
                list(month ORDER BY month) FILTER (stays) AS months
            FROM (SELECT *, NOT is_new AND (t, coalesce(month, 0)) IN (SELECT t, coalesce(month, 0) FROM whole) AS stays
                FROM cells) GROUP BY g, sex, t
        ) WHERE kept > 0"""

    def message(row: Row) -> str:
        when = ", ".join(time_label(row.t, month) for month in row.months)
        return (
            f"this file seems to deliver all of {when} again, but has no row for a region or sex{db.where(row)}, whose "
            f"earlier {role.noun} of that time still count: {number(row.kept)} (see {db.file(row.place[0])}, line "
            f"{row.place[1]}). If they were cancelled or have moved, delete their rows there; or, if they have ids, "
            'list them in a file with overlap = "remove", before this one.'
        )

    db.report("warning", "partly-replaced", skipped, message, "size DESC, t, g, sex")


def _check_cover(db: StagingDatabase, role: Role, src: int) -> None:
    """Report earlier cells that the file replaces only in part, as the rest of such a cell is unknown."""
    shared_ages = "(least(hi, old_hi) - greatest(lo, old_lo)) / (old_hi - old_lo)"
    # Single ages that simply end do cover an open class.
    shared_ages = f"CASE WHEN old_hi = {OPEN_END} THEN greatest({shared_ages}, 0.2) ELSE {shared_ages} END"
    months = "CASE WHEN old_month IS NULL AND month IS NOT NULL THEN 1 / 12 ELSE 1 END"
    years = "1" if role.is_stock else "least(greatest(t % 1000, 1) / greatest(old_t % 1000, 1), 1)"
    cover = f"sum({shared_ages} * {months} * {years})"
    if db.tables[src].from_persons:
        months = f'(SELECT count(DISTINCT month) FROM "{role}" WHERE src = {src} AND t = old_t)'
        cover = f"CASE WHEN old_month IS NULL AND count(month) > 0 THEN {months} / 12 ELSE 1 END"
    partial = f"""
        SELECT src, min(line) AS line, g, old_src, old_line, old_t, old_month, old_lo, old_hi FROM (
            SELECT * EXCLUDE (line, cause, birth_year, sex, part), min(line) AS line FROM clashes GROUP BY ALL
        ) GROUP BY src, g, old_row, old_src, old_line, old_t, old_month, old_lo, old_hi HAVING {cover} < 0.999"""

    def message(row: Row) -> str:
        return (
            f"this replaces only a part of the {role.noun} at {ages(row.old_lo, row.old_hi)} "
            f"({time_label(row.old_t, row.old_month) or 'undated'}) in {db.file(row.old_src)}, line {row.old_line}. "
            "Give all of that cell's ages and months here, with 0 where there are none."
        )

    if db.report("error", "partly-replaced", partial, message, "line, old_line, old_lo"):
        db.with_errors.add(role)


def _report_leftovers(db: StagingDatabase, src: int, earlier: str) -> None:
    """Warn if a file replaces most cells but not all. It may have omitted its zeros, so old figures remain."""
    left = db.value(f"""
        SELECT sum(left_over) FROM (
            SELECT count(*) FILTER (NOT gone AND value > 0) AS left_over FROM (
                SELECT DISTINCT old.rowid, old.part, old.sex, old.t, old.month, old.cause, old.value,
                       old.rowid IN (FROM replaced) AS gone
                FROM {earlier}
            ) GROUP BY part, sex, t, month, cause HAVING count(*) FILTER (gone) > greatest(count(*) / 2, 2))""")
    if left:
        message = (
            f"replaces most cells of some years, but has no row for {left} others, which keep their earlier figures. "
            "If these are now zero, give them a row with 0."
        )
        db.note("warning", "partly-replaced", message, file=db.file(src))
