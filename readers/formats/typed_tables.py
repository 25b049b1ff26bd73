"""Formats whose columns have names and types already: Parquet, and a table in a DuckDB database."""

from collections.abc import Sequence
from pathlib import Path

import duckdb

from ...schemas.sql_text import identifier, literal, parquet_file
from ..log import Log, Question, Unreadable, listed, shown
from ..raw import SAMPLE, Column, RawTable
from ..sql import Database

_NESTED = ("STRUCT", "MAP", "UNION", "BLOB")


def read_parquet(path: Path, database: Database, log: Log) -> RawTable:
    source = parquet_file(path)
    log.note("Parquet; a line is a row's number.")
    return _table(source, "file_row_number + 1", database)


def read_database(path: Path, table: str | None, database: Database, log: Log) -> RawTable:
    try:
        database.connection.execute(f"ATTACH IF NOT EXISTS {literal(path)} AS source (READ_ONLY, TYPE duckdb)")
    except duckdb.IOException as error:
        if "lock" in str(error).lower():
            raise OSError(f"{log.file} is open for writing in another program: close it there") from None
        raise
    # Tables only: a view is a query, which could read any other file.
    found = database.rows(
        "SELECT schema_name, table_name FROM duckdb_tables() WHERE database_name = 'source' ORDER BY ALL"
    )
    tables = {name if schema == "main" else f"{schema}.{name}": (schema, name) for schema, name in found}
    fitting = [name for name in tables if table is None or name.lower() == table.lower()]
    if len(fitting) != 1:
        if not tables:
            raise Unreadable(
                "which-table", "The database has no tables, and views are not read. Store the rows in one."
            )
        message = f'The database has the tables {listed(tables)}. Name one for this input: table = "…"'
        raise Unreadable("which-table", message, questions=[Question(("table",), tuple(tables))])
    log.note(f"The table {shown(fitting[0])} of a DuckDB database; a line is a row's number.")
    return _table("source." + ".".join(map(identifier, tables[fitting[0]])), "row_number() OVER ()", database)


def _table(source: str, line: str, database: Database) -> RawTable:
    types = {name: kind for name, kind, *_ in database.rows(f"DESCRIBE SELECT * FROM {source}")}
    names = [name for name, kind in types.items() if not (kind.startswith(_NESTED) or kind.endswith("]"))]
    if not names:
        raise Unreadable("no-table", "The file has no columns of text, numbers or dates. Is it the right file?")
    cells = [_cell(identifier(name), types[name]) for name in names]
    head = database.rows(f"SELECT {', '.join(f'({cell})::VARCHAR' for cell in cells)} FROM {source} LIMIT {SAMPLE}")
    columns = [
        Column(name, tuple(dict.fromkeys(row[place] for row in head if row[place])), typed=types[name] != "VARCHAR")
        for place, name in enumerate(names)
    ]

    def load(database: Database, wanted: Sequence[int]) -> str:
        chosen = ", ".join(f"{cells[place]} AS c{place}" for place in wanted)
        return database.view(f"SELECT {line} AS line, {chosen} FROM {source}")

    return RawTable(columns, load)


def _cell(column: str, kind: str) -> str:
    if kind.startswith("TIMESTAMP"):
        return f"{column}::DATE"
    if kind == "FLOAT":
        # Cast through text, so that a 0.1 in single precision stays 0.1.
        return f"{column}::VARCHAR::DOUBLE"
    is_typed = kind in ("DOUBLE", "DATE") or kind.endswith(("INT", "INTEGER")) or kind.startswith("DECIMAL")
    return column if is_typed else f"{column}::VARCHAR"
