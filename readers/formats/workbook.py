"""Excel and OpenDocument workbooks."""

import datetime
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum

from ..layouts.grid import Book, Row, check_size
from ..limits import GRID_CELLS
from ..log import Unreadable
from .archives import DAMAGE, check_whole_size

_EXTENT = re.compile(rb'<dimension ref="(?:\w+:)?([A-Z]+)(\d+)"')
_FILLED_CELL = re.compile(rb'<c r="([A-Z]+)(\d+)"[^>/]*>')


def read_workbook(path: Path) -> Book:
    with _damage_reported():
        if zipfile.is_zipfile(path):
            with zipfile.ZipFile(path) as archive:
                check_whole_size(sum(part.file_size for part in archive.infolist()))
                _check_extents(archive)
        with path.open("rb") as file:
            book = CalamineWorkbook.from_filelike(file)

    def rows(name: str, most: int | None) -> list[Row]:
        with _damage_reported():
            sheet = book.get_sheet_by_name(name)
            check_size((sheet.total_height + 1) * (sheet.total_width + 1))
            lines = enumerate(sheet.to_python(skip_empty_area=False, nrows=most), 1)
            return [Row(line, list(map(_text, cells))) for line, cells in lines]

    return Book([sheet.name for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet], rows)


@contextmanager
def _damage_reported() -> Iterator[None]:
    try:
        yield
    except BaseException as error:
        # A panic of the Rust library has no class that can be imported.
        if not isinstance(error, (CalamineError, *DAMAGE)) and type(error).__name__ != "PanicException":
            raise
        message = f"The workbook is damaged or has a password ({error}). Open it and save it again as .xlsx."
        raise Unreadable("damaged-file", message) from None


def _check_extents(archive: zipfile.ZipFile) -> None:
    """Refuse oversized sheets before loading. Sheets load as rectangles, so one far-off cell can exhaust memory."""

    def column(letters: bytes) -> int:
        return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))

    for name in archive.namelist():
        if name.startswith("xl/worksheets/") and name.endswith(".xml"):
            with archive.open(name) as part:
                stated = _EXTENT.search(part.read(4096))
            # The stated extent also covers empty cells that have a format.
            if not stated or column(stated[1]) * int(stated[2]) > GRID_CELLS:
                cells = _FILLED_CELL.findall(archive.read(name))
                columns = max(map(column, {letters for letters, _ in cells}), default=0)
                check_size(columns * max((int(row) for _, row in cells), default=0))


def _text(cell: object) -> str:
    if isinstance(cell, str):
        return cell.strip()
    if isinstance(cell, float):
        if cell.is_integer():
            return str(int(cell))
        # With an exponent it cannot be taken for grouped thousands, as the text 1.234 might.
        return text if "e" in (text := repr(cell)) else f"{text}e0"
    if isinstance(cell, datetime.datetime):
        return cell.date().isoformat()
    return str(cell)
