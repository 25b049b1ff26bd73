"""Stacks blocks and sheets into one raw table, with the labels from their titles."""

from collections import Counter
from collections.abc import Sequence

import pyarrow as pa

from ..log import SHEET_STEP, Log
from ..raw import RawTable, from_arrow
from ..vocabularies.lookup import key
from .blocks import Block, split_blocks
from .grid import Grid, check_size
from .melting import Long, melt
from .names import Names
from .panels import split_panels
from .titles import heading_labels, labels_in

_GIVEN_BY = {"sex": {"sex"}, "year": {"year", "date", "date_of_birth", "date_of_death"}}


def table_of(grids: Sequence[Grid], names: Names, log: Log) -> RawTable:
    parts: list[Long] = []
    titles: list[str] = []
    remarks: list[str] = []
    for grid in grids:
        blocks = split_blocks(grid, names, log)
        first, last = blocks[0].header[0].line % SHEET_STEP, blocks[0].header[-1].line % SHEET_STEP
        if grid is grids[0]:
            log.note(f"The header is in line {first}." if first == last else f"The header is in lines {first}-{last}.")
        if len(blocks) > 1:
            log.note(f"{len(blocks)} blocks, each with its own header.")
        for block in (panel for whole in blocks for panel in split_panels(whole, names)):
            part = melt(block, names, log)
            if len(blocks) > 1 or len(grids) > 1:
                _add_own_labels(part, block, grid, len(blocks) > 1, names, log)
            if grid.sheet and "{sheet}" in names.spec.constants.values():
                part.add("{sheet}", grid.sheet)
            parts.append(part)
            titles += [*block.titles, *part.captions]
            remarks += block.remarks
            check_size(sum(len(part.lines) for part in parts))
    table = _beneath_each_other(parts)
    table.titles = list(dict.fromkeys(titles + [grid.sheet for grid in grids if len(grids) == 1 and grid.sheet]))
    table.remarks = remarks
    return table


def _add_own_labels(part: Long, block: Block, grid: Grid, stacked: bool, names: Names, log: Log) -> None:
    """Add the labels from the block's title or the sheet's name as columns."""
    found = labels_in(block.titles) | labels_in([grid.sheet], names=True)
    if grid.sheet:
        found |= {kind: label for kind, label in heading_labels(grid.sheet).items() if kind == "sex"}
    if stacked and block.titles:
        found |= heading_labels(block.titles[-1])
    fields = set(map(names.field, part.names))
    for kind, label in found.items():
        if not fields & _GIVEN_BY.get(kind, {kind}) and kind not in part.names:
            part.add(kind, label)
            log.note(f"The {kind} is taken from the title of each {'block' if stacked else 'sheet'}.")


def _beneath_each_other(parts: list[Long]) -> RawTable:
    """Concatenate tables, matching columns by name and, among equal names, by order."""
    columns: dict[tuple[str, int], tuple[str, dict[int, pa.Array]]] = {}
    for number, part in enumerate(parts):
        seen: Counter[str] = Counter()
        for name, array in zip(part.names, part.arrays, strict=True):
            seen[key(name)] += 1
            columns.setdefault((key(name), seen[key(name)]), (name, {}))[1][number] = array
    arrays = [
        pa.concat_arrays([found.get(n, pa.nulls(len(part.lines), pa.string())) for n, part in enumerate(parts)])
        for _, found in columns.values()
    ]
    table = from_arrow([name for name, _ in columns.values()], arrays, pa.concat_arrays([p.lines for p in parts]))
    table.ignored = {entry for part in parts for entry in part.ignored}
    table.melted = any(part.melted for part in parts)
    return table
