"""Making the causes add up to all deaths, and choosing the studied ones."""

import pyarrow as pa

from ...schemas.inputs import TOTAL
from ...schemas.inputs.roles import DEATHS, DEATHS_BY_CAUSE, MIGRATION
from ..staging.cause_names import OTHER, studied_causes
from ..staging.chance import MANY
from ..staging.classes import common_classes, make_bands
from ..staging.database import OPEN_END, Row, StagingDatabase
from ..staging.load import create_table
from ..staging.times import years_of
from ..staging.words import ages, listing, number
from .causes import GROUPING_ADVICE
from .withheld_causes import report_withheld_causes

_CELL = "g, sex, t, month, day, age, age_width, triangle, lo, hi"
_ROUNDING = "1e-6 * greatest(total, 1)"


def add_remainder(db: StagingDatabase) -> None:
    """Add the cause "other": all deaths less those of the named causes."""
    if DEATHS_BY_CAUSE not in db.roles:
        return
    db.execute(f"CREATE TEMP TABLE totals AS FROM deaths_by_cause WHERE cause = '{TOTAL}'")
    db.execute(f"DELETE FROM deaths_by_cause WHERE cause = '{TOTAL}'")
    compared = "has_total"
    if db.sources(DEATHS_BY_CAUSE) and DEATHS in db.roles:
        _totals_from_deaths(db)
        compared = "true"
    if db.value("SELECT count(*) FROM totals") and not db.with_errors & {DEATHS, DEATHS_BY_CAUSE}:
        _warn_of_early_end(db)
        _subtract(db, f"(FROM deaths_by_cause WHERE {compared})")
        report_withheld_causes(db)
    db.execute("ALTER TABLE deaths_by_cause DROP COLUMN has_total")


def _totals_from_deaths(db: StagingDatabase) -> None:
    """Take the totals from `deaths`, for the years in which the table of causes has none of its own."""
    own, causes, deaths = map(db.times, ("totals", DEATHS_BY_CAUSE, DEATHS))
    known = db.years(DEATHS)
    if beyond := [t for t in {*own, *causes} if not known.issuperset(years_of(t))]:
        for table in ("totals", DEATHS_BY_CAUSE):
            db.execute(f"DELETE FROM {table} WHERE t IN {beyond}")
        if not (causes := [t for t in causes if t not in beyond]) and DEATHS not in db.with_errors:
            message = "the deaths by cause and the deaths have no year in common. Give both for the same years."
            db.note("error", "missing-year", message, file=db.only_file(DEATHS_BY_CAUSE))
    wanted = {year for t in set(causes) - set(own) for year in years_of(t)}
    if times := [t for t in deaths if wanted.intersection(years_of(t))]:
        db.execute(f"INSERT INTO totals BY NAME FROM deaths WHERE t IN {times}")
    differing = """
        SELECT t, total, deaths FROM (SELECT t, exact_sum(value) AS total FROM totals WHERE has_total GROUP BY t)
        JOIN (SELECT t, exact_sum(value) AS deaths FROM deaths GROUP BY t) USING (t)
        WHERE abs(total - deaths) > 0.01 * deaths ORDER BY abs(total - deaths) DESC, t LIMIT 1"""
    for row in db.rows(differing):
        message = (
            f"all causes together are {number(row.total)}{db.where(row)}, but the deaths are {number(row.deaths)}. "
            "The causes' shares are applied to the deaths."
        )
        db.note("warning", "cause-total", message, file=db.only_file(DEATHS_BY_CAUSE))


def _warn_of_early_end(db: StagingDatabase) -> None:
    """Warn if the causes stop below the oldest deaths, which would then all count as "other"."""
    stopped = f"""
        SELECT hi // 2 AS age, min(src) AS src FROM deaths_by_cause named
        WHERE hi = (SELECT max(hi) FROM deaths_by_cause) GROUP BY hi
        HAVING sum(value) >= {MANY} AND (SELECT sum(value) FROM totals WHERE lo >= named.hi) >= {MANY}"""

    def message(row: Row) -> str:
        return f"no cause has a row from age {row.age} on, so all deaths there count as {OTHER!r}. Add those ages."

    db.report("warning", "causes-end-early", stopped, message, "age")


def _subtract(db: StagingDatabase, causes: str) -> None:
    cause_cells, total_cells = _on_common_cells(db, causes)
    db.execute(f"""
        CREATE TEMP TABLE remainders AS
        SELECT {_CELL}, coalesce(exact_sum(if(is_total, value, NULL)), 0) AS total,
               coalesce(exact_sum(if(is_total, NULL, value)), 0) AS named,
               coalesce(exact_sum(CASE WHEN is_total THEN value ELSE -value END), 0) AS value,
               min((src, line)) FILTER (NOT is_total) AS place
        FROM (
            SELECT {_CELL}, src, line, value, false AS is_total FROM {cause_cells}
            UNION ALL SELECT {_CELL}, src, line, value, true FROM {total_cells}
        ) GROUP BY ALL""")

    def message(row: Row) -> str:
        return (
            f"the causes at {ages(row.lo, row.hi)}{db.where(row)} add up to {number(row.named)}, "
            f"more than all {number(row.total)} deaths{f', as they do in {row.cells} cells in all' * (row.cells > 1)}. "
            f"If some causes contain others, {GROUPING_ADVICE}."
        )

    excess = f"""
        SELECT *, place[1] AS src, place[2] AS line, count(*) OVER () AS cells FROM remainders
        WHERE value < -{_ROUNDING} ORDER BY value, place, t, sex, lo LIMIT 1"""
    db.report("error", "causes-exceed-deaths", excess, message, "line")
    db.execute(
        f"INSERT INTO deaths_by_cause BY NAME SELECT {_CELL}, value, '{OTHER}' AS cause FROM remainders "
        f"WHERE value > {_ROUNDING}"
    )


def _on_common_cells(db: StagingDatabase, causes: str) -> tuple[str, str]:
    """The causes and the totals cell for cell, on wider ages and whole years if they are not divided alike."""
    shape = "t, month, day, lo, hi"
    alike = f"SELECT DISTINCT {shape} FROM {causes} EXCEPT SELECT DISTINCT {shape} FROM totals"
    if not db.value(f"SELECT count(*) FROM ({alike})"):
        return causes, "totals"
    times = db.column(f"SELECT DISTINCT t FROM {causes} UNION SELECT DISTINCT t FROM totals")
    common = common_classes((years_of(t).start, years_of(t).stop) for t in times)
    spans = [common[years_of(t).start, years_of(t).stop] for t in times]
    wide_times = [first and first * 1000 + end - first for first, end in spans]
    db.lookup("spans", t=(times, pa.int32()), span=(wide_times, pa.int32()))
    # Each span of years has bands of its own: offices change their age classes.
    widened: dict[str, list[str]] = {causes: [], "totals": []}
    layouts: dict[frozenset[tuple[int, int]], list[int]] = {}
    shapes = f"SELECT DISTINCT t, lo, hi FROM {causes} UNION SELECT DISTINCT t, lo, hi FROM totals"
    for row in db.rows(f"SELECT span, list((lo, hi)) AS shapes FROM ({shapes}) JOIN spans USING (t) GROUP BY span"):
        layouts.setdefault(frozenset(row.shapes), []).append(row.span)
    for position, (layout, in_spans) in enumerate(layouts.items()):
        make_bands(db, f"bands{position}", layout)
        for table, parts in widened.items():
            parts.append(f"""
                SELECT g, sex, span AS t, NULL::TINYINT AS month, NULL::TINYINT AS day, NULL::VARCHAR AS triangle,
                       CASE WHEN band_lo >= 0 THEN band_lo // 2 END AS age,
                       CASE WHEN band_lo >= 0 AND band_hi < {OPEN_END} THEN (band_hi - band_lo) // 2 END AS age_width,
                       band_lo AS lo, band_hi AS hi, src, line, value
                FROM {table} JOIN spans USING (t) JOIN bands{position} USING (lo, hi) WHERE span IN {in_spans}""")
    wide_causes, wide_totals = (f"({' UNION ALL '.join(parts)})" for parts in widened.values())
    return wide_causes, wide_totals


def keep_decrement(db: StagingDatabase) -> None:
    """Keep only the causes of `decrement` as deaths. The other exits become emigrants."""
    if not {DEATHS, DEATHS_BY_CAUSE} <= set(db.roles):
        return
    labels = db.column("SELECT DISTINCT cause FROM deaths_by_cause ORDER BY 1")
    if not db.recipe.decrement:
        if db.from_members and len(labels) > 1:
            message = (
                f"the table counts every exit ({listing(labels)}) as a death. "
                f'To study one reason, name it: `decrement = "{"death" if "death" in labels else labels[0]}"`.'
            )
            db.note("warning", "all-exits-counted", message, file=db.only_file(DEATHS))
        return
    if db.failed:
        return
    given = db.years(DEATHS)
    if dropped := [t for t in db.times(DEATHS_BY_CAUSE) if given.isdisjoint(years_of(t))]:
        db.execute(f"DELETE FROM deaths_by_cause WHERE t IN {dropped}")
    studied = [label for label, chosen in zip(labels, studied_causes(db.recipe, labels), strict=True) if chosen]
    is_studied = "list_contains(?::VARCHAR[], cause)"
    db.execute("DELETE FROM deaths")
    db.execute(f"INSERT INTO deaths BY NAME FROM deaths_by_cause WHERE {is_studied}", studied)
    db.summed.add(DEATHS)
    if db.from_members or len(studied) == len(labels):
        return
    if MIGRATION not in db.roles:
        create_table(db, MIGRATION)
    exits = f"SELECT {_CELL}, value, 'emigrants' AS cause FROM deaths_by_cause WHERE NOT {is_studied}"
    db.execute(f"INSERT INTO migration BY NAME {exits}", studied)
