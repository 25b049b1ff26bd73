"""Reading a view's rows from releases, wherever they lie: only the row groups and columns needed, and all checked.

The reading is driven from Python. A Python file under pyarrow's own scanner can deadlock on the interpreter's lock.
"""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import pyarrow as pa
import pyarrow.dataset as ds
import pyarrow.parquet as pq
from pyarrow.fs import LocalFileSystem

from ..demography.errors import WarehouseError
from .blocks import CheckedFile

if TYPE_CHECKING:
    from .release import Release

SERIES, RELEASE = "_durrer_series", "_durrer_release"
"""The columns for what no file holds."""
_AHEAD = 4
"""Row groups that are read at once."""


class ViewDataset(ds.FileSystemDataset):
    """A view's rows in these releases. Columns newer than a file come as nulls, and no file gives no rows.

    DuckDB passes a query's columns and filter to `scanner`. The paths are no files, so every other way to read fails.
    """

    def __init__(self, view: str, releases: Sequence["Release"], schema: pa.Schema) -> None:
        self.name, self.releases = f"{view}.parquet", [release for release in releases if release.holds(view)]
        self.failure: WarehouseError | None = None
        """What stopped a scan. DuckDB passes an error on only as text."""
        parquet, system = ds.ParquetFileFormat(), LocalFileSystem()
        places = ((ds.field(SERIES) == each.series) & (ds.field(RELEASE) == each.number) for each in self.releases)
        fragments = [parquet.make_fragment(f"/unchecked/{at}", system, place) for at, place in enumerate(places)]
        labelled = schema.append(pa.field(SERIES, pa.string())).append(pa.field(RELEASE, pa.int32()))
        super().__init__(fragments, labelled, parquet, system)

    def scanner(self, columns: Sequence[str] | None = None, filter: ds.Expression | None = None) -> "Scan":
        return Scan(self, self.schema.names if columns is None else list(columns), filter)


@dataclass(frozen=True)
class Scan:
    dataset: ViewDataset
    columns: list[str]
    filter: ds.Expression | None

    def to_reader(self) -> pa.RecordBatchReader:
        return pa.RecordBatchReader.from_batches(
            pa.schema(map(self.dataset.schema.field, self.columns)), self._batches()
        )

    def _batches(self) -> Iterator[pa.RecordBatch]:
        try:
            for table in _in_order(self._reads()):
                yield from filter(len, table.to_batches())
        except WarehouseError as error:
            self.dataset.failure = error
            raise

    def _reads(self) -> Iterator[Callable[[], pa.Table]]:
        """One for each row group that may hold a wanted row."""
        schema = self.dataset.schema
        needed = [field for field in schema if field.name in (*self.columns, RELEASE) or self._filters_on(field.name)]
        for fragment in self.dataset.get_fragments(self.filter):
            release = self.dataset.releases[int(fragment.path.rpartition("/")[2])]
            footer = pq.read_metadata(self._opened(release))
            groups = range(footer.num_row_groups)
            if self.filter is not None and len(groups) > 1:
                footer.write_metadata_file(alone := pa.BufferOutputStream())
                statistics = fragment.format.make_fragment(alone.getvalue(), None, fragment.partition_expression)
                groups = [group.id for group in statistics.subset(self.filter, schema).row_groups]
            yield from (partial(self._read, release, footer, group, pa.schema(needed)) for group in groups)

    def _filters_on(self, name: str) -> bool:
        """An expression does not list its columns, but cannot be bound without one of them."""
        if self.filter is None:
            return False
        schema = self.dataset.schema
        try:
            ds.InMemoryDataset([], schema.remove(schema.get_field_index(name))).scanner(columns=[], filter=self.filter)
        except pa.ArrowInvalid:
            return True
        return False

    def _opened(self, release: "Release") -> Path | CheckedFile:
        name = self.dataset.name
        if (blocks := release.manifest.blocks.get(name)) is None:
            return release.checked(name)

        def read(start: int, length: int) -> bytes:
            with release.reading(name) as path:
                if release.files.size(path) != blocks.file_size:
                    raise release.changed(name)
                return release.files.read(path, start, length)

        return CheckedFile(read, blocks, partial(release.changed, name))

    def _read(self, release: "Release", footer: pq.FileMetaData, group: int, needed: pa.Schema) -> pa.Table:
        source, stored, wanted = self._opened(release), footer.row_group(group), set(needed.names)
        chunks = [each for each in map(stored.column, range(stored.num_columns)) if each.path_in_schema in wanted]
        if isinstance(source, CheckedFile):
            source.load((c.dictionary_page_offset or c.data_page_offset, c.total_compressed_size) for c in chunks)
        with pq.ParquetFile(source, metadata=footer, pre_buffer=False) as file:
            rows = file.read_row_group(group, [each.path_in_schema for each in chunks], use_threads=False)
        labels = {SERIES: release.series, RELEASE: release.number}
        columns = [
            rows[field.name].cast(field.type)
            if field.name in rows.schema.names
            else pa.repeat(pa.scalar(labels.get(field.name), field.type), stored.num_rows)
            for field in needed
        ]
        whole = ds.InMemoryDataset(pa.table(columns, schema=needed))
        return whole.to_table(columns=self.columns, filter=self.filter, use_threads=False)


def _in_order(reads: Iterable[Callable[[], pa.Table]]) -> Iterator[pa.Table]:
    """Their results, read a little ahead, so that a query that stops early fetches little."""
    started: deque[Future[pa.Table]] = deque()
    with ThreadPoolExecutor(_AHEAD) as pool:
        for read in reads:
            started.append(pool.submit(read))
            if len(started) == _AHEAD:
                yield started.popleft().result()
        while started:
            yield started.popleft().result()
