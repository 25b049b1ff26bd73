"""Reads large text files with one header row and one row per record, directly in DuckDB."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

import duckdb
import pyarrow as pa

from ...schemas.inputs.fields import FIRST_YEAR
from ...schemas.sql_text import file_literal, literal
from ..layouts.blocks import Block, is_data, ragged, split_blocks
from ..layouts.grid import Row
from ..layouts.labels_across import placement_of
from ..layouts.names import Names
from ..limits import LINE_BYTES
from ..log import MOST_FAULTS, Log, Unreadable
from ..raw import RawTable, column_of
from ..sql import Database
from ..values.times import date_order
from ..values.words import is_total
from .delimited import lines_of, read_grid, read_rows
from .text import Text

HEAD_BYTES = 1 << 16
"""A file no larger than this is simply read whole."""
_SAMPLED_ROWS = 300
_BATCH_ROWS = 100_000
_DATE_PATTERNS = {
    r"\d{4}-\d\d-\d\d": {None: "%Y-%m-%d", "day-first": "%Y-%m-%d", "month-first": "%Y-%m-%d"},
    r"\d\d?\.\d\d?\.\d{4}": {None: "%d.%m.%Y", "day-first": "%d.%m.%Y"},
    r"\d\d?/\d\d?/\d{4}": {"day-first": "%d/%m/%Y", "month-first": "%m/%d/%Y"},
}


class NotPlain(Exception):
    """The file has headings or blocks further down, so it must be read whole."""


def plain_list(text: Text, separator: str, names: Names, log: Log) -> RawTable | None:
    """The table, if the head of the file shows such a list."""
    if text.size <= HEAD_BYTES or (separator.isspace() and separator != "\t"):
        return None
    grid = read_grid("".join(islice(lines_of(text.head(HEAD_BYTES)), _SAMPLED_ROWS)), separator, lenient=True)
    grid.rows = grid.rows[:-1]
    trial = Log(log.file)
    try:
        block, *others = split_blocks(grid, names, trial)
        placement, _ = placement_of(block, grid, names)
    except Unreadable:
        return None
    header = block.header[0]
    if others or len(block.header) > 1 or placement.across or placement.along or placement.down or trial.notes:
        return None
    if header.cells != next(row.cells for row in grid.rows if row.line == header.line):
        return None
    columns = [
        column_of(place, header.cell(place), dict.fromkeys(row.cell(place) for row in block.rows))
        for place in range(block.width)
    ]
    above = min([block.rows[0].line, *(finding.line for finding in trial.findings if finding.line)]) - 1
    log.note(f"The header is in line {header.line}.")
    return RawTable(columns, _List(text, separator, block, above, names, log).load, block.titles)


@dataclass
class _List:
    text: Text
    separator: str
    head: Block
    above: int
    """The lines before the first row."""
    names: Names
    log: Log

    @property
    def header(self) -> Row:
        return self.head.header[0]

    def load(self, database: Database, wanted: Sequence[int]) -> str:
        with self.text.path.open("rb") as file:
            file.seek(max(0, self.text.size - HEAD_BYTES))
            tail = file.read()
        body = tail.rstrip(b"\r\n")
        last = next(read_rows([body.rpartition(b"\n")[2].decode(errors="ignore")], self.separator, lenient=True), None)
        if last and is_total(last.cell(0)) and not all(last.cell(place) for place in self.head.stubs):
            raise NotPlain
        rows = self.text.line_feeds + 1 - tail[len(body) :].count(b"\n") - self.above
        pattern, dates = self._dates(wanted)
        typed = self._read_directly(database, wanted, rows, pattern, dates) if dates else None
        return typed or self._read_directly(database, wanted, rows) or self._read_in_python(database, wanted)

    def _dates(self, wanted: Sequence[int]) -> tuple[str, list[int]]:
        """The columns of persons' dates, if the head shows one spelling that DuckDB can be trusted with."""
        if self.names.spec.date_format or self.names.spec.patterns:
            return "", []
        fields = {place: self.names.field(self.header.cell(place)) or "" for place in wanted}
        places = [place for place, field in fields.items() if field.startswith("date_of")]
        cells = [cell for row in self.head.rows for place in places if (cell := row.cell(place))]
        try:
            order = self.names.spec.date_order or date_order(cells)
        except Unreadable:
            return "", []
        for shape, patterns in _DATE_PATTERNS.items():
            if cells and order in patterns and all(re.fullmatch(shape, cell) for cell in cells):
                return patterns[order], places
        return "", []

    def _read_directly(
        self, database: Database, wanted: Sequence[int], rows: int, pattern: str = "", dates: Sequence[int] = ()
    ) -> str | None:
        """Load with DuckDB's CSV reader. None unless every line is one full row, as line numbers depend on that."""
        types = {f"c{place}": "DATE" if place in dates else "VARCHAR" for place in range(len(self.header.cells))}
        try:
            table = database.table(f"""
                SELECT {", ".join(f"c{place}" for place in wanted)}
                FROM read_csv({file_literal(self.text.path)}, auto_detect = false, header = false,
                    skip = {self.above}, delim = {literal(self.separator)}, quote = '"', escape = '"',
                    columns = {types}, compression = 'none', hive_partitioning = false, strict_mode = true,
                    max_line_size = {LINE_BYTES} {f", dateformat = '{pattern}'" if pattern else ""})
            """)
        except (duckdb.InvalidInputException, duckdb.ConversionException, duckdb.NotImplementedException):
            return None
        # A heading or a note that is padded with separators has one cell at most; a repeated header has the header's.
        filled = " + ".join(f"(c{place} IS NOT NULL)::INT" for place in wanted)
        empty = " OR ".join(f"c{place} IS NULL" for place in wanted[:2])
        odd = [f"({empty}) AND {filled} < {min(2, len(wanted))}"]
        odd += [] if dates else [f"c{wanted[-1]} = {literal(self.header.cell(wanted[-1]))}"]
        odd += [f"c{place} < DATE '{FIRST_YEAR}-01-01'" for place in dates]
        odd += ["c0 LIKE '#%'"] if wanted[0] == 0 and 0 not in dates else []
        if database.row(f"SELECT count(*), count(*) FILTER ({' OR '.join(odd)}) FROM {table}") != (rows, 0):
            database.connection.execute(f"DROP TABLE {table}")
            return None
        return database.view(f"SELECT rowid + {self.above + 1} AS line, * FROM {table}")

    def _read_in_python(self, database: Database, wanted: Sequence[int]) -> str:
        """Stream a list with gaps, comments, repeated headers, footnotes or faulty rows through Python."""
        schema = pa.schema({"line": pa.int64()} | {f"c{place}": pa.string() for place in wanted})
        name = database.store(schema.empty_table())
        with self.text.path.open(encoding="utf-8", newline="") as file:
            rows = self._records(read_rows(iter(lambda: file.readline(LINE_BYTES + 1), ""), self.separator))
            while batch := list(islice(rows, _BATCH_ROWS)):
                columns = [[row.line for row in batch], *([row.cell(place) for row in batch] for place in wanted)]
                database.connection.from_arrow(pa.table(columns, schema=schema)).insert_into(name)
        return name

    def _records(self, rows: Iterator[Row]) -> Iterator[Row]:
        header, first = self.header, self.head.rows[0]
        faults, count, after_text = [], 0, False
        for row in rows:
            if row.line <= self.above or not any(row.cells) or row.cells[0].startswith(("#", "```")):
                continue
            if row.filled < self.head.width and not is_data(row, first, self.head, self.names):
                after_text = True
            elif row.cells != header.cells:
                if after_text:
                    raise NotPlain
                if row.width <= len(header.cells):
                    yield row
                elif (count := count + 1) <= MOST_FAULTS:
                    faults.append((row.line, ragged(row.width, len(header.cells))))
        self.log.faults("ragged-row", faults, count)
