"""Read-only SQL over the views.

DuckDB cannot be allowed to read a file without being allowed to overwrite it, and `WITH x AS (COPY …) SELECT 1`
counts as a SELECT. So it gets no file access at all, and pyarrow does the reading.
"""

import os
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any

import duckdb
import pyarrow as pa
import pyarrow.dataset as ds
from pyarrow.fs import LocalFileSystem

from ..demography.errors import DurrerError
from ..schemas.sql_text import SEALED, identifier, literal
from ..schemas.views.columns import RELEASES, Column, stored_columns, views
from . import view_sql
from .listing import list_releases, readable
from .parquet import arrow_schema
from .release import Release
from .results import QueryResult
from .store import Warehouse

_SETTINGS: dict[str, Any] = {**SEALED, "temp_directory": ""}
_QUERIES = {"SELECT", "EXPLAIN", "MULTI"}  # A PIVOT is a MULTI.
_READ_ONLY = "Queries can only read the views. To keep a result, use --format with --out."


class QueryError(DurrerError):
    """The SQL is at fault."""


def query(path: str | os.PathLike[str], sql: str) -> pa.Table:
    with open_query(path, sql) as result:
        return result.batches().read_all()


@contextmanager
def open_query(path: str | os.PathLike[str], sql: str) -> Iterator[QueryResult]:
    """Prepare a query on a connection of its own. Fetch its rows inside the block."""
    warehouse = Warehouse(path)
    warehouse.require()
    try:
        with duckdb.connect(config=_SETTINGS) as connection:
            statements = connection.extract_statements(sql)
            if any(statement.type.name not in _QUERIES for statement in statements):
                raise QueryError(_READ_ONLY)
            if len(statements) != 1:
                raise QueryError("Give one query, such as: SELECT * FROM indicators")
            _Catalogue(connection, warehouse).open_for(sql)
            yield QueryResult(connection, sql)
    except duckdb.PermissionException as error:
        raise QueryError(_READ_ONLY) from error
    except duckdb.Error as error:
        raise QueryError(str(error)) from error


class _Catalogue:
    """Defines the views that a query may need, then takes away the connection's other rights."""

    def __init__(self, connection: duckdb.DuckDBPyConnection, warehouse: Warehouse) -> None:
        self._connection, self._warehouse = connection, warehouse

    @cached_property
    def _current(self) -> list[Release]:
        return [release for series in self._warehouse.series() if (release := self._warehouse.in_force(series))]

    @cached_property
    def _history(self) -> list[Release]:
        return [release for release in self._warehouse.releases() if readable(release)]

    def open_for(self, sql: str) -> None:
        """A query that names no view, such as SHOW TABLES or a misspelling, gets them all."""
        words = set(re.findall(r"\w+", sql.lower()))
        everything = {*views(), RELEASES.name}
        named = words & everything
        schemas = ["main", "history"] if "history" in words or not named else ["main"]
        for schema in schemas:
            self._connection.execute(f"CREATE SCHEMA IF NOT EXISTS {schema}")
            for name in sorted(named or everything):
                self._define(schema, name)
        self._connection.execute("SET enable_external_access = false; SET lock_configuration = true")

    def _define(self, schema: str, name: str) -> None:
        if name == RELEASES.name:
            view, by, rows = RELEASES, [], self._release_rows()
        else:
            releases = self._current if schema == "main" else self._history
            view, by = views()[name], view_sql.strata(releases)
            files = [file for release in releases if (file := release.file(name))]
            rows = view_sql.labelled_rows(self._scan(f"{schema}_{name}", name, by, files)) if files else None
        target = f"{schema}.{name}"
        self._connection.execute(view_sql.create_view(target, view, by, rows) + view_sql.comments(target, view, by))

    def _release_rows(self) -> str | None:
        names = [column.name for column in view_sql.view_columns(RELEASES, ())]
        rows = [", ".join(literal(row.get(name)) for name in names) for row in list_releases(self._warehouse)]
        return f"FROM (VALUES ({'), ('.join(rows)})) AS listed({', '.join(map(identifier, names))})" if rows else None

    def _scan(self, alias: str, view: str, by: Sequence[str], files: Sequence[Path]) -> str:
        dataset = ds.FileSystemDataset.from_paths(
            [str(file) for file in files],
            schema=arrow_schema([*stored_columns(view, by), Column(view_sql.FILE, "text", "")]),
            format=ds.ParquetFileFormat(),
            filesystem=LocalFileSystem(),
            partitions=[ds.field(view_sql.FILE) == str(file) for file in files],
        )
        # In a database of its own, so that SHOW TABLES lists the views alone.
        self._connection.execute("ATTACH IF NOT EXISTS ':memory:' AS scans; USE scans")
        self._connection.from_arrow(dataset).create_view(alias)
        self._connection.execute("USE memory")
        return f"scans.{alias}"
