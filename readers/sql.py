"""The private DuckDB connection of a reading, and safe spelling of SQL."""

import glob
from itertools import count
from pathlib import Path
from typing import Any

import duckdb
import pyarrow as pa

MEMORY = "1GB"
EXACT = "DECIMAL(38, 12)"
"""Counts are summed in this type, so that a sum does not depend on the order of its rows."""


def literal(text: object) -> str:
    return "'" + str(text).replace("\0", "").replace("'", "''") + "'"


def identifier(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def file_literal(path: Path) -> str:
    """DuckDB takes every path for a glob."""
    return literal(glob.escape(str(path.absolute())))


class Database:
    """In memory, spilling to `folder`. Nothing is downloaded."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.connection = duckdb.connect(
            config={
                "autoinstall_known_extensions": False,
                "autoload_known_extensions": False,
                "python_enable_replacements": False,
                "temp_directory": str(folder / "spill"),
                "memory_limit": MEMORY,
            }
        )
        self.connection.execute("SET enable_progress_bar = false; SET TimeZone = 'UTC'")
        self.reads_foreign_file = False
        """DuckDB decodes a file itself, as late as it can, so any query may be the one that finds it damaged."""
        self._numbers = count()

    def close(self) -> None:
        self.connection.close()

    def rows(self, query: str) -> list[tuple[Any, ...]]:
        return self.connection.execute(query).fetchall()

    def row(self, query: str) -> tuple[Any, ...]:
        return self.rows(query)[0]

    def arrow(self, query: str) -> pa.Table:
        return self.connection.sql(query).to_arrow_table()

    def view(self, query: str) -> str:
        return self._create("VIEW", query)

    def table(self, query: str) -> str:
        return self._create("TABLE", query)

    def store(self, table: pa.Table) -> str:
        """Copy an Arrow table in, and return its name."""
        name = f"t{next(self._numbers)}"
        self.connection.from_arrow(table).create(name)
        return name

    def _create(self, kind: str, query: str) -> str:
        name = f"t{next(self._numbers)}"
        self.connection.execute(f"CREATE {kind} {name} AS {query}")
        return name
