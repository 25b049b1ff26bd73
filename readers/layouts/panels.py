"""Tables that stand side by side, each with its own column of ages."""

from dataclasses import replace
from itertools import groupby, pairwise

from ..vocabularies.lookup import key
from .blocks import Block
from .grid import Row
from .names import Names


def split_panels(block: Block, names: Names) -> list[Block]:
    """Split a block into its panels. Labels before the first panel, such as the region, apply to all."""
    lowest = block.header[-1]
    runs = [list(run) for is_stub, run in groupby(range(block.width), block.stubs.__contains__) if is_stub]
    runs = [run for run in runs if any(names.field(lowest.cell(place)) == "age" for place in run)]
    if len(runs) < 2 or runs[-1][-1] == block.width - 1:
        return [_with_labels_over_figures(block, names)]
    panels = []
    for run, following in pairwise([*runs, [block.width]]):
        repeated = {key(lowest.cell(place)) for place in runs[1]}
        shared = [place for place in range(runs[0][-1] + 1) if key(lowest.cell(place)) not in repeated]
        own = [place for place in range(run[0], following[0]) if place not in shared]
        kept = [number for number, row in enumerate(block.rows) if any(map(row.cell, own))]
        panel = replace(
            block,
            header=[_cut(row, shared + own) for row in block.header],
            stubs=[new for new, place in enumerate(shared + own) if place in block.stubs],
            width=len(shared + own),
            rows=[_cut(block.rows[number], shared + own) for number in kept],
            headings=[block.headings[number] for number in kept],
        )
        panels += [_with_labels_over_figures(panel, names)] if kept else []
    return panels


def _cut(row: Row, places: list[int]) -> Row:
    return Row(row.line, list(map(row.cell, places)))


def _with_labels_over_figures(block: Block, names: Names) -> Block:
    """Move a label such as "Males" from above a panel's ages to above its figures."""
    first = next(iter(block.figures), 0)
    header = [_cut(row, list(range(block.width))) for row in block.header]
    for row in header[:-1]:
        labels = [place for place in range(first) if names.facets(row.cells[place]).keys() & {"sex", "year"}]
        if labels and not row.cells[first]:
            row.cells[first], row.cells[labels[-1]] = row.cells[labels[-1]], ""
    return replace(block, header=header)
