"""Chooses the sheets of a workbook."""

from collections.abc import Callable, Sequence
from fnmatch import fnmatchcase

from ...demography.errors import suggestion
from ...schemas.inputs.roles import Role
from ..log import SHEET_STEP, Log, Question, Unreadable, listed, shown
from ..vocabularies.lookup import fold
from .grid import Book, Grid, Row, unpacked
from .header import is_figures
from .names import Names
from .shapes import looks_like_ages
from .titles import heading_labels, named_labels, title_of

_TRIED_ROWS = 150


def read_sheets(book: Book | Grid, names: Names, role: Role, serves: Callable[[Grid], bool], log: Log) -> list[Grid]:
    """Read the sheets that the recipe names; or else those that `serves` accepts, if they belong together."""
    if isinstance(book, Grid):
        return [unpacked(book)]
    chosen = _named(book.sheets, names.spec.sheet) or book.sheets
    if len(chosen) > 1 and not names.spec.sheet:
        chosen = _choose(
            {name: Grid(book.rows(name, _TRIED_ROWS), name.strip()) for name in chosen}, names, role, serves
        )
        if others := [name for name in book.sheets if name not in chosen]:
            log.note(f"Not read: {'sheet' if len(others) == 1 else 'the sheets'} {listed(others, 4)}.")
    log.sheets[:] = dict.fromkeys([*log.sheets, *chosen])
    log.notes.insert(0, f"A workbook; read {'sheet' if len(chosen) == 1 else 'the sheets'} {listed(chosen, 4)}.")
    steps = {name: log.sheets.index(name) * SHEET_STEP for name in chosen}
    return [
        unpacked(Grid([Row(line + step, cells) for line, cells in book.rows(name, None)], name.strip()))
        for name, step in steps.items()
    ]


def _named(present: Sequence[str], wanted: Sequence[str]) -> list[str]:
    chosen = []
    for name in wanted:
        fitting = [sheet for sheet in present if fold(sheet) == fold(name)]
        fitting = fitting or [sheet for sheet in present if fnmatchcase(fold(sheet), fold(name))]
        if not fitting:
            message = f"There is no sheet {shown(name)}. {suggestion(name, present)}"
            raise Unreadable("which-sheet", message, questions=[Question(("sheet",), tuple(present))])
        chosen += fitting
    return list(dict.fromkeys(chosen))


def _choose(heads: dict[str, Grid], names: Names, role: Role, serves: Callable[[Grid], bool]) -> list[str]:
    """If no sheet serves, those with figures are candidates, so that their own faults come to light."""
    with_figures = [name for name, grid in heads.items() if sum(map(is_figures, grid.rows)) >= 4]
    serving = [] if names.spec.cells else [name for name, grid in heads.items() if serves(unpacked(grid))]
    fitting = serving or [name for name in with_figures if role.has_ages and _has_ages(heads[name])] or with_figures
    if len(by_name := [name for name in fitting if names.field(name) == role.name]) == 1:
        return by_name
    labels = {name: _labels(grid) for name, grid in heads.items()}
    if fitting and all(labels[name] for name in fitting) and not names.spec.cells:
        # A sheet for each year, sex or age. One of the set that cannot be read is a fault, and is not passed over.
        kinds = [set(labels[name]) for name in fitting]
        alike = [name for name in with_figures if set(labels[name]) in kinds and "measure" not in labels[name]]
        together = [name for name in heads if name in fitting or name in alike]
        if len({tuple(labels[name].values()) for name in together}) == len(together):
            return together
    if len(fitting) == 1:
        return fitting
    if not fitting:
        raise Unreadable(
            "which-sheet", f"None of the sheets {listed(heads, 30)} holds rows of figures. Is it the right file?"
        )
    raise Unreadable(
        "which-sheet",
        f"The sheets {listed(fitting, 30)} may all hold the {role}. Name one with `sheet`; or, with a sheet for each "
        'region, list them and add constants = { region = "{sheet}" }',
        questions=[Question(("sheet",), tuple(fitting))],
    )


def _has_ages(head: Grid) -> bool:
    rows = list(filter(is_figures, head.rows))
    columns = ([row.cell(place) for row in rows] for place in range(max(row.width for row in rows)))
    return any(map(looks_like_ages, (*columns, *(row.cells for row in head.rows))))


def _labels(head: Grid) -> dict[str, str]:
    """What a sheet's name says of all its figures, or else lines such as "Sex: Females" at its top."""
    own = heading_labels(head.sheet)
    return own if "section" not in own else named_labels(map(title_of, head.rows[:12]))
