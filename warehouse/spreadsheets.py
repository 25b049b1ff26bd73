"""Keeping users' text from being run by a spreadsheet that opens our CSV."""

import re
from operator import itemgetter

FORMULA = r"^('*[=+\-@\t\r])"
"""Matches text that a spreadsheet would run. It gets an apostrophe before it, which our reader takes off."""


def inert(value: object) -> object:
    return re.sub(FORMULA, r"'\1", value) if isinstance(value, str) else value


def with_inert_text(rows: list[tuple[object, ...]]) -> list[tuple[object, ...]]:
    """Apply `inert` to the rows if any text needs it. Each column must have one type."""
    for index in range(len(rows[0]) if rows else 0):
        column = itemgetter(index)
        is_text = isinstance(next((value for value in map(column, rows) if value is not None), None), str)
        if is_text and any(inert(text) != text for text in set(map(column, rows))):
            return [tuple(map(inert, row)) for row in rows]
    return rows
