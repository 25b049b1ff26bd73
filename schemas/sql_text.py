"""What every use of DuckDB shares: its settings, and users' text as SQL that stays text."""

import re
from contextlib import suppress
from pathlib import Path
from typing import Any

import duckdb

SEALED: dict[str, Any] = {
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
    "python_enable_replacements": False,
}
"""Nothing is downloaded, and no name in a query means a Python variable."""


def connect(scratch: Path | None = None) -> duckdb.DuckDBPyConnection:
    """A sealed database in memory. Without a `scratch` folder, it never writes to disk."""
    connection = duckdb.connect(config={**SEALED, "temp_directory": str(scratch / "spill") if scratch else ""})
    hide_progress(connection)
    return connection


def hide_progress(connection: duckdb.DuckDBPyConnection) -> None:
    """In a notebook without ipywidgets DuckDB has no bar, and refuses even to switch it off."""
    with suppress(duckdb.InvalidInputException):
        connection.execute("SET enable_progress_bar = false")


def literal(value: str | Path | int | bool | None) -> str:
    if isinstance(value, str | Path):
        return "'" + str(value).replace("\0", "").replace("'", "''") + "'"
    return "NULL" if value is None else str(value)


def identifier(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def unglobbed(path: Path) -> str:
    """DuckDB takes every path for a glob; this one matches only itself."""
    return re.sub(r"[\[*?]", r"[\g<0>]", path.as_posix())


def file_literal(path: Path) -> str:
    return literal(unglobbed(path.absolute()))


def parquet_file(path: Path) -> str:
    return f"read_parquet({file_literal(path)}, hive_partitioning = false)"
