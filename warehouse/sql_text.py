"""Users' text as SQL that stays text."""

import re
from pathlib import Path


def literal(value: str | int | bool | None) -> str:
    if value is None:
        return "NULL"
    return "'" + value.replace("'", "''") + "'" if isinstance(value, str) else str(value)


def identifier(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def unglobbed(path: Path) -> str:
    """DuckDB takes every path for a glob; this one matches only itself."""
    return re.sub(r"[\[*?]", r"[\g<0>]", path.as_posix())
