"""Keeps a far-off cell from exhausting memory, as sheets load as rectangles."""

import io
import re
import zipfile
from pathlib import Path
from typing import NamedTuple

from ...schemas.recipe.positions import letters_of, place_of
from ..layouts.grid import check_size
from .xml_text import attribute, elements

_SMALL_AREA = 20_000
_EXTENT = re.compile(rb'<(?:\w+:)?dimension ref="\w+:([A-Z]{1,3})(\d{1,9})"')
_FILLED_CELL = re.compile(rb"""(<(?:\w+:)?c\s(?:[^>]*?\s)?r=["'])([A-Z]{1,3})(\d{1,9})(?=["'][^>]*(?<!/)>)""")
_UNNUMBERED_CELL = re.compile(rb"<(?:\w+:)?c(?![^>]*\sr=)[\s>]")
_BLANK_CELL = re.compile(
    rb'(<table:table-cell\s[^>]*?)office:value-type="string"(?![^>]*string-value)([^>]*)>'
    rb"(?:\s|</?text:(?:p|s|tab)\b[^>]*>)*</table:table-cell>"
)
_SHEETS, _RELATIONS = "xl/workbook.xml", "xl/_rels/workbook.xml.rels"


class Packed(NamedTuple):
    book: io.BytesIO
    """A workbook with this sheet alone, without its empty rows and columns."""
    lines: list[int]
    """The true line of each row."""
    places: list[int]
    """The true place of each column, from 0."""


def pack_sheet(path: Path, sheet: str) -> Packed | None:
    """Move the cells of an .xlsx sheet together. None if it can be loaded as it is."""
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
        column = {old: letters_of(new).encode() for new, old in enumerate(columns)}
        line = {old: b"%d" % new for new, old in enumerate(lines, 1)}
        content = _FILLED_CELL.sub(lambda cell: cell[1] + column[cell[2]] + line[int(cell[3])], content)
        # The library reserves memory for the stated extent.
        content = _EXTENT.sub(lambda extent: extent[0].partition(b'"')[0] + b'"A1"', content, count=1)
        return Packed(_with_part(archive, part, content), lines, list(map(_place, columns)))


def without_blank_cells(archive: zipfile.ZipFile) -> io.BytesIO | None:
    """An .ods workbook whose cells of mere spaces are emptied. None if there are none."""
    if "content.xml" not in archive.namelist():
        return None
    content, count = _BLANK_CELL.subn(rb"\1\2/>", archive.read("content.xml"))
    return _with_part(archive, "content.xml", content) if count else None


def _with_part(archive: zipfile.ZipFile, part: str, content: bytes) -> io.BytesIO:
    """A copy with one file replaced, and without the other sheets and the pictures of an .xlsx."""
    book = io.BytesIO()
    with zipfile.ZipFile(book, "w") as copy:
        copy.writestr(part, content)
        for name in dict.fromkeys(archive.namelist()):
            if name != part and not name.startswith(("xl/worksheets/", "xl/media/")):
                copy.writestr(name, archive.read(name))
    book.seek(0)
    return book


def _place(letters: bytes) -> int:
    return place_of(letters.decode())


def _part_of(archive: zipfile.ZipFile, sheet: str) -> str | None:
    """The file in the archive that holds a sheet."""
    if not {_SHEETS, _RELATIONS} <= set(archive.namelist()):
        return None
    sheets = (element for name, element in elements(archive.read(_SHEETS)) if name == "sheet")
    wanted = {attribute(element, "id") for element in sheets if element.get("name") == sheet}
    targets = (each.get("Target", "") for _, each in elements(archive.read(_RELATIONS)) if each.get("Id", "") in wanted)
    parts = ("xl/" + target.removeprefix("/").removeprefix("xl/") for target in targets)
    return next((part for part in parts if part in archive.namelist()), None)
