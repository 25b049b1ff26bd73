"""Chooses the sheets of a workbook."""

from collections.abc import Callable, Sequence
from fnmatch import fnmatchcase

from ...demography.errors import suggestion
from ...schemas.inputs.roles import Role
from ..log import SHEET_STEP, Log, Unreadable, listed, shown
from ..vocabularies.lookup import fold
from .grid import Book, Grid, Row
from .names import Names
from .titles import heading_labels

_TRIED_ROWS = 150


def read_sheets(book: Book | Grid, names: Names, role: Role, serves: Callable[[Grid], bool], log: Log) -> list[Grid]:
    """Read the sheets that the recipe names; or else those that `serves` accepts, if they belong together."""
    if isinstance(book, Grid):
        return [book]

    def grid(name: str, place: int = 0, most: int | None = None) -> Grid:
        return Grid([Row(line + place * SHEET_STEP, cells) for line, cells in book.rows(name, most)], name.strip())

    present = book.sheets
    chosen = _named(present, names.spec.sheet) or present
    if len(chosen) > 1 and not names.spec.sheet:
        chosen = _choose([name for name in present if serves(grid(name, most=_TRIED_ROWS))], present, names, role)
    log.sheets[:] = chosen
    log.note(f"A workbook; read {'sheet' if len(chosen) == 1 else 'the sheets'} {listed(chosen, 4)}.")
    return [grid(name, place) for place, name in enumerate(chosen)]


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
