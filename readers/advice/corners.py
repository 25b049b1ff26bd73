"""The corners of a sheet, with line numbers and column letters."""

from collections.abc import Collection, Sequence

from ...schemas.recipe.positions import letters_of
from ..layouts.grid import Grid
from ..log import SHEET_STEP

_CELL = 14
_COLUMNS = 7, 2
"""How many are shown at the left, and at the right."""
_MOST_LINES = 30


def corners(grid: Grid, marked: Collection[int] = (), last_line: int | None = None) -> list[str]:
    """The first and last lines, and those around the `marked` ones. Nothing is shown below `last_line`."""
    rows = [row for row in grid.rows if row.filled and (last_line is None or row.line <= last_line)]
    if not rows:
        return []
    near = [at + step for at, row in enumerate(rows) if row.line in marked for step in (-2, -1, 0, 1)]
    lines = sorted({*range(5), *near[: _MOST_LINES - 8], *range(len(rows) - 3, len(rows))} & set(range(len(rows))))
    filled = sorted({place for at in lines for place, cell in enumerate(rows[at].cells) if cell})
    places: list[int | None] = [*filled]
    if len(filled) > sum(_COLUMNS) + 1:
        places[_COLUMNS[0] : -_COLUMNS[1]] = [None]
    table = [["", *("…" if place is None else letters_of(place) for place in places)]]
    for at in lines:
        table += [["⋮"]] if at and at - 1 not in lines else []
        cells = ("" if place is None else _short(rows[at].cell(place)) for place in places)
        table.append([str(rows[at].line % SHEET_STEP), *cells])
    widths = [max(len(line[at]) for line in table if at < len(line)) for at in range(len(table[0]))]
    return [_aligned(line, widths) for line in table]


def _short(cell: str) -> str:
    text = " ".join("".join(char if char.isprintable() else " " for char in cell).split())
    text = text.removesuffix("e0") if text[-3:-2].isdecimal() else text
    return text if len(text) <= _CELL else text[: _CELL - 1] + "…"


def _aligned(cells: Sequence[str], widths: Sequence[int]) -> str:
    number, *rest = cells
    return "  ".join(
        [number.rjust(widths[0]), *(cell.ljust(width) for cell, width in zip(rest, widths[1:], strict=False))]
    ).rstrip()
