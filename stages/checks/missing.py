"""Figures that a file marks as missing or withheld."""

from ...demography.labels import year_list
from ...schemas.inputs import FINISHED_ROLES, Role
from .bench import OPEN_END, Bench, Row
from .gaps import Gap, gaps_from
from .thin import MANY
from .times import year_of
from .words import cell

_SLICE = "src, part, sex, t, month, cause"
_OPEN_CLASS_RISE = 1.5
"""At high ages counts fall, so a last count this many times the one before it holds all higher ages too."""


def missing_figures(bench: Bench, role: Role) -> list[Gap]:
    """The rows without a figure are removed, unless they are a gap: those go with their year, or stop the run."""
    if not bench.value(f'SELECT count(*) - count(value) FROM "{role}"'):
        return []
    if role in FINISHED_ROLES:
        bench.run(f'DELETE FROM "{role}" WHERE value IS NULL')
        return []
    bench.run(f'DELETE FROM "{role}" WHERE value IS NULL AND lo < 0')
    _open_last_class(bench, role)
    # The years before the first figure and after the last are not published, and nor is a count without any.
    if published := bench.column(f'SELECT DISTINCT t FROM "{role}" WHERE value IS NOT NULL ORDER BY t'):
        kept = f"IN {published}" if role == "population" else f"BETWEEN {published[0]} AND {published[-1]}"
        bench.run(f'DELETE FROM "{role}" WHERE t NOT {kept}')
    bench.run(f"""
        CREATE OR REPLACE TEMP TABLE missing AS
        SELECT src, line, g, sex, t, month, cause, age, birth_year, lo, hi, mark, given > 0 AS among_others
        FROM "{role}" a JOIN (
            SELECT part, sex, t, coalesce(month, 0) AS in_month, count(value) AS given FROM "{role}" GROUP BY ALL
        ) b USING (part, sex, t)
        WHERE value IS NULL AND in_month = coalesce(month, 0)""")

    def message(row: Row) -> str:
        mark = f"`{row.mark}`" if row.mark else "an empty cell"
        remedy = "Give the figure, or 0 if there were none."
        if role == "deaths_by_cause":
            remedy = "Give the figure, or name the causes to use in `causes`, without this one."
        return f"{cell(role, row)}{bench.where(row)} are missing ({mark} in the source). {remedy}"

    return [
        *gaps_from(bench, role, "cell", "missing-count", "FROM missing WHERE among_others", message),
        *gaps_from(bench, role, "group", "missing-count", "FROM missing WHERE NOT among_others", message),
    ]


def _open_last_class(bench: Bench, role: Role) -> None:
    """Empty rows above the last figure do no harm if its class is open, or must be by its size."""
    bench.run(f"""
        CREATE OR REPLACE TEMP TABLE tops AS
        SELECT hash({_SLICE}) AS slice, any_value(t) AS time, any_value(src) AS source,
               max(lo) FILTER (value IS NOT NULL) AS top,
               arg_max(hi, lo) FILTER (value IS NOT NULL) = {OPEN_END} AS is_open,
               arg_max(value / (hi - lo), lo, 2) FILTER (value IS NOT NULL AND lo >= 0) AS last
        FROM "{role}" GROUP BY ALL
        HAVING top < max(lo) AND (is_open OR top >= 120 AND last[1] > {_OPEN_CLASS_RISE} * last[2] + {MANY / 2})""")
    same = f"tops WHERE hash({_SLICE}) = slice"
    bench.run(f'DELETE FROM "{role}" USING {same} AND lo > top')
    bench.run(f'UPDATE "{role}" SET age_width = NULL, hi = {OPEN_END} FROM {same} AND lo = top AND NOT is_open')
    opened = "SELECT source, top, list(DISTINCT time) AS times FROM tops WHERE NOT is_open GROUP BY ALL ORDER BY 1, 2"
    for row in bench.rows(opened):
        years = year_list({year_of(t) for t in row.times if t}) or "this file"
        message = (
            f"in {years} the ages above {row.top // 2} have no figures and age {row.top // 2} is far larger than the "
            f"age before it, so it was read as {row.top // 2}+."
        )
        bench.note("warning", "open-class-assumed", message, file=bench.file(row.source))
