"""A query's rows as one Parquet file. They are sorted, so that nothing depends on the order in which they came."""

import datetime
import hashlib
import numbers
from collections.abc import Iterable, Sequence
from contextlib import closing
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from ...schemas.digests import digest_of
from ...schemas.sql_text import identifier, parquet_file
from ..log import shown
from ..sql import Database
from .faults import QueryFault

BATCH = 32_768
PYTHON_ROWS = 20_000
"""Rows at a time from a driver that gives Python values."""
_SORTING = "SET memory_limit = '400MB'; SET threads = 2"
"""Each thread needs memory of its own."""
NUMBER = "number"
"""The type of a column of numbers in text. It becomes whole or fractional once all of them are known."""


@dataclass(frozen=True)
class Snapshot:
    rows: int
    digest: str
    """The SHA-256 of the columns' names and the sorted values."""
    zoned: tuple[str, ...]
    """The columns of timestamps with a zone. Databases do not keep which one."""


class Spool:
    """The rows on disk, as they come."""

    def __init__(self, path: Path) -> None:
        self.path, self.names = path, list[str]()
        self.types: dict[int, str] = {}
        """What the columns that are held as text stand for, by their place."""

    def take_batches(self, names: Sequence[str], batches: Iterable[pa.RecordBatch], schema: pa.Schema) -> None:
        if not names:
            raise QueryFault("bad-query", "The query gives no columns. Name them after SELECT.")
        folded = [name.lower() for name in names]
        if twice := [name for name in names if folded.count(name.lower()) > 1]:
            message = f"The query gives two columns named {shown(twice[0])}. Leave one out, or rename it with AS."
            raise QueryFault("repeated-column", message)
        self.names = [name or f"column {place}" for place, name in enumerate(names, 1)]
        places = [f"c{place}" for place in range(len(names))]
        plain = pa.schema(zip(places, schema.types, strict=True))
        with pq.ParquetWriter(self.path, plain, use_dictionary=False, write_statistics=False) as writer:
            for batch in batches:
                writer.write_batch(pa.record_batch(batch.columns, schema=plain), BATCH)

    def take_rows(self, names: Sequence[str], chunks: Iterable[Sequence[Sequence[Any]]]) -> None:
        """Rows of Python values. A column's type follows from all its values, as in SQLite each row has its own."""
        schema, seen = pa.schema((name, pa.string()) for name in names), [set[str]() for _ in names]

        def batch_of(rows: Sequence[Sequence[Any]]) -> pa.RecordBatch:
            columns = list(zip(*rows, strict=True))
            for types, values in zip(seen, columns, strict=True):
                types.update(map(_type_of, {type(value): value for value in values if value is not None}.values()))
            return pa.record_batch([list(map(_text, values)) for values in columns], schema=schema)

        self.take_batches(names, map(batch_of, chunks), schema)
        self.types = {place: types.pop() for place, types in enumerate(seen) if len(types) == 1}


def _type_of(value: Any) -> str:
    if isinstance(value, datetime.datetime):
        return "TIMESTAMPTZ" if value.tzinfo else "TIMESTAMP"
    if isinstance(value, datetime.date):
        return "DATE"
    return NUMBER if isinstance(value, numbers.Number) and not isinstance(value, bool) else "VARCHAR"


def _text(value: Any) -> str | None:
    return None if value is None else value.hex() if isinstance(value, bytes | memoryview) else str(value)


def write_snapshot(spool: Spool, target: Path) -> Snapshot:
    with closing(Database(spool.path.parent)) as database:
        database.connection.execute(_SORTING)
        source = parquet_file(spool.path)
        types = [spool.types.get(at) or str(row[1]) for at, row in enumerate(database.rows(f"DESCRIBE FROM {source}"))]
        columns = ", ".join(
            f"{_cell(f'c{place}', kind, source, database)} AS {identifier(name)}"
            for place, (name, kind) in enumerate(zip(spool.names, types, strict=True))
        )
        batches = database.connection.sql(f"SELECT {columns} FROM {source} ORDER BY ALL").to_arrow_reader(BATCH)
        digests, rows = [hashlib.sha256() for _ in range(3 * len(types))], 0
        with pq.ParquetWriter(target, batches.schema) as writer:
            for batch in batches:
                writer.write_batch(batch)
                rows += len(batch)
                for digest, part in zip(digests, chain(*map(_bytes_of, batch.columns)), strict=True):
                    digest.update(part)
    zoned = [name for name, kind in zip(spool.names, types, strict=True) if kind.endswith(("TZ", "TIME ZONE"))]
    return Snapshot(
        rows, digest_of(spool.names, batches.schema.types, [each.hexdigest() for each in digests]), tuple(zoned)
    )


def _cell(column: str, kind: str, source: str, database: Database) -> str:
    """SQL for a column as a number, a date, a timestamp or text."""

    def all_are(condition: str) -> bool:
        return not database.rows(f"SELECT 1 FROM {source} WHERE NOT ({condition}) LIMIT 1")

    if kind == NUMBER:
        if not all_are(f"regexp_full_match({column}, '-?[0-9]+')"):
            return f"{column}::DOUBLE"
        # Longer ones are ids, and must keep every digit.
        return f"{column}::BIGINT" if all_are(f"length({column}) <= 18") else column
    if kind == "DATE" or kind.startswith("TIMESTAMP"):
        kind = kind.partition("_")[0]  # Seconds and nanoseconds need no type of their own.
        # PostgreSQL's `infinity` arrives as an absurd day. As text, it is refused or mapped like any other mark.
        is_real = f"{column}::{kind} BETWEEN '0001-01-01'::{kind} AND '10000-01-01'::{kind}"
        as_text = f"CASE WHEN {is_real} THEN {column}::VARCHAR WHEN {column} IS NOT NULL THEN 'infinity' END"
        return f"{column}::{kind}" if all_are(is_real) else as_text
    if kind == "BLOB":
        return f"hex({column})"
    is_number = kind.endswith(("INT", "INTEGER", "FLOAT", "DOUBLE")) or (kind.startswith("DECIMAL") and kind[-1] == ")")
    return column if is_number else f"{column}::VARCHAR"


def _bytes_of(column: pa.Array) -> tuple[Any, Any, Any]:
    """Which values are null, their lengths and the values. Each part can be continued by that of the next batch."""
    nulls = column.is_null().to_numpy(zero_copy_only=False)
    values = pa.concat_arrays([column.drop_null()])  # This starts its buffers at the first value.
    if not len(values):
        return nulls, b"", b""
    if pa.types.is_string(values.type):
        lengths = pc.call_function("binary_length", [values]).to_numpy()
        return nulls, lengths, (values.buffers()[2] or b"")[: lengths.sum()]
    return nulls, b"", values.buffers()[1][: values.type.byte_width * len(values)]
