"""The rows of a workbook's life tables, written as the sheets' XML by DuckDB.

XlsxWriter takes some microseconds for a cell, which is minutes for a few thousand regions. So it writes each sheet's
headings and formats, and these rows are put in after them.
"""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from operator import itemgetter
from typing import IO, Any
from xml.sax.saxutils import escape
from zipfile import ZIP_DEFLATED, ZipFile

import pyarrow as pa

from ...schemas.sql_text import literal
from ..names import called
from ..selection import ReportSelection

_ROWS_AT_ONCE = 10_000
_EMPTY = "<c/>"


@dataclass(frozen=True)
class Layout:
    """A row holds its group's labels; then, for each sex, the age, the figures and an empty cell."""

    groups: Sequence[str]
    sexes: Sequence[str]
    first_row: int
    """Counted from 1."""
    styles: Mapping[str, int]
    """The index of the format of `label`, of `age`, and of each figure."""


def group_cell(table: Mapping[str, Any], key: str) -> str:
    """A region has its name after its code."""
    return table[key] if called(table, key) == table[key] else f"{table[key]} {called(table, key)}"


def rows_by_period(selection: ReportSelection, layout: Layout) -> Iterator[tuple[str, Iterator[str]]]:
    """Each period with its rows, group below group. Each sex has its own age column, as its ages may differ."""
    tables, figures = selection.tables, [figure.name for figure in selection.figures]
    style = layout.styles["label"]
    labels = ["".join(_text(group_cell(row, key), style) for key in layout.groups) for row in tables.to_pylist()]
    placed = tables.select(["id", "sex", "period"]).append_column("labels", pa.array(labels, pa.string()))
    selection.connection.register("placed", placed.append_column("recency", pa.array(selection.recency)))

    def cells(sex: str) -> str:
        age, width, style = f"{sex}_age", f"{sex}_age_width", layout.styles["age"]
        label = f"{age} || coalesce('–' || ({age} + {width} - 1), '+')"
        written = [
            f"""CASE WHEN {width} = 1 THEN '<c s="{style}"><v>' || {age} || '</v></c>'
                     ELSE '<c s="{style}" t="inlineStr"><is><t>' || {label} || '</t></is></c>' END""",
            *(f"""'<c s="{layout.styles[name]}"><v>' || {sex}_{name} || '</v></c>'""" for name in figures),
        ]
        return ", ".join(f"coalesce({cell}, '{_EMPTY}')" for cell in written)

    side_by_side = ", ".join(
        f"first({name}) FILTER (sex = {literal(sex)}) AS {sex}_{name}"
        for sex in layout.sexes
        for name in ("age", "age_width", *figures)
    )
    every_cell = f", '{_EMPTY}', ".join(map(cells, layout.sexes))
    batches = selection.connection.sql(f"""
        SELECT period, concat('<row r="', number, '">', labels, {every_cell}, '</row>')
        FROM (
            SELECT *, {layout.first_row - 1} + row_number() OVER (PARTITION BY period ORDER BY start, place) AS number
            FROM (
                SELECT period, recency, labels, start, place, {side_by_side}
                FROM (SELECT *, row_number() OVER (PARTITION BY id ORDER BY age) AS place FROM ages)
                    JOIN (SELECT *, min(id) OVER (PARTITION BY labels) AS start FROM placed) USING (id)
                GROUP BY ALL
            ) ORDER BY recency DESC, number
        )""").to_arrow_reader(_ROWS_AT_ONCE)
    rows = (row for batch in batches for row in zip(*(column.to_pylist() for column in batch.columns), strict=True))
    return ((period, map(itemgetter(1), of_period)) for period, of_period in groupby(rows, key=itemgetter(0)))


def _text(text: str, style: int) -> str:
    """Excel spells a control character, and text that looks like such a spelling, as _x0001_."""
    safe = re.sub(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)", lambda c: f"_x{ord(c[0]):04X}_", text)
    return f'<c s="{style}" t="inlineStr"><is><t xml:space="preserve">{escape(safe)}</t></is></c>'


def write_with_rows(frame: IO[bytes], sheets: Iterable[tuple[int, int, Iterator[str]]], out: IO[bytes]) -> None:
    """Copy the workbook in `frame`, and add rows to some sheets: each by its index, with its last row's number."""
    with ZipFile(frame) as source, ZipFile(out, "w", ZIP_DEFLATED, compresslevel=1) as target:
        for index, last, rows in sheets:
            name = f"xl/worksheets/sheet{index + 1}.xml"
            head, end, tail = source.read(name).decode().partition("</sheetData>")
            with target.open(name, "w", force_zip64=last > 500_000) as sheet:
                sheet.write(re.sub(r'(<dimension ref="A1:[A-Z]+)\d+', rf"\g<1>{last}", head).encode())
                sheet.writelines(map(str.encode, rows))
                sheet.write(f"{end}{tail}".encode())
        for name in [name for name in source.namelist() if name not in target.namelist()]:
            target.writestr(name, source.read(name))
