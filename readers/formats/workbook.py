"""Excel and OpenDocument workbooks."""

import datetime
import zipfile
from collections.abc import Callable, Sequence
from fnmatch import fnmatchcase
from pathlib import Path

from ...demography.errors import suggestion
from ..layouts.grid import Grid, Row, check_size
from ..layouts.names import Names
from ..layouts.titles import heading_labels
from ..log import SHEET_STEP, Log, Unreadable, listed, shown
from ..vocabulary import fold
from .archives import check_whole_size

_TRIED_ROWS = 150


def read_sheets(path: Path, names: Names, role: str, serves: Callable[[Grid], bool], log: Log) -> list[Grid]:
    """The sheets that the recipe names; or else those that `serves` accepts, if they plainly belong together."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum

    try:
        if zipfile.is_zipfile(path):
            with zipfile.ZipFile(path) as archive:
                check_whole_size(sum(part.file_size for part in archive.infolist()))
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
    except (CalamineError, zipfile.BadZipFile) as error:
        message = f"The workbook is damaged or has a password ({error}). Open it and save it again as .xlsx."
        raise Unreadable("damaged-file", message) from None


def _named(present: Sequence[str], wanted: Sequence[str]) -> list[str]:
    chosen = []
    for name in wanted:
        fitting = [sheet for sheet in present if fold(sheet) == fold(name)]
        fitting = fitting or [sheet for sheet in present if fnmatchcase(fold(sheet), fold(name))]
        if not fitting:
            raise Unreadable("which-sheet", f"There is no sheet {shown(name)}. {suggestion(name, present)}")
        chosen += fitting
    return list(dict.fromkeys(chosen))


def _choose(fitting: list[str], present: list[str], names: Names, role: str) -> list[str]:
    by_name = [sheet for sheet in fitting if names.field(sheet) == role]
    if len(by_name) == 1 or len(fitting) == 1:
        return by_name or fitting
    # A sheet a year or a sex.
    if fitting and all(set(heading_labels(sheet)) <= {"sex", "year", "measure"} for sheet in fitting):
        return fitting
    found = (
        f"The sheets {listed(fitting, 30)} may all hold" if fitting else f"None of {listed(present, 30)} clearly holds"
    )
    message = f"{found} the {role}. Name one for this input, or a list: sheet = {shown((fitting or present)[0])}"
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
