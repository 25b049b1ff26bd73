"""Keeping users' text from being run by a spreadsheet that opens our CSV."""

import re
from operator import itemgetter

FORMULA = r"^('*[=+\-@\t\r])"
"""Text that starts so gets an apostrophe before it. Our reader takes it off again."""


def inert(value: object) -> object:
    return re.sub(FORMULA, r"'\1", value) if isinstance(value, str) else value


def with_inert_text(rows: list[tuple[object, ...]]) -> list[tuple[object, ...]]:
    """Of rows whose columns each have one type. Only the distinct texts are looked at, as few rows need a change."""
    for index in range(len(rows[0]) if rows else 0):
        column = itemgetter(index)
        is_text = isinstance(next((value for value in map(column, rows) if value is not None), None), str)
        if is_text and any(inert(text) != text for text in set(map(column, rows))):
            return [tuple(map(inert, row)) for row in rows]
    return rows
