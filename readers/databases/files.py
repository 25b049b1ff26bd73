"""SQLite and DuckDB files. A query can neither change the file nor reach another."""

import re
import sqlite3
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

import duckdb
import pyarrow as pa

from ...schemas.sql_text import connect, identifier, literal
from ..log import shown
from .faults import QueryFault, failed, lost, needs_zone, refused, unknown_zone
from .snapshot import BATCH, NUMBER, PYTHON_ROWS, Spool

_LOCKED = "Another program is writing to the file"
_ZONED = "TIMESTAMP WITH TIME ZONE"
_HUGE = ("hugeint", "uhugeint", "bignum")
"""Arrow has no integers of this size, which every sum of integers has."""
_AS_TEXT = (*_HUGE, "enum", "uuid", "interval")


def query_file(path: Path, sql: str, zone: str | None, spool: Spool) -> None:
    try:
        with path.open("rb") as file:
            start = file.read(16)
    except (FileNotFoundError, IsADirectoryError, PermissionError) as error:
        raise QueryFault("no-connection", f"{path}: {error.strerror}. Correct its path or its permissions.") from None
    except OSError as error:
        raise lost(f"{path}: {error.strerror}") from None
    if start == b"SQLite format 3\0":
        _query_sqlite(path, sql, spool)
    elif start[8:12] == b"DUCK":
        _query_duckdb(path, sql, zone, spool)
    else:
        message = "A query needs a SQLite or DuckDB file. For any other, remove it and choose rows with `where`."
        raise QueryFault("unknown-format", message)


def _query_sqlite(path: Path, sql: str, spool: Spool) -> None:
    fault = refused
    try:
        with closing(sqlite3.connect(f"{path.absolute().as_uri()}?mode=ro", uri=True)) as connection:
            connection.setlimit(sqlite3.SQLITE_LIMIT_ATTACHED, 0)
            connection.execute(f"EXPLAIN {sql}")
            fault = failed
            cursor = connection.execute(sql)
            spool.take_rows([name for name, *_ in cursor.description], iter(lambda: cursor.fetchmany(PYTHON_ROWS), []))
    except sqlite3.Error as error:
        is_locked = getattr(error, "sqlite_errorname", "").startswith(("SQLITE_BUSY", "SQLITE_LOCKED"))
        raise (lost(_LOCKED) if is_locked else fault(error)) from None


def _refuse_unnamed_zone(connection: duckdb.DuckDBPyConnection, sql: str, rows: duckdb.DuckDBPyRelation) -> None:
    """Stop a query that computes with zoned timestamps and names no zone. Those that it only gives are judged later."""
    if re.search(r"(?i)\bat\s+time\s+zone\b|\btimezone\s*\(", sql):
        return
    given = {name.lower() for name, kind in zip(rows.columns, rows.types, strict=True) if str(kind) == _ZONED}
    zoned = connection.execute(
        "SELECT column_name FROM duckdb_columns() WHERE data_type = ? AND NOT internal", [_ZONED]
    )
    for (name,) in sorted(zoned.fetchall()):
        if name.lower() not in given and re.search(rf"(?i)(?<!\w){re.escape(name)}(?!\w)", sql):
            raise needs_zone(f"The query uses {shown(name)}, whose times fall on other days in other zones")


def _query_duckdb(path: Path, sql: str, zone: str | None, spool: Spool) -> None:
    with closing(connect(spool.path.parent)) as connection:
        try:
            connection.execute(f"ATTACH {literal(path)} (READ_ONLY, TYPE duckdb)")
        except duckdb.Error as error:
            if "lock" in str(error).lower() or "another process" in str(error):
                raise lost(_LOCKED) from None
            raise QueryFault("damaged-file", f"The file cannot be opened ({error}). Copy it again.") from None
        ((name,),) = connection.execute("SELECT database_name FROM duckdb_databases() WHERE path NOTNULL").fetchall()
        try:  # DuckDB would take both from the machine.
            connection.execute(f"SET Calendar = 'gregorian'; SET TimeZone = {literal(zone or 'UTC')}")
        except duckdb.Error:
            raise unknown_zone(zone) from None
        connection.execute(f"USE {identifier(name)}; SET enable_external_access = false; SET lock_configuration = true")
        fault = refused
        try:
            if [each.type for each in connection.extract_statements(sql)] != [duckdb.StatementType.SELECT]:
                raise QueryFault("bad-query", "The query must be one SELECT. Give a PIVOT its values, with IN.")
            rows = connection.sql(sql)
            if not zone:
                _refuse_unnamed_zone(connection, sql, rows)
            spool.types = {at: NUMBER for at, kind in enumerate(rows.types) if kind.id in _HUGE}
            cells = (f"#{at + 1}{'::VARCHAR' * (kind.id in _AS_TEXT)} AS c{at}" for at, kind in enumerate(rows.types))
            fault = failed
            reader = rows.project(", ".join(cells)).to_arrow_reader(BATCH)
        except duckdb.Error as error:
            raise fault(error) from None

        def batches() -> Iterator[pa.RecordBatch]:
            try:
                yield from reader
            except (duckdb.Error, OSError, pa.ArrowException) as error:
                raise failed(error) from None

        spool.take_batches(rows.columns, batches(), reader.schema)
