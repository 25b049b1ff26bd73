"""Enters in the balance the rows that `where` and `drop` take out."""

from collections import defaultdict
from collections.abc import Sequence

from ...schemas.inputs.roles import Role
from ...schemas.sql_text import literal
from ..values.numbers import parse_figure
from ..values.times import parse_time, ungrouped
from .rows import Rows
from .scale import multiplier


def account_for_filters(rows: Rows, role: Role, fields: Sequence[str] | None) -> None:
    """`fields` hold the counts; None if a row is one person. A filtered cell that is no number counts as nothing."""
    binding = rows.binding
    when = next((name for name in ("date", "year", "date_of_death", "date_of_birth") if name in binding), None)
    time = f"coalesce(({rows.cell(when)})::VARCHAR, '')" if when else "''"
    measure = f"coalesce(({rows.cell('measure')})::VARCHAR, '')" if "measure" in rows.columns else "NULL::VARCHAR"
    plain = literal(r"-?\d{1,14}(\.\d+)?" if rows.decimal == "." else r"-?\d{1,14}")
    for column, source in rows.filtered:
        by_year: dict[int | None, float] = defaultdict(float)
        scale = "1" if fields is None else multiplier(rows, source)
        for cell in ["'1'"] if fields is None else map(rows.cell, dict.fromkeys(fields)):
            is_text = rows.types.get(cell, "VARCHAR") == "VARCHAR"
            is_plain = f"regexp_full_match({cell}, {plain})" if is_text else f"isfinite({cell}::DOUBLE)"
            for label, kind, odd, total, count in rows.database.rows(f"""
                SELECT {time}, {measure}, CASE WHEN NOT {is_plain} THEN {cell}::VARCHAR END,
                    fsum(abs(TRY_CAST({cell} AS DOUBLE)) * {scale}), fsum({scale})
                FROM {source} WHERE {cell} IS NOT NULL GROUP BY 1, 2, 3 ORDER BY 1, 2, 3
            """):
                if kind is not None and binding.names.field(kind) not in rows.columns:
                    continue
                if odd is not None:
                    figure = parse_figure(odd, rows.decimal, binding.spec.nil, set(binding.spec.missing))
                    total = abs((figure and figure.value) or 0) * count
                by_year[_year(label, when or "year", rows, role)] += total
        rows.log.account(role.name, "filtered", f"by {column}", by_year.items())


def _year(label: str, when: str, rows: Rows, role: Role) -> int | None:
    """A population of 31 December belongs to the next year, as it does once it is read."""
    spec = rows.binding.spec
    (text,) = rows.translation(when).meanings([ungrouped(label.strip())]).values()
    if not (time := parse_time(text, spec.date_order) or parse_time(text, "month-first")):
        return None
    at_end = (time.month, time.day) == (12, 31) if time.day else spec.reference == "12-31"
    return time.year + (role.is_stock and at_end)
