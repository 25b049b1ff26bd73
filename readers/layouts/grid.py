"""`Grid`: the uninterpreted cells of a sheet or a text file."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

from ..limits import GRID_CELLS
from ..log import Unreadable


class Row(NamedTuple):
    line: int
    cells: list[str]
    """Without the spaces around them."""

    @property
    def filled(self) -> int:
        return len(self.cells) - self.cells.count("")

    @property
    def width(self) -> int:
        """Up to the last cell that holds anything."""
        width = len(self.cells)
        while width and not self.cells[width - 1]:
            width -= 1
        return width

    @property
    def text(self) -> str:
        return " ".join(cell for cell in self.cells if cell)

    def cell(self, place: int) -> str:
        return self.cells[place] if place < len(self.cells) else ""


@dataclass
class Grid:
    rows: list[Row]
    sheet: str = ""
    separator: str | None = None
    """None in a workbook, where a cell cannot slip into its neighbour's column."""


def unpacked(grid: Grid) -> Grid:
    """Eurostat packs all labels into the first cell, under `unit,sex,age,geo\\time`. Each gets a column."""
    if not any(re.fullmatch(r"(\w+,)+\w+\\\w+", row.cell(0)) for row in grid.rows[:20]):
        return grid
    rows = [Row(row.line, [*map(str.strip, row.cell(0).split(",")), *row.cells[1:]]) for row in grid.rows]
    return replace(grid, rows=rows)


class Book(NamedTuple):
    """A workbook, whose sheets are read when they are asked for."""

    sheets: list[str]
    rows: Callable[[str, int | None], list[Row]]
    """The rows of a sheet, or only so many from its start. Empty rows may be left out."""


def check_size(cells: int) -> None:
    if cells > GRID_CELLS:
        raise Unreadable(
            "too-large",
            f"The table has more than {GRID_CELLS:,} cells. Delete any stray cell far from the others, split it, "
            "or save it as Parquet or as a plain CSV "
            "with one header row and one row a count, which may have any size.",
        )
