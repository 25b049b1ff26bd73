"""Excel and OpenDocument workbooks."""

import datetime
import re
import zipfile
from collections.abc import Callable, Sequence
from fnmatch import fnmatchcase
from pathlib import Path

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum

from ...demography.errors import suggestion
from ...schemas.inputs.roles import Role
from ..layouts.grid import Grid, Row, check_size
from ..layouts.names import Names
from ..layouts.titles import heading_labels
from ..limits import GRID_CELLS
from ..log import SHEET_STEP, Log, Unreadable, listed, shown
from ..vocabularies.lookup import fold
from .archives import DAMAGE, check_whole_size

_TRIED_ROWS = 150
_EXTENT = re.compile(rb'<dimension ref="(?:\w+:)?([A-Z]+)(\d+)"')
_FILLED_CELL = re.compile(rb'<c r="([A-Z]+)(\d+)"[^>/]*>')


def read_sheets(path: Path, names: Names, role: Role, serves: Callable[[Grid], bool], log: Log) -> list[Grid]:
    """Read the sheets that the recipe names; or else those that `serves` accepts, if they belong together."""
    try:
        if zipfile.is_zipfile(path):
            with zipfile.ZipFile(path) as archive:
                check_whole_size(sum(part.file_size for part in archive.infolist()))
                _check_extents(archive)
        with path.open("rb") as file:
            book = CalamineWorkbook.from_filelike(file)
        present = [sheet.name for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]

        def grid(name: str, place: int = 0, most: int | None = None) -> Grid:
            sheet = book.get_sheet_by_name(name)
            check_size((sheet.total_height + 1) * (sheet.total_width + 1))
            rows = enumerate(sheet.to_python(skip_empty_area=False, nrows=most), 1 + place * SHEET_STEP)
            return Grid([Row(line, list(map(_text, cells))) for line, cells in rows], sheet=name.strip())

        chosen = _named(present, names.spec.sheet) or present
        if len(chosen) > 1 and not names.spec.sheet:
            chosen = _choose([name for name in present if serves(grid(name, most=_TRIED_ROWS))], present, names, role)
        log.sheets[:] = chosen
        log.note(f"A workbook; read {'sheet' if len(chosen) == 1 else 'the sheets'} {listed(chosen, 4)}.")
        return [grid(name, place) for place, name in enumerate(chosen)]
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


def _named(present: Sequence[str], wanted: Sequence[str]) -> list[str]:
    chosen = []
    for name in wanted:
        fitting = [sheet for sheet in present if fold(sheet) == fold(name)]
        fitting = fitting or [sheet for sheet in present if fnmatchcase(fold(sheet), fold(name))]
        if not fitting:
            raise Unreadable("which-sheet", f"There is no sheet {shown(name)}. {suggestion(name, present)}")
        chosen += fitting
    return list(dict.fromkeys(chosen))


def _choose(fitting: list[str], present: list[str], names: Names, role: Role) -> list[str]:
    by_name = [sheet for sheet in fitting if names.field(sheet) == role.name]
    if len(by_name) == 1 or len(fitting) == 1:
        return by_name or fitting
    # A sheet a year or a sex.
    if fitting and all(set(heading_labels(sheet)) <= {"sex", "year", "measure"} for sheet in fitting):
        return fitting
    found = (
        f"The sheets {listed(fitting, 30)} may all hold" if fitting else f"None of {listed(present, 30)} clearly holds"
    )
    message = f"{found} the {role}. Name one for this input, or a list: sheet = {shown(fitting[0] if fitting else '…')}"
    raise Unreadable("which-sheet", message)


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
