"""Fills in the labels that a table prints only once for a run of rows."""

from itertools import pairwise

from ..values.words import TOTAL, is_total
from .grid import Row
from .names import Names

_FINER_THAN_AGE = ("birth_year", "month")


def complete_labels(rows: list[Row], header: Row, stubs: list[int], width: int, names: Names) -> bool:
    """Fill in omitted labels, and return whether any were filled down. Individual records are left alone."""
    fields = {place: names.field(header.cell(place)) or "" for place in stubs}
    if not rows or names.spec.rows == "persons" or any(field.startswith("date_of") for field in fields.values()):
        return False
    first_figure = next((place for place in range(width) if place not in stubs), width)
    leading = [place for place in stubs if place < first_figure and fields[place] not in ("remark", "age_width")]
    for row in rows:
        row.cells.extend([""] * (width - len(row.cells)))
    leading = [place for place in leading if any(row.cells[place] for row in rows)]
    gappy = [place for place in leading if not all(row.cells[place] for row in rows)]
    if len(leading) < 2 or not gappy:
        return False
    written_once = [place for place in gappy if _is_written_once([row.cells[place] for row in rows])]
    if fields[leading[-1]] == "age":
        written_once = [place for place in written_once if place != leading[-1]]
    # Offices record these for some ages only, so an empty one may mean just that.
    optional = [p for p in leading if fields[p] == "triangle" or (p == leading[-1] and fields[p] in _FINER_THAN_AGE)]
    written_once = [
        place for place in written_once if place not in optional or _is_missed(rows, place, leading, written_once)
    ]
    for row in rows:
        _complete_total(row, leading, is_last=row is rows[-1])
    for place in written_once:
        for above, row in pairwise(rows):
            row.cells[place] = row.cells[place] or above.cells[place]
    return bool(written_once)


def _is_written_once(cells: list[str]) -> bool:
    """Whether a column prints each label once per run. An occasional empty cell is an unknown or a fault."""
    repeats = any(cell and cell == above for above, cell in pairwise(cells))
    return bool(cells[0]) and not repeats and cells.count("") * 3 >= len(cells)


def _is_missed(rows: list[Row], place: int, leading: list[int], written_once: list[int]) -> bool:
    """Whether two rows that leave this label out could not be told apart without it."""
    labels: dict[int, str] = {}
    seen = []
    for row in rows:
        labels = {p: row.cells[p] or (labels.get(p, "") if p in written_once else "") for p in leading if p != place}
        if not row.cells[place]:
            seen.append(tuple(labels.values()))
    return len(set(seen)) < len(seen)


def _complete_total(row: Row, leading: list[int], is_last: bool) -> None:
    """Fill the empty labels to the right of a "Total" with `total`."""
    filled = [place for place in leading if row.cells[place]]
    if filled and len(filled) < len(leading):
        word = leading[0] if is_last and is_total(row.cells[leading[0]]) else filled[-1]
        if is_total(row.cells[word]):
            for place in leading:
                if place > word and not row.cells[place]:
                    row.cells[place] = TOTAL
