"""SDMX-CSV 1 and 2, with codes, with codes and names in one cell (`labels=both`), or side by side (`labels=name`)."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import pyarrow as pa

from ..layouts.grid import Grid
from ..layouts.names import Names
from ..log import Log, Unreadable
from ..raw import Column, RawTable, from_arrow
from ..sql import Database
from ..values.ages import parse_age
from ..values.words import is_total, sex_word
from ..vocabularies.lookup import key
from .delimited import lines_of, read_rows

_START = re.compile(r'"?(?:DATAFLOW|STRUCTURE(?:\[.\])?)"?([,;\t|])')
_ABOUT_THE_MESSAGE = ("DATAFLOW", "STRUCTURE", "STRUCTURE_ID", "STRUCTURE_NAME", "ACTION", "SERIES_KEY", "OBS_KEY")


class Header(NamedTuple):
    separator: str
    ids: list[str]
    """The headings without the names that `labels=both` adds."""


def read_header(head: str, names: Names) -> Header | None:
    """None unless this is SDMX-CSV. Tells `names` what headings such as `SEX: Sex` stand for."""
    if not (start := _START.match(head)):
        return None
    headings = next(read_rows(lines_of(head), start[1], lenient=True)).cells
    ids = [heading.partition(":")[0].strip() for heading in headings]
    if "OBS_VALUE" not in ids:
        return None
    for heading, code in zip(headings, ids, strict=True):
        field = "version" if code == "ACTION" else names.field(code) or names.field(heading.partition(":")[2])
        if field and heading:
            names.stated.setdefault(key(heading), field)
    return Header(start[1], ids)


def read_sdmx(found: RawTable | Grid, header: Header, names: Names, log: Log) -> RawTable:
    table, ids = _whole(found) if isinstance(found, Grid) else found, header.ids
    log.note("SDMX-CSV.")

    def load(database: Database, wanted: Sequence[int]) -> str:
        if "ACTION" not in ids:
            source = table.load(database, wanted)
        else:
            dimensions = [place for place in range(ids.index("OBS_VALUE")) if ids[place] not in _ABOUT_THE_MESSAGE]
            source = table.load(database, sorted({*wanted, *dimensions, ids.index("ACTION")}))
            source = _without_deletions(database, source, ids.index("ACTION"), dimensions, log)
        # Some services repeat the period as its own name: "2020: 2020".
        times = [at for at in wanted if ids[at] == "TIME_PERIOD" and ": " in "".join(table.columns[at].sample)]
        for place in times:
            source = database.view(f"SELECT * REPLACE (split_part(c{place}, ': ', 1) AS c{place}) FROM {source}")
        return source

    columns = _prefer_names(table.columns, names) if "STRUCTURE_NAME" in ids else table.columns
    return replace(table, columns=columns, load=load, decimal="." if header.separator == "," else None)


def _whole(grid: Grid) -> RawTable:
    header, *rows = (row for row in grid.rows if row.filled and not row.cells[0].startswith("#"))
    rows = [row for row in rows if row.cells != header.cells]
    if long := next((row for row in rows if row.width > len(header.cells)), None):
        message = f"The row has {long.width} cells but the header has {len(header.cells)}. Download the file again."
        raise Unreadable("ragged-row", message, long.line)
    arrays = [pa.array([row.cell(place) for row in rows], pa.string()) for place in range(len(header.cells))]
    return from_arrow(header.cells, arrays, pa.array([row.line for row in rows], pa.int64()))


def _prefer_names(columns: list[Column], names: Names) -> list[Column]:
    """Read sexes, ages and measures from the column of names if the codes beside it say something else."""
    meanings: dict[str, Callable[[str], object]] = {
        "sex": lambda text: is_total(text) or sex_word({"F": "female", "M": "male", "T": "both"}.get(text, text)),
        "age": lambda text: (age := parse_age(text)) and age[1:],
        "measure": names.field,
    }
    columns, stated = list(columns), {*map(key, names.spec.labels), *names.spec.columns}
    for place, (codes, labels) in enumerate(pairwise(columns.copy())):
        field = names.field(codes.name) or names.field(labels.name) or ""
        is_pair = codes.name.isupper() and not labels.name.isupper() and len(codes.sample) == len(labels.sample)
        if is_pair and field in meanings and not {field, key(codes.name)} & stated:
            meant = list(map(meanings[field], labels.sample))
            if all(meant) and meant != list(map(meanings[field], codes.sample)):
                columns[place : place + 2] = replace(codes, name=f"{codes.name} (code)"), replace(labels, name=field)
    return columns


def _without_deletions(database: Database, source: str, action: int, dimensions: list[int], log: Log) -> str:
    """Leave out the rows whose `ACTION` is D, and warn if one of them withdraws a figure given above it."""
    deletes = f"coalesce(upper(trim(c{action})), '') LIKE 'D%'"
    kept, deleted = (database.view(f"FROM {source} WHERE {test}") for test in (f"NOT {deletes}", deletes))
    if not (count := database.row(f"SELECT count(*) FROM {deleted}")[0]):
        return source
    log.note(f"Rows whose ACTION is D (deleted) are not counted: {count:,}.")
    # A deletion that leaves a dimension empty is for all its labels.
    given = ", ".join(f"coalesce(c{place}, '') NOT IN ('', '~', '*')" for place in dimensions)
    lines = []
    for (pattern,) in database.rows(f"SELECT DISTINCT [{given}] FROM {deleted}"):
        same = "".join(f" AND d.c{at} = k.c{at}" for at, is_given in zip(dimensions, pattern, strict=True) if is_given)
        lines += database.row(f"""
            SELECT min(d.line) FROM (FROM {deleted} WHERE [{given}] = {pattern}) d
            SEMI JOIN {kept} k ON k.line < d.line {same}""")
    if any(lines):
        message = (
            "This row deletes a figure that an earlier row gives. The earlier row is used. If the figure is "
            "withdrawn, download the present data instead of their changes."
        )
        log.add("warning", "deleted-but-given", message, min(filter(None, lines)))
    return kept
