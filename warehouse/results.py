"""A query's result as CSV, JSON or Parquet, streamed. The text formats load nothing but DuckDB."""

import csv
import io
import json
import math
from collections import Counter
from collections.abc import Callable, Iterator
from decimal import Decimal
from typing import IO, Any

from duckdb import DuckDBPyConnection

_CHUNK = 10_000


def column_names(result: DuckDBPyConnection) -> list[str]:
    """A join may give a name twice, and JSON would lose one: the second becomes `name_1`, as in DuckDB."""
    seen: Counter[str] = Counter()
    names = []
    for name, *_ in result.description or ():
        names.append(f"{name}_{seen[name]}" if seen[name] else name)
        seen[name] += 1
    return names


def write_csv(result: DuckDBPyConnection, out: IO[bytes]) -> None:
    """UTF-8, with every digit of each number, and nothing for a null."""
    out.write(_csv([tuple(column_names(result))]))
    for rows in _chunks(result):
        out.write(_csv(rows))


def write_json(result: DuckDBPyConnection, out: IO[bytes]) -> None:
    """An array of objects, one a line. JSON has no infinity or NaN: they become null."""
    names, separator = column_names(result), "\n"
    out.write(b"[")
    for rows in _chunks(result):
        for row in rows:
            record = _json_value(dict(zip(names, row, strict=True)))
            out.write((separator + json.dumps(record, ensure_ascii=False, default=str)).encode())
            separator = ",\n"
    out.write(b"\n]\n")


def write_parquet(result: DuckDBPyConnection, out: IO[bytes]) -> None:
    import pyarrow as pa
    import pyarrow.parquet as pq

    names = column_names(result)
    reader = result.to_arrow_reader(10 * _CHUNK)
    schema = pa.schema(zip(names, reader.schema.types, strict=True))
    with pq.ParquetWriter(out, schema, compression="zstd") as writer:
        for batch in reader:
            writer.write_batch(batch.rename_columns(names))


WRITERS: dict[str, Callable[[DuckDBPyConnection, IO[bytes]], None]] = {
    "csv": write_csv,
    "json": write_json,
    "parquet": write_parquet,
}


def _chunks(result: DuckDBPyConnection) -> Iterator[list[tuple[Any, ...]]]:
    while rows := result.fetchmany(_CHUNK):
        yield rows


def _csv(rows: list[tuple[Any, ...]]) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue().encode()


def _json_value(value: Any) -> Any:
    if isinstance(value, float | Decimal):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, dict):
        return {str(key): _json_value(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_json_value(item) for item in value]
    return value
