"""Finds the labels that a table prints only once for a run of rows."""

from itertools import pairwise

from .blocks import Block
from .grid import Row
from .names import Names

_FINER_THAN_AGE = ("birth_year", "month")


def omitted_labels(block: Block, names: Names) -> tuple[list[int], list[int]]:
    """The columns of labels if any have blanks, and those that repeat downwards. Individual records have neither."""
    rows, header, stubs = block.rows, block.header[-1], block.stubs
    fields = {place: names.field(header.cell(place)) or "" for place in stubs}
    if not rows or names.spec.rows == "persons" or any(field.startswith("date_of") for field in fields.values()):
        return [], []
    first_figure = next(iter(block.figures), block.places[-1] + 1)
    leading = [place for place in stubs if place < first_figure and fields[place] not in ("remark", "age_width")]
    leading = [place for place in leading if any(row.cell(place) for row in rows)]
    gappy = [place for place in leading if not all(row.cell(place) for row in rows)]
    if len(leading) < 2 or not gappy:
        return [], []
    written_once = [place for place in gappy if _is_written_once([row.cell(place) for row in rows])]
    if fields[leading[-1]] == "age":
        written_once = [place for place in written_once if place != leading[-1]]
    # Offices record these for some ages only, so an empty one may mean just that.
    optional = [p for p in leading if fields[p] == "triangle" or (p == leading[-1] and fields[p] in _FINER_THAN_AGE)]
    written_once = [
        place for place in written_once if place not in optional or _is_missed(rows, place, leading, written_once)
    ]
    return leading, written_once


def _is_written_once(cells: list[str]) -> bool:
    """Whether a column prints each label once per run. An occasional empty cell is an unknown or a fault."""
    repeats = any(cell and cell == above for above, cell in pairwise(cells))
    return bool(cells[0]) and not repeats and cells.count("") * 3 >= len(cells)


def _is_missed(rows: list[Row], place: int, leading: list[int], written_once: list[int]) -> bool:
    """Whether two rows that leave this label out could not be told apart without it."""
    labels: dict[int, str] = {}
    seen = []
    for row in rows:
        labels = {p: row.cell(p) or (labels.get(p, "") if p in written_once else "") for p in leading if p != place}
        if not row.cell(place):
            seen.append(tuple(labels.values()))
    return len(set(seen)) < len(seen)
