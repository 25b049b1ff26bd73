"""A query's result as CSV, JSON or Parquet, streamed."""

import csv
import json
import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from itertools import chain, count
from typing import IO, Any

import pyarrow as pa
import pyarrow.parquet as pq
from duckdb import DuckDBPyConnection, Error

from .spreadsheets import inert, with_inert_text

_CHUNK = 10_000

Parameters = Sequence[Any] | Mapping[str, Any] | None
Rows = list[tuple[Any, ...]]


class QueryResult:
    """A query that is ready to run. Each method runs it and hands over the rows in parts."""

    def __init__(self, connection: DuckDBPyConnection, sql: str, params: Parameters = None) -> None:
        self._connection, self._sql, self._params = connection, sql, params

    def rows(self, at_once: int = _CHUNK) -> tuple[list[str], Iterator[Rows]]:
        """The names of the columns, and lists of Python tuples."""
        cursor = self._connection.execute(self._sql, self._params)
        return _distinct(name for name, *_ in cursor.description), iter(lambda: cursor.fetchmany(at_once), [])

    def batches(self) -> pa.RecordBatchReader:
        reader = self._connection.sql(self._sql, params=self._params).to_arrow_reader(10 * _CHUNK)
        schema = pa.schema(zip(_distinct(reader.schema.names), reader.schema.types, strict=True))

        def renamed() -> Iterator[pa.RecordBatch]:
            try:
                yield from (batch.rename_columns(schema.names) for batch in reader)
            except OSError as error:  # This is how Arrow reports a query that fails after its first rows.
                raise Error(str(error)) from error

        return pa.RecordBatchReader.from_batches(schema, renamed())


def write_csv(result: QueryResult, out: IO[bytes]) -> None:
    """Write UTF-8 CSV, with every digit of each number and an empty cell for a null."""
    names, chunks = result.rows()
    out.write(_csv([tuple(map(inert, names))]))
    for rows in chunks:
        out.write(_csv(with_inert_text(rows)))


def write_json(result: QueryResult, out: IO[bytes]) -> None:
    """An array of objects, one a line. JSON has no infinity or NaN: they become null."""
    names, chunks = result.rows()
    out.write(b"[")
    for position, row in enumerate(chain.from_iterable(chunks)):
        record = json.dumps(_json_value(dict(zip(names, row, strict=True))), ensure_ascii=False, default=str)
        out.write(f"{',' if position else ''}\n{record}".encode())
    out.write(b"\n]\n")


def write_parquet(result: QueryResult, out: IO[bytes]) -> None:
    batches = result.batches()
    with pq.ParquetWriter(out, batches.schema, compression="zstd") as writer:
        for batch in batches:
            writer.write_batch(batch)


WRITERS: dict[str, Callable[[QueryResult, IO[bytes]], None]] = {
    "csv": write_csv,
    "json": write_json,
    "parquet": write_parquet,
}


def _distinct(names: Iterable[str]) -> list[str]:
    """Make column names unique: a second `name` becomes `name_1`, as in DuckDB. JSON would otherwise lose it."""
    distinct: list[str] = []
    for name in names:
        candidates = chain([name], (f"{name}_{number}" for number in count(1)))
        distinct.append(next(candidate for candidate in candidates if candidate not in distinct))
    return distinct


class _Lines(list[str]):
    write = list.append


def _csv(rows: Rows) -> bytes:
    # The writer quotes a carriage return only if it ends its own lines with one, so that is cut off afterwards.
    lines = _Lines()
    csv.writer(lines, lineterminator="\r\n").writerows(rows)
    return "".join(f"{line[:-2]}\n" for line in lines).encode()


def _json_value(value: Any) -> Any:
    if isinstance(value, float | Decimal):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, dict):
        return {str(key): _json_value(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_json_value(item) for item in value]
    return value
