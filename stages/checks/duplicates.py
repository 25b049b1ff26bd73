"""Cells that one file holds twice, and age classes or years of one file that overlap."""

from itertools import pairwise

from ...schemas.inputs import FINISHED_ROLES, Role
from .bench import Bench, Row
from .times import time_label, years_of
from .words import NOUNS, ages, cell

_SLICE = "src, part, sex, t, month, day, cause, detail"


def check_duplicates(bench: Bench, role: Role) -> None:
    """Rows counted from persons are left alone: two spellings of a region give two rows, which add up."""
    counted = [src for src in bench.sources(role) if not bench.readings[src].from_persons]
    if not counted:
        return
    rows = f'(FROM "{role}" WHERE src IN {counted})'
    # Sorting every row is slow, so one slice stands for all those with the same set of age classes.
    suspect = bench.value(f"""
        WITH slices AS (
            SELECT hash({_SLICE}) AS slice, sum(hash(lo::INT * 1024 + hi) >> 16) AS layout FROM {rows} GROUP BY ALL
        )
        SELECT count(*) FROM (
            SELECT lo < lag(hi) OVER (PARTITION BY {_SLICE} ORDER BY lo) AS clash FROM {rows}
            WHERE hash({_SLICE}) IN (SELECT min(slice) FROM slices GROUP BY layout)
        ) WHERE clash""")
    if suspect:
        _report_clashes(bench, role, rows)
    if role != "population":
        _check_years(bench, role, rows)


def _report_clashes(bench: Bench, role: Role, rows: str) -> None:
    bench.spoilt.add(role)
    bench.run(f"""
        CREATE OR REPLACE TEMP TABLE clashes AS
        SELECT src, line, g, sex, t, month, cause, age, birth_year, kind, lo, hi, lag(line) OVER slice AS other_line,
               lag(lo) OVER slice AS other_lo, lag(hi) OVER slice AS other_hi, lag(kind) OVER slice AS other_kind
        FROM {rows} WINDOW slice AS (PARTITION BY {_SLICE} ORDER BY lo, hi, line) QUALIFY lo < other_hi""")

    def twice(row: Row) -> str:
        remedy = "Remove one; or, if a column tells them apart, name it in `by` or choose with `where`."
        if row.kind != row.other_kind:
            remedy = 'Choose one kind of count, as with `where = { kind = "census" }`.'
        return f"the {cell(role, row)}{bench.where(row)} are also on line {row.other_line}. {remedy}"

    def overlapping(row: Row) -> str:
        return (
            f"the {cell(role, row)}{bench.where(row)} overlap those at {ages(row.other_lo, row.other_hi)} "
            f"on line {row.other_line}. Keep one set of age classes."
        )

    same = "(lo, hi) = (other_lo, other_hi)"
    bench.report("error", "duplicate-cell", f"FROM clashes WHERE {same}", twice, "src, line, t, sex, lo")
    bench.report("error", "overlapping-ages", f"FROM clashes WHERE NOT {same}", overlapping, "src, line, t, sex, lo")


def _check_years(bench: Bench, role: Role, rows: str) -> None:
    """A row for 1919-1922 beside one for 1920 counts that year twice. Finished tables may overlap."""
    times = bench.column(f"SELECT DISTINCT t FROM {rows} ORDER BY t")
    if role in FINISHED_ROLES or all(years_of(a)[-1] < years_of(b)[0] for a, b in pairwise(times)):
        return
    clashes = f"""
        SELECT *, lag(t) OVER (PARTITION BY src, part, sex ORDER BY t) AS other
        FROM (SELECT src, part, g, sex, t, min(line) AS line FROM {rows} GROUP BY ALL)
        QUALIFY t // 1000 < other // 1000 + other % 1000"""

    def message(row: Row) -> str:
        return (
            f"these {NOUNS[role]}{bench.where(row)} overlap those of {time_label(row.other)}. "
            "Keep one set of years, with `where`."
        )

    if bench.report("error", "overlapping-years", clashes, message, "src, line, t"):
        bench.spoilt.add(role)
