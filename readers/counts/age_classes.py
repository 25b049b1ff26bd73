"""Infers the classes of bare ages and open classes, and resolves age classes that overlap."""

from collections.abc import Iterable

import pyarrow as pa

from ...schemas.inputs.fields import OLDEST_AGE
from ..sql import EXACT
from ..values.ages import ALL_AGES, OPEN_ENDED, AgeClass, parse_ages
from .cells import Cells, same
from .totals import AGE_KEYS, compare

_BEYOND = OLDEST_AGE + 2
_STEPS_FROM_THE_START, _STEPS_ANYWHERE = 8, 12
"""So many ages from 5 on, all in steps of five or ten, are classes. A small region's few deaths do not fall so."""
Span = tuple[int, int]


def _classes(cells: Cells) -> set[AgeClass]:
    return {found for found in cells.labels.get("age", ()) if found.age is not None}


def _partition(cells: Cells) -> str:
    return f"OVER (PARTITION BY {', '.join(cells.keys_but(*AGE_KEYS))})"


def _has_figure(cells: Cells) -> str:
    return f"coalesce({', '.join(cells.figures)}) IS NOT NULL"


def widen_bare_ages(cells: Cells, layout: str, open_last: bool) -> None:
    """Read bare ages as classes in each region, or else year of it, that has wider steps than the file as a whole.

    `layout` has the region, year and age of the rows before any are chosen by age.
    """
    step = 5 if min(cells.labels["inferred_widths"]) == 1 else 10
    if step in cells.labels["inferred_widths"] and len(cells.labels["inferred_widths"]) == 1:
        return
    by_year = ["region", *(["year"] if "year" in cells.keys else [])]
    in_steps = f"age >= 0 GROUP BY ALL HAVING bool_and(age < 5 OR age % {step} = 0)"
    if not cells.rows(
        f"SELECT {', '.join(by_year)} FROM {layout} WHERE {in_steps} AND count(*) > {_STEPS_FROM_THE_START}"
    ):
        return
    ((lowest,),) = cells.rows(f"SELECT min(age) FROM {layout} WHERE age >= 0")
    ages = "list_sort(list(DISTINCT age)) AS ages"
    patterns = cells.database.table(f"""
        SELECT {", ".join(by_year)}, coalesce(whole.ages, own.ages) AS ages
        FROM (SELECT {", ".join(by_year)}, {ages} FROM {layout} WHERE {in_steps}) own
        LEFT JOIN (SELECT region, {ages} FROM {layout} WHERE {in_steps}) whole USING (region)""")
    widths = [
        {"ages": starts, "start": age, "width": width}
        for (starts,) in cells.database.rows(f"SELECT DISTINCT ages FROM {patterns}")
        if sum(age >= 5 for age in starts) >= (_STEPS_FROM_THE_START if starts[0] == lowest else _STEPS_ANYWHERE)
        for age, width in parse_ages(map(str, starts), last=None if open_last else "closed").values()
    ]
    if not widths:
        return
    classes = f"(FROM {patterns} JOIN {cells.database.store(pa.Table.from_pylist(widths))} USING (ages))"
    cells.select(f"""
        SELECT c.* REPLACE (if(w.start IS NULL OR c.age_width IS NULL, c.age_width, w.width)::SMALLINT AS age_width)
        FROM cells c LEFT JOIN {classes} w ON {same(by_year, "c", "w")} AND c.age = w.start""")
    cells.log.note("In some regions or years, bare ages are read as the starts of wider classes.")


def place_open_ended(cells: Cells) -> None:
    """Start Eurostat's "open-ended class" above the last age with a figure, which varies by country and year."""
    if any(age == OPEN_ENDED for age, _ in _classes(cells)):
        start = f"max(age + age_width) FILTER (age >= 0 AND {_has_figure(cells)}) {_partition(cells)}"
        cells.select(f"""
            SELECT * EXCLUDE (start) REPLACE (CASE age WHEN {OPEN_ENDED} THEN start ELSE age END AS age)
            FROM (SELECT *, {start} AS start FROM cells)
            WHERE CASE WHEN age = {OPEN_ENDED} THEN start IS NOT NULL ELSE coalesce(age < start, true) END
        """)


def settle_overlaps(cells: Cells) -> None:
    """Keep the finest classes. Classes that overlap without fitting into each other are left for validation."""
    spans = {_span(age, width) for age, width in _classes(cells) if age is not None and age >= 0}
    if not any(_inside(other, span) for span in spans if span[1] - span[0] > 1 for other in spans):
        return
    keys = cells.keys_but("age", "age_width")
    code = f"(age::INT * 1000 + coalesce(age + age_width, {_BEYOND})) * 2 + ({_has_figure(cells)})::INT"
    # Most tables of a file have the same classes, so Python decides once for each pattern of them.
    patterns = cells.database.table(f"""
        SELECT {", ".join(keys)}, list_sort(list(DISTINCT {code})) AS codes
        FROM {cells.name} WHERE age >= 0 GROUP BY ALL
    """)
    drops = [
        {"codes": codes, "first": first, "last": last, "tiled": tiled}
        for (codes,) in cells.database.rows(f"SELECT DISTINCT codes FROM {patterns}")
        for (first, last), tiled in _redundant({divmod(code // 2, 1000): bool(code % 2) for code in codes}).items()
    ]
    if not drops:
        return
    decisions = cells.database.store(pa.Table.from_pylist(drops))
    dropped = cells.database.table(f"SELECT * EXCLUDE (codes) FROM {patterns} JOIN {decisions} USING (codes)")
    end, before = f"coalesce(c.age + c.age_width, {_BEYOND})", cells.name
    match = f"{same(keys, 'c', 'd')} AND c.age = d.first AND {end} = d.last"
    cells.select(f"SELECT c.* FROM cells c ANTI JOIN {dropped} d ON {match}")
    source = f"""(
        SELECT c.*, first, last, true AS coarse FROM {before} c JOIN {dropped} d ON {match} AND tiled
        UNION ALL BY NAME
        SELECT c.*, first, last, false AS coarse FROM {cells.name} c
        JOIN {dropped} d ON {same(keys, "c", "d")} AND c.age >= d.first AND {end} <= d.last AND tiled
    )"""
    compare(cells, "finer age classes", [*keys, "first", "last"], "coarse", source=source)
    cells.log.note("Where age classes overlap, the finest are used.")


def _span(age: int, width: int | None) -> Span:
    return age, age + width if width else _BEYOND


def _inside(inner: Span, outer: Span) -> bool:
    return inner != outer and outer[0] <= inner[0] and inner[1] <= outer[1]


def _redundant(has_figure: dict[Span, bool]) -> dict[Span, bool]:
    """The classes to drop from one table, and for each whether finer classes cover it."""
    given = {span for span, filled in has_figure.items() if filled}
    drop = {span: True for span in given if _is_tiled(span, given)}
    kept = given - drop.keys()
    # Of 80+ and 85+ without 80-84, only the first covers everyone.
    drop |= {span: False for span in kept if span[1] == _BEYOND and any(_inside(span, other) for other in kept)}
    for span in has_figure.keys() - given:
        if any(_inside(span, other) for other in kept) or _is_tiled(span, has_figure):
            drop[span] = False
    return drop


def _is_tiled(whole: Span, spans: Iterable[Span]) -> bool:
    if whole[1] - whole[0] == 1:
        return False
    reached = {whole[0]}
    for first, last in sorted(span for span in spans if _inside(span, whole)):
        if first in reached:
            reached.add(last)
    return whole[1] in reached


def open_before_missing(cells: Cells) -> None:
    """Open the last age with a figure, if the ages above are missing and the total is complete without them."""
    if not any(age == ALL_AGES for age, _ in _classes(cells)) or "triangle" in cells.keys:
        return
    if not cells.rows("SELECT 1 FROM cells WHERE mark IS NOT NULL AND age >= 0 AND age_width IS NULL LIMIT 1"):
        return
    figure, table = f"{cells.figures[0]}::{EXACT}", _partition(cells)
    cells.select(f"""
        SELECT *, CASE WHEN
            max({figure}) FILTER (age = {ALL_AGES}) {table}
                = sum({figure}) FILTER (age IS DISTINCT FROM {ALL_AGES}) {table}
            AND min(age) FILTER (age >= 0 AND mark IS NOT NULL) {table} > max(age) FILTER (mark IS NULL) {table}
        THEN max(age) FILTER (age >= 0 AND mark IS NULL) {table} END AS top FROM cells
    """)
    for top, count, line in cells.rows(
        "SELECT top, count(*), min(line) FROM cells WHERE age = top GROUP BY top ORDER BY top"
    ):
        message = (
            f"In {count:,} columns the ages above {top} are marked missing, yet the total is complete: read as {top}+."
        )
        cells.log.add("info", "open-class-inferred", message, line)
    cells.select("""
        SELECT * EXCLUDE (top) REPLACE (CASE WHEN age = top THEN NULL ELSE age_width END AS age_width)
        FROM cells WHERE coalesce(age <= top, true)
    """)


def open_last_ages(cells: Cells, lowest: int, *, always: bool) -> None:
    """Infer an unmarked open class at the last age of the file, of each year and of each region.

    The age must be at least `lowest` and hold far more than the age below. With `always`, each year's last age is
    opened; a region's is not, as a small region may omit its empty rows.
    """
    time = [name for name in ("date", "year") if name in cells.keys]
    table = ", ".join([*time, "region"])
    ends_closed = "max(age) > coalesce(max(CASE WHEN age_width IS NULL THEN age END), -1)"
    if not cells.rows(f"SELECT 1 FROM cells GROUP BY {table} HAVING max(age) >= {lowest} AND {ends_closed} LIMIT 1"):
        return
    swollen = "single AND below = age - 1 AND count > 1.3 * before AND count - before > 4 * sqrt(count + before)"
    for keys in [time] if always else [[], time, [*time, "region"]]:
        by = "".join(f"{name}, " for name in keys)
        tops = cells.database.table(f"""
            SELECT {by} age AS top, line FROM (
                SELECT *, lag(count) OVER ages AS before, lag(age) OVER ages AS below, lead(age) OVER ages AS above
                FROM (
                    SELECT {by} age, sum(greatest({cells.figures[0]}, 0)::{EXACT})::DOUBLE AS count, min(line) AS line,
                        bool_and(age_width IS NOT NULL) AS closed, bool_and(age_width = 1) AS single
                    FROM {cells.name} WHERE age >= {max(0, lowest - 1)} GROUP BY ALL
                ) WINDOW ages AS (PARTITION BY {by} true ORDER BY age)
            ) WHERE above IS NULL AND closed AND {"true" if always else swollen}
        """)
        found = cells.database.rows(f"SELECT top, min(line) FROM {tops} GROUP BY top ORDER BY top")
        for top, line in found:
            reason = "Some tables end at it" if always else f"It holds far more than age {top - 1}"
            message = f'Age {top} is read as {top}+. {reason}. Write "{top}+" there, or state `last_age`.'
            cells.log.add("info" if always else "warning", "open-class-inferred", message, line)
        if found:
            cells.name = cells.database.view(f"""
                SELECT c.* REPLACE (CASE WHEN c.age = t.top THEN NULL ELSE c.age_width END AS age_width)
                FROM {cells.name} c LEFT JOIN {tops} t ON {same(keys, "c", "t") or "true"}
            """)


def join_open_triangles(cells: Cells) -> None:
    """Add up both triangles of an open class such as 100+. A lone upper triangle is kept."""
    if cells.has("triangle", "lower") and any(
        age is not None and age >= 0 and width is None for age, width in _classes(cells)
    ):
        is_open = "age IS NOT NULL AND age_width IS NULL"
        if cells.rows(f"SELECT 1 FROM cells WHERE {is_open} AND triangle = 'lower' LIMIT 1"):
            has_lower = f"bool_or(triangle = 'lower') OVER (PARTITION BY {', '.join(cells.keys_but('triangle'))})"
            cells.set(half="triangle", triangle=f"CASE WHEN {is_open} AND {has_lower} THEN NULL ELSE triangle END")
            cells.sum_over("half")
