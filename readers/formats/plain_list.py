"""A large text file with one header row and one row a record, which DuckDB reads without Python's help."""

from collections.abc import Iterator, Sequence
from itertools import islice

import duckdb
import pyarrow as pa

from ..layouts.blocks import Block, ragged, split_blocks
from ..layouts.grid import Row
from ..layouts.melting import melt
from ..layouts.names import Names
from ..limits import LINE_BYTES
from ..log import MOST_FAULTS, Log, Unreadable
from ..raw import RawTable, from_arrow
from ..sql import Database, file_literal, literal
from .delimited import read_grid, read_rows
from .text import Text

HEAD_BYTES = 1 << 16
"""A file no larger than this is simply read whole."""
_SAMPLED_ROWS = 400
_BATCH_ROWS = 100_000


class NotPlain(Exception):
    """Further down, the file has headings or blocks after all."""


def plain_list(text: Text, separator: str, names: Names, log: Log) -> RawTable | None:
    """The table, if the head of the file shows such a list."""
    if text.size <= HEAD_BYTES or (separator.isspace() and separator != "\t"):
        return None
    grid = read_grid(text.head(HEAD_BYTES), separator, lenient=True)
    grid.rows = grid.rows[:-1][:_SAMPLED_ROWS]
    trial = Log(log.file)
    try:
        block, *others = split_blocks(grid, names, trial)
        head = melt(block, names, trial)
    except Unreadable:
        return None
    header = block.header[0]
    if others or len(block.header) > 1 or head.melted or trial.notes:
        return None
    if header.cells != next(row.cells for row in grid.rows if row.line == header.line):
        return None
    arrays = [pa.array([row.cell(place) for row in block.rows]) for place in range(block.width)]
    table = from_arrow(header.cells[: block.width], arrays, head.lines)
    table.titles = block.titles
    table.load = lambda database, wanted: _load(database, text, separator, block, wanted, log)
    log.note(f"The header is in line {header.line}.")
    return table


def _load(database: Database, text: Text, separator: str, block: Block, wanted: Sequence[int], log: Log) -> str:
    if relation := _read_directly(database, text, separator, block, wanted):
        return relation
    schema = pa.schema({"line": pa.int64()} | {f"c{place}": pa.string() for place in wanted})
    name = database.store(schema.empty_table())
    with text.path.open(encoding="utf-8", newline="") as file:
        rows = _records(read_rows(iter(lambda: file.readline(LINE_BYTES + 1), ""), separator), block, log)
        while batch := list(islice(rows, _BATCH_ROWS)):
            columns = [[row.line for row in batch], *([row.cell(place) for row in batch] for place in wanted)]
            database.connection.from_arrow(pa.table(columns, schema=schema)).insert_into(name)
    return name


def _read_directly(database: Database, text: Text, separator: str, block: Block, wanted: Sequence[int]) -> str | None:
    """None unless each line below the header is one full row, as only then a row's place gives its line."""
    header = block.header[0]
    columns = ", ".join(f"'c{place}': 'VARCHAR'" for place in range(len(header.cells)))
    try:
        table = database.table(f"""
            SELECT {", ".join(f"c{place}" for place in wanted)}
            FROM read_csv({file_literal(text.path)}, auto_detect = false, header = false, skip = {header.line},
                delim = {literal(separator)}, quote = '"', escape = '"', columns = {{{columns}}}, compression = 'none',
                hive_partitioning = false, strict_mode = true, max_line_size = {LINE_BYTES})
        """)
    except (duckdb.InvalidInputException, duckdb.ConversionException, duckdb.NotImplementedException):
        return None
    # A heading or a note padded with separators has one cell at most; a repeated header has the header's.
    cells = " + ".join(f"(c{place} IS NOT NULL)::INT" for place in wanted)
    repeats = f"c{wanted[-1]} = {literal(header.cell(wanted[-1]))}"
    count, odd = database.row(f"SELECT count(*), count_if({cells} < {min(2, len(wanted))} OR {repeats}) FROM {table}")
    if odd or count != _last_line(text) - header.line:
        database.connection.execute(f"DROP TABLE {table}")
        return None
    return database.view(f"SELECT rowid + {header.line + 1} AS line, * FROM {table}")


def _last_line(text: Text) -> int:
    with text.path.open("rb") as file:
        file.seek(max(0, text.size - 4096))
        tail = file.read()
    return text.line_feeds + 1 - tail[len(tail.rstrip(b"\r\n")) :].count(b"\n")


def _records(rows: Iterator[Row], block: Block, log: Log) -> Iterator[Row]:
    """The rows of a list that has gaps, comments, repeated headers, footnotes or faulty rows."""
    header = block.header[0]
    width, enough = len(header.cells), max(min(2, block.width), (block.width + 1) // 2)
    faults, count, after_text = [], 0, []
    for row in rows:
        if row.line <= header.line or not any(row.cells) or row.cells[0].startswith("#") or row.cells == header.cells:
            continue
        if row.filled < enough:
            after_text.append(row)
            continue
        if any(sparse.filled == 1 for sparse in after_text):
            raise NotPlain
        yield from after_text
        after_text = []
        if row.width <= width:
            yield row
        elif (count := count + 1) <= MOST_FAULTS:
            faults.append((row.line, ragged(row.width, width)))
    if after_text and after_text[0].filled > 1:
        yield after_text[0]
    log.faults("ragged-row", faults, count)
