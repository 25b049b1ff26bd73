"""Read-only SQL over the views.

DuckDB cannot be allowed to read a file without being allowed to overwrite it, and `WITH x AS (COPY …) SELECT 1`
counts as a SELECT. So it gets no file access at all, and pyarrow does the reading.
"""

import re
from collections.abc import Iterator
from contextlib import contextmanager

import duckdb
import pyarrow as pa

from ..demography.errors import DurrerError
from ..schemas.sql_text import connect, identifier, literal
from ..schemas.views.columns import RELEASES, views
from ..schemas.views.strata import stored_columns
from . import view_sql
from .listing import list_releases, readable
from .locations import Location
from .parquet import arrow_schema
from .results import Parameters, QueryResult
from .scan import RELEASE, SERIES, ViewDataset
from .store import Warehouse

_QUERIES = {"SELECT", "EXPLAIN", "MULTI"}  # A PIVOT is a MULTI.
_READ_ONLY = "Queries can only read the views. To keep a result, use --format with --out."


class QueryError(DurrerError):
    """The SQL is at fault."""


def query(path: Location, sql: str, params: Parameters = None) -> pa.Table:
    with open_query(path, sql, params) as result:
        return result.batches().read_all()


@contextmanager
def open_query(path: Location, sql: str, params: Parameters = None) -> Iterator[QueryResult]:
    """Prepare a query on a connection of its own. Fetch its rows inside the block."""
    warehouse = Warehouse(path)
    warehouse.require()
    datasets: list[ViewDataset] = []
    try:
        with connect() as connection:
            statements = connection.extract_statements(sql)
            if any(statement.type.name not in _QUERIES for statement in statements):
                raise QueryError(_READ_ONLY)
            if len(statements) != 1:
                raise QueryError("Give one query, such as: SELECT * FROM indicators")
            datasets = _define_views(connection, warehouse, sql)
            connection.execute("SET enable_external_access = false; SET lock_configuration = true")
            yield QueryResult(connection, sql, params)
    except duckdb.PermissionException as error:
        raise QueryError(_READ_ONLY) from error
    except duckdb.Error as error:
        raise next((each.failure for each in datasets if each.failure), QueryError(str(error))) from error


def _define_views(connection: duckdb.DuckDBPyConnection, warehouse: Warehouse, sql: str) -> list[ViewDataset]:
    """Define the views that a query names. One that names none, such as SHOW TABLES or a misspelling, gets them all."""
    words = set(re.findall(r"\w+", sql.lower()))
    everything = {*views(), RELEASES.name}
    named = words & everything
    schemas = {"main": list(filter(None, map(warehouse.in_force, warehouse.series())))}
    if "history" in words or not named:
        schemas["history"] = list(filter(readable, warehouse.releases()))
    datasets, only_lists = [], words <= {"show", "all", "tables", "describe"}  # It would list the scans too.
    for schema, releases in schemas.items():
        connection.execute(f"CREATE SCHEMA IF NOT EXISTS {schema}")
        for name in sorted(named or everything):
            if name == RELEASES.name:
                view, rows = RELEASES, _release_rows(warehouse)
            else:
                view = views()[name]
                dataset = ViewDataset(
                    name, releases, arrow_schema(stored_columns(name, view_sql.strata(view, releases)))
                )
                rows = _scan(connection, f"{schema}_{name}", dataset) if dataset.releases and not only_lists else None
                datasets.append(dataset)
            connection.execute(view_sql.create_view(schema, view, releases, rows))
    return datasets


def _release_rows(warehouse: Warehouse) -> str | None:
    names = [column.name for column in view_sql.view_columns(RELEASES, ())]
    rows = [", ".join(literal(row.get(name)) for name in names) for row in list_releases(warehouse)]
    return f"FROM (VALUES ({'), ('.join(rows)})) AS listed({', '.join(map(identifier, names))})" if rows else None


def _scan(connection: duckdb.DuckDBPyConnection, alias: str, dataset: ViewDataset) -> str:
    # In a database of its own, so that SHOW TABLES lists the views alone.
    connection.execute("ATTACH IF NOT EXISTS ':memory:' AS scans; USE scans")
    connection.from_arrow(dataset).create_view(alias)
    connection.execute("USE memory")
    return f"SELECT * RENAME ({SERIES} AS series, {RELEASE} AS release) FROM scans.{alias}"
