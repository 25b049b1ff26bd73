"""Parquet files. A view has one schema and one set of writer settings, so that equal tables give equal bytes."""

from bisect import bisect_left, bisect_right
from collections.abc import Collection, Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from types import TracebackType
from typing import Any, Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from ..schemas.sql_text import connect, parquet_file
from ..schemas.views.columns import Column
from ..schemas.views.strata import stored_columns

ROW_GROUP = 65_536
"""Rows in a row group: few enough that a query for one region reads little, without a long footer."""

_TYPES = {"text": pa.string(), "integer": pa.int32(), "number": pa.float64(), "boolean": pa.bool_()}


def arrow_schema(columns: Sequence[Column]) -> pa.Schema:
    return pa.schema({column.name: _TYPES[column.type] for column in columns})


def view_schema(view: str, by: Sequence[str]) -> pa.Schema:
    return arrow_schema(stored_columns(view, by))


def writer_settings(schema: pa.Schema) -> dict[str, Any]:
    """Parquet settings: dictionaries and statistics for keys, byte-stream split for figures."""
    figures = [field.name for field in schema if field.type == pa.float64()]
    keys = [name for name in schema.names if name not in figures]
    return {
        "compression": "zstd",
        "compression_level": 1,
        "use_dictionary": keys,
        "use_byte_stream_split": figures,
        "write_statistics": keys,
    }


def conform(table: pa.Table, schema: pa.Schema) -> pa.Table:
    """Put the columns in the schema's order and types. Absent ones become nulls."""
    if unknown := set(table.column_names) - set(schema.names):
        raise ValueError(f"columns that no file in schemas/views describes: {sorted(unknown)}")
    columns = [
        table[field.name].cast(field.type) if field.name in table.column_names else pa.nulls(len(table), field.type)
        for field in schema
    ]
    return pa.table(columns, schema=schema)


def sorted_by(rows: pa.Table, keys: Sequence[str]) -> pa.Table:
    """A stable sort that compares each run of equal keys once: a life table is a run of a hundred rows."""
    if len(rows) < 2:
        return rows
    changes = [pc.call_function("not_equal", [rows[key][1:], rows[key][:-1]]).fill_null(True) for key in keys]
    starts = np.flatnonzero(np.append(True, np.any([each.to_numpy() for each in changes], axis=0)))
    order = pc.call_function(
        "sort_indices", [rows.select(keys).take(starts)], pc.SortOptions([(key, "ascending") for key in keys])
    ).to_numpy()
    lengths = np.diff(starts, append=len(rows))[order]
    return rows.take(np.arange(len(rows)) + np.repeat(starts[order] - (lengths.cumsum() - lengths), lengths))


def matching(equal: Mapping[str, object]) -> pc.Expression:
    """Selects the rows whose columns have these values, where None selects nulls."""
    condition = pc.scalar(True)
    for name, value in equal.items():
        condition &= pc.field(name).is_null() if value is None else pc.field(name) == value
    return condition


def without_strata(rows: pa.Table, by: Sequence[str]) -> pa.Table:
    """A view's rows with only our own columns, under the names that they have where no stratum takes them."""
    own = rows.drop_columns(list(by))
    return own.rename_columns([name.removeprefix("durrer_") for name in own.column_names])


def rows_around(path: Path, regions: Collection[str]) -> pa.Table:
    """The row groups that may hold these regions: few, as the file is sorted by region. Text stays in dictionaries."""
    footer, wanted = pq.read_metadata(path), sorted(regions)

    def may_hold(group: int) -> bool:
        known = footer.row_group(group).column(0).statistics
        return not (known and known.has_min_max) or bisect_left(wanted, known.min) < bisect_right(wanted, known.max)

    text = [field.name for field in footer.schema.to_arrow_schema() if field.type == pa.string()]
    with pq.ParquetFile(path, metadata=footer, read_dictionary=text, pre_buffer=False) as file:
        return file.read_row_groups(list(filter(may_hold, range(footer.num_row_groups))), use_threads=False)


def distinct_rows(path: Path, columns: Sequence[str]) -> list[tuple[Any, ...]]:
    """The distinct values of some columns of a file, sorted. A column that it lacks gives None."""
    present = pq.read_schema(path).names
    # By position, as a stratum's name may differ from another column's only in case.
    names = ", ".join(f"#{present.index(name) + 1}" if name in present else "NULL::INT" for name in columns)
    with connect() as connection:
        return connection.execute(f"SELECT DISTINCT {names} FROM {parquet_file(path)} ORDER BY ALL").fetchall()


class ViewWriter:
    """Streams tables into `<view>.parquet`. Row groups have a fixed size, so batch sizes do not change the bytes."""

    def __init__(self, folder: Path, series: str, by: Sequence[str]) -> None:
        self._folder, self._series, self._by = folder, series, tuple(by)
        self._writers: dict[str, pq.ParquetWriter] = {}
        self._buffered: dict[str, pa.Table] = {}
        self._files = ExitStack()

    def __enter__(self) -> Self:
        self._folder.mkdir(parents=True, exist_ok=True)
        return self

    def __exit__(self, kind: type[BaseException] | None, _: BaseException | None, __: TracebackType | None) -> None:
        with self._files:
            if kind is None:
                for view, rest in self._buffered.items():
                    self._write(view, rest)

    def append(self, view: str, table: pa.Table) -> None:
        """Add rows, in their final order, with any subset of the view's columns."""
        schema = view_schema(view, self._by)
        if view not in self._writers:
            labelled = schema.with_metadata({"durrer.series": self._series, "durrer.view": view})
            writer = pq.ParquetWriter(self._folder / f"{view}.parquet", labelled, **writer_settings(schema))
            self._writers[view] = self._files.enter_context(writer)
            self._buffered[view] = schema.empty_table()
        rows = pa.concat_tables([self._buffered[view], conform(table, schema)])
        whole = len(rows) - len(rows) % ROW_GROUP
        self._write(view, rows.slice(0, whole))
        self._buffered[view] = rows.slice(whole)

    def _write(self, view: str, rows: pa.Table) -> None:
        for start in range(0, len(rows), ROW_GROUP):
            # Combine the chunks: their boundaries would otherwise decide where pages end.
            self._writers[view].write_table(rows.slice(start, ROW_GROUP).combine_chunks())
