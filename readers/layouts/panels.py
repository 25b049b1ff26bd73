"""Tables that stand side by side, each with its own column of ages."""

from dataclasses import replace
from itertools import groupby, pairwise

from ..vocabularies.lookup import key
from .blocks import Block
from .grid import Row
from .names import Names


def split_panels(block: Block, names: Names) -> list[Block]:
    """Split a block into its panels. Labels before the first panel, such as the region, apply to all."""

    def heading(place: int) -> str:
        return next((cell for row in reversed(block.header) if (cell := row.cell(place))), "")

    runs = [list(run) for is_stub, run in groupby(block.places, block.stubs.__contains__) if is_stub]
    runs = [run for run in runs if any(names.field(heading(place)) == "age" for place in run)]
    if len(runs) < 2 or runs[-1][-1] == block.width - 1:
        return [_with_labels_over_figures(block, names)]
    repeated = {key(heading(place)) for place in runs[1]}
    shared = [place for place in range(runs[0][-1] + 1) if key(heading(place)) not in repeated]
    panels = []
    for run, following in pairwise([*runs, [block.width]]):
        own = [place for place in range(run[0], following[0]) if place not in shared]
        kept = [number for number, row in enumerate(block.rows) if any(map(row.cell, own))]
        panel = replace(
            block,
            above=[_over(row, own, runs) for row in block.above],
            stubs=[place for place in shared + own if place in block.stubs],
            places=shared + own,
            rows=[block.rows[number] for number in kept],
            headings=[block.headings[number] for number in kept],
        )
        panels += [_with_labels_over_figures(panel, names)] if kept else []
    return panels


def _over(title: Row, own: list[int], runs: list[list[int]]) -> Row:
    """A panel's part of a line above the header. A line with nothing over the later panels is for all."""
    if not any(title.cells[runs[1][0] :]):
        return title
    return Row(title.line, [cell if place in own else "" for place, cell in enumerate(title.cells)])


def _with_labels_over_figures(block: Block, names: Names) -> Block:
    """Move a label such as "Males" from above a panel's ages to above its figures, or else to its titles."""
    first = next(iter(block.figures), 0)
    header = [Row(row.line, list(map(row.cell, range(block.places[-1] + 1)))) for row in block.header]
    for row in header[:-1]:
        before = (place for place in block.places if place < first)
        labels = [place for place in before if names.facets(row.cells[place]).keys() & {"sex", "year"}]
        if labels and not row.cells[first]:
            row.cells[first], row.cells[labels[-1]] = row.cells[labels[-1]], ""
    # What is left above the labels, and is not their name, is a title.
    over = [
        Row(row.line, [row.cells[at] for at in block.stubs if at < first and not names.field(row.cells[at])])
        for row in header[:-1]
    ]
    return replace(block, header=header, above=[row for row in (*block.above, *over) if row.filled])
