"""Excel and OpenDocument workbooks."""

import datetime
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetTypeEnum

from ..layouts.grid import Book, Row, check_size
from ..log import Unreadable
from .archives import DAMAGE, check_whole_size
from .sparse_sheets import pack_sheet, without_blank_cells


def read_workbook(path: Path) -> Book:
    cleaned = None
    with _damage_reported():
        if is_zipped := zipfile.is_zipfile(path):
            with zipfile.ZipFile(path) as archive:
                check_whole_size(sum(part.file_size for part in archive.infolist()))
                cleaned = without_blank_cells(archive)
        with path.open("rb") as file:
            book = CalamineWorkbook.from_filelike(cleaned or file)

    def rows(name: str, most: int | None) -> list[Row]:
        with _damage_reported():
            if not (packed := is_zipped and pack_sheet(path, name)):
                return list(islice(_rows(book.get_sheet_by_name(name)), most))
            filled = (
                (packed.lines[row.line - 1], dict(zip(packed.places, row.cells, strict=False)))
                for row in _rows(CalamineWorkbook.from_filelike(packed.book).get_sheet_by_name(name))
            )
            return list(islice(placed_rows(filled), most))

    return Book([sheet.name for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet], rows)


def _rows(sheet: CalamineSheet) -> Iterator[Row]:
    """The rows of a sheet. Of several empty rows in a run, only the first is kept."""
    if not sheet.start:
        return
    # The library gives the empty rows above the first cell, but not the empty columns to its left.
    margin, in_gap, count = [""] * sheet.start[1], False, 0
    for line, cells in enumerate(sheet.iter_rows(), 1):
        is_empty = cells.count("") == len(cells)
        if not (is_empty and in_gap):
            check_size(count := count + len(margin) + len(cells))
            yield Row(line, [*margin, *map(cell_text, cells)])
        in_gap = is_empty


def placed_rows(filled: Iterable[tuple[int, dict[int, str]]]) -> Iterator[Row]:
    """Rows from lines and their cells by place. One empty row stands for each gap."""
    last, count = 0, 0
    for line, cells in filled:
        if width := max((place + 1 for place, cell in cells.items() if cell), default=0):
            check_size(count := count + width)
            if line > last + 1:
                yield Row(last + 1, [""])
            yield Row(line, [cells.get(place, "") for place in range(width)])
            last = line


@contextmanager
def _damage_reported() -> Iterator[None]:
    try:
        yield
    except BaseException as error:
        # A panic of the Rust library has no class that can be imported.
        if not isinstance(error, (CalamineError, *DAMAGE)) and type(error).__name__ != "PanicException":
            raise
        message = (
            f"The workbook is damaged, has a password, or has a cell very far from the others ({error}). "
            "Open it and save it again as .xlsx."
        )
        raise Unreadable("damaged-file", message) from None


def cell_text(cell: object) -> str:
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
