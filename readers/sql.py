"""The private DuckDB connection used to read one file."""

from itertools import count
from pathlib import Path
from typing import Any

import duckdb
import pyarrow as pa

from ..schemas.sql_text import SEALED, hide_progress

MEMORY = "1GB"
EXACT = "DECIMAL(38, 12)"
"""Counts are summed in this type, so that a sum does not depend on the order of its rows."""


class Database:
    """In memory, spilling to `folder`. Nothing is downloaded."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.connection = duckdb.connect(
            config={**SEALED, "temp_directory": str(folder / "spill"), "memory_limit": MEMORY}
        )
        hide_progress(self.connection)
        self.connection.execute("SET TimeZone = 'UTC'")
        self.reads_foreign_file = False
        """DuckDB reads the input lazily (Parquet, DuckDB), so any query error may mean a damaged file."""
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
