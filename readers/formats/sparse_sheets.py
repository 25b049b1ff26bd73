"""Packs the cells of an .xlsx sheet together. Sheets load as rectangles, so one far-off cell could exhaust memory."""

import io
import re
import zipfile
from pathlib import Path
from typing import NamedTuple

from xlsxwriter.utility import xl_cell_to_rowcol, xl_col_to_name

from ..layouts.grid import check_size
from .xml_text import attribute, elements

_SMALL_AREA = 20_000
_EXTENT = re.compile(rb'<(?:\w+:)?dimension ref="\w+:([A-Z]{1,3})(\d{1,9})"')
_FILLED_CELL = re.compile(rb"""(<(?:\w+:)?c\s(?:[^>]*?\s)?r=["'])([A-Z]{1,3})(\d{1,9})(?=["'][^>]*(?<!/)>)""")
_UNNUMBERED_CELL = re.compile(rb"<(?:\w+:)?c(?![^>]*\sr=)[\s>]")
_SHEETS, _RELATIONS = "xl/workbook.xml", "xl/_rels/workbook.xml.rels"


class Packed(NamedTuple):
    book: io.BytesIO
    """A workbook with this sheet alone, without its empty rows and columns."""
    lines: list[int]
    """The true line of each row."""
    places: list[int]
    """The true place of each column, from 0."""


def pack_sheet(path: Path, sheet: str) -> Packed | None:
    """None if the sheet can be loaded as it is."""
    with zipfile.ZipFile(path) as archive:
        if not (part := _part_of(archive, sheet)):
            return None
        # A filled cell takes some 30 bytes, so a larger rectangle is mostly empty.
        area = max(_SMALL_AREA, archive.getinfo(part).file_size // 4)
        with archive.open(part) as file:
            stated = _EXTENT.search(file.read(4096))
        if stated and (_place(stated[1]) + 1) * int(stated[2]) <= area:
            return None
        content = archive.read(part)
        letters, numbers = set(), set()
        for cell in _FILLED_CELL.finditer(content):
            letters.add(cell[2])
            numbers.add(int(cell[3]))
        columns, lines = sorted(letters, key=_place), sorted(numbers)
        if not lines or (extent := (_place(columns[-1]) + 1) * lines[-1]) <= area:
            return None
        if _UNNUMBERED_CELL.search(content):
            check_size(extent)
            return None
        check_size(len(columns) * len(lines))
        column = {old: xl_col_to_name(new).encode() for new, old in enumerate(columns)}
        line = {old: b"%d" % new for new, old in enumerate(lines, 1)}
        book = io.BytesIO()
        with zipfile.ZipFile(book, "w") as packed:
            packed.writestr(part, _FILLED_CELL.sub(lambda at: at[1] + column[at[2]] + line[int(at[3])], content))
            for name in dict.fromkeys(archive.namelist()):
                if name != part and not name.startswith(("xl/worksheets/", "xl/media/")):
                    packed.writestr(name, archive.read(name))
    book.seek(0)
    return Packed(book, lines, list(map(_place, columns)))


def _place(letters: bytes) -> int:
    return xl_cell_to_rowcol(f"{letters.decode()}1")[1]


def _part_of(archive: zipfile.ZipFile, sheet: str) -> str | None:
    """The file in the archive that holds a sheet."""
    if not {_SHEETS, _RELATIONS} <= set(archive.namelist()):
        return None
    sheets = (element for name, element in elements(archive.read(_SHEETS)) if name == "sheet")
    wanted = {attribute(element, "id") for element in sheets if element.get("name") == sheet}
    targets = (each.get("Target", "") for _, each in elements(archive.read(_RELATIONS)) if each.get("Id", "") in wanted)
    parts = ("xl/" + target.removeprefix("/").removeprefix("xl/") for target in targets)
    return next((part for part in parts if part in archive.namelist()), None)
