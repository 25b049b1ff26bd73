"""`Placement`: where a table stands in a grid. The recipe states one or detection drafts one, and this reads it."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa

from ...schemas.recipe.positions import letters_of
from ..log import SHEET_STEP, Unreadable, shown
from ..values.words import TOTAL, is_total
from ..vocabularies.lookup import key
from .grid import Grid, Row, check_size


@dataclass
class Placement:
    grid: Grid
    rows: list[Row]
    columns: list[tuple[str, int]]
    """The name and the place of each column that is read as it stands. A name that the file lacks is empty."""
    stacked: dict[int, str] = field(default_factory=dict)
    """The columns of a cross table, each with the name of its figure."""
    across: dict[str, dict[int, str]] = field(default_factory=dict)
    """For each kind of label, that of each stacked column. A column without one is a total."""
    along: dict[str, list[str]] = field(default_factory=dict)
    """Labels that stand in no column, one for each row."""
    constants: dict[str, str] = field(default_factory=dict)
    down: list[int] = field(default_factory=list)
    """The columns whose labels repeat downwards over blanks."""
    nested: list[int] = field(default_factory=list)
    """The columns of labels, outermost first. Blanks to the right of a total are totals."""
    header: list[Row] = field(default_factory=list)
    landed: dict[int, int] = field(default_factory=dict)
    """Once it is read: the column of the table that each place went to."""

    @property
    def places(self) -> list[int]:
        return sorted({*self.stacked, *(place for _, place in self.columns)})

    def labels(self, place: int) -> tuple[str, ...]:
        return tuple(labels.get(place, TOTAL) for labels in self.across.values())

    def cells(self, place: int) -> list[str]:
        return [row.cell(place) for row in self.rows]

    def heading(self, place: int) -> str:
        return " ".join(dict.fromkeys(cell for row in self.header if (cell := row.cell(place))))

    def for_women(self, places: Sequence[int]) -> dict[int, int]:
        """Actuaries write q(y) for women beside q(x) for men. Gives the men's column for each such one."""
        symbols = {key(self.header[-1].cell(place)): place for place in places} if self.header else {}
        return {symbols[f"{s}y"]: symbols[f"{s}x"] for s in "qmle" if {f"{s}x", f"{s}y"} <= symbols.keys()}

    def range(self, places: Sequence[int]) -> str:
        """Such as `B5:E87`."""
        first, last = self.rows[0].line % SHEET_STEP, self.rows[-1].line % SHEET_STEP
        return f"{letters_of(min(places))}{first}:{letters_of(max(places))}{last}"


def carry_out(placements: Sequence[Placement]) -> tuple[list[str], list[pa.Array], pa.Array]:
    """The names, the columns and the lines of one long table. Columns are matched by name, and then by order."""
    columns: dict[tuple[str, int], tuple[str, dict[int, pa.Array]]] = {}
    lines: list[pa.Array] = []
    size = 0
    for number, placement in enumerate(placements):
        copies = _copies(placement)
        check_size(size := size + len(placement.rows) * len(copies))
        lines.append(pa.array(np.tile([row.line for row in placement.rows], len(copies)), pa.int64()))
        seen: Counter[str] = Counter()
        for name, places, cells in _long(placement, copies):
            seen[key(name)] += 1
            columns.setdefault((key(name), seen[key(name)]), (name, {}))[1][number] = cells
            placement.landed |= dict.fromkeys(places, list(columns).index((key(name), seen[key(name)])))
    arrays = [
        pa.concat_arrays([parts.get(number, pa.nulls(len(own), pa.string())) for number, own in enumerate(lines)])
        for _, parts in columns.values()
    ]
    return [name for name, _ in columns.values()], arrays, pa.concat_arrays(lines)


def _copies(placement: Placement) -> dict[tuple[str, ...], dict[str, int]]:
    """For each combination of the labels across, the place of each figure."""
    copies: dict[tuple[str, ...], dict[str, int]] = {}
    for place, figure in placement.stacked.items():
        labels = placement.labels(place)
        if (other := copies.setdefault(labels, {}).setdefault(figure, place)) != place:
            what = shown(" ".join([*labels, figure] if figure != "value" else labels))
            raise Unreadable(
                "repeated-column",
                f"Columns {letters_of(other)} and {letters_of(place)} both hold {what}. Say in `cells` which to "
                "read, or what tells them apart.",
                placement.header[-1].line if placement.header else placement.rows[0].line,
            )
    return copies or {(): {}}


def _long(placement: Placement, copies: dict[tuple[str, ...], dict[str, int]]) -> list[tuple[str, list[int], pa.Array]]:
    """One copy of the rows for each combination of labels: the name, places and cells of each column."""
    length, labels = len(placement.rows), _completed_labels(placement)

    def joined(parts: Sequence[Sequence[str | None] | pa.Array]) -> pa.Array:
        return pa.concat_arrays([pa.array(part, pa.string()) if isinstance(part, list) else part for part in parts])

    def repeated(cells: list[str]) -> pa.Array:
        return joined([pa.array(cells, pa.string())] * len(copies))

    long = [(name, [place], repeated(labels.get(place) or placement.cells(place))) for name, place in placement.columns]
    long += [(name, [], repeated(cells)) for name, cells in placement.along.items()]
    for at, kind in enumerate(placement.across):
        long.append((kind, [], joined([pa.repeat(combination[at], length) for combination in copies])))
    for figure in dict.fromkeys(placement.stacked.values()):
        places = [figures.get(figure) for figures in copies.values()]
        parts = [[None] * length if place is None else placement.cells(place) for place in places]
        long.append((figure, [place for place in places if place is not None], joined(parts)))
    return long + [(name, [], repeated([label] * length)) for name, label in placement.constants.items()]


def _completed_labels(placement: Placement) -> dict[int, list[str]]:
    """The columns of labels, with those filled in that the table prints only once."""
    labels = {place: placement.cells(place) for place in (*placement.nested, *placement.down)}
    nested = [labels[place] for place in placement.nested]
    for number in (number for number, cells in enumerate(zip(*nested, strict=True)) if any(cells) and not all(cells)):
        filled = [at for at, cells in enumerate(nested) if cells[number]]
        is_grand_total = number == len(placement.rows) - 1 and is_total(nested[0][number])
        if is_total(nested[word := 0 if is_grand_total else filled[-1]][number]):
            for cells in nested[word + 1 :]:
                cells[number] = cells[number] or TOTAL
    for place in placement.down:
        labels[place] = _filled_down(placement, place, labels[place])
    return labels


def _filled_down(placement: Placement, place: int, cells: list[str]) -> list[str]:
    """A label may stand in a line that is not read, as beside a longer panel. A lone cell there is a heading."""
    rows, own = placement.grid.rows, {row.line: cell for row, cell in zip(placement.rows, cells, strict=True)}
    start, end = (bisect_left(rows, placement.rows[at].line, key=lambda row: row.line) for at in (0, -1))
    while start and not (rows[start].cell(place) and (rows[start].line in own or rows[start].filled > 1)):
        start -= 1
    filled, label = [], ""
    for row in rows[start : end + 1]:
        label = own.get(row.line, row.cell(place) if row.filled > 1 else "") or label
        if row.line in own:
            filled.append(label)
    return filled
