"""Makes one raw table of the grids of a file, by the placements that the recipe states or that detection drafts."""

from collections.abc import Sequence
from dataclasses import replace

from ...schemas.inputs.roles import ROLES
from ...schemas.recipe.input_spec import InputSpec
from ..log import SHEET_STEP, Log, Unreadable
from ..raw import RawTable, from_arrow
from .blocks import split_blocks
from .grid import Grid
from .header import is_figures, is_header, is_number
from .labels_across import placement_of
from .names import Names
from .panels import split_panels
from .placement import Placement, carry_out
from .several import add_own_labels, is_something_else, join_synonyms, share_first_title
from .stated import chosen_rows, stated_placement
from .titles import title_of


def stated_table(blocks: Sequence[tuple[Grid, InputSpec]], names: Names, file: str, log: Log) -> RawTable:
    """The table that `lines` and `cells` describe."""
    placements = [stated_placement(grid, spec, names, file, log) for grid, spec in blocks]
    table = _read(placements)
    table.placed = {column.name: place for place, column in enumerate(table.columns)}
    # A heading such as "Sexo" tells what the letters below it mean, and `where` may go by it.
    for name, place in placements[0].columns:
        if heading := next(
            (row.cell(place) for row in placements[0].header if names.field(row.cell(place)) == name), ""
        ):
            table.columns[table.placed[name]] = replace(table.columns[table.placed[name]], name=heading)
    above = (row for placement in placements for row in placement.header if sum(map(is_number, row.cells)) < 2)
    table.titles = list(dict.fromkeys(map(title_of, above)))
    return table


def table_of(grids: Sequence[Grid], names: Names, log: Log) -> RawTable:
    """The table that the headings show."""
    placements: list[Placement] = []
    titles: list[str] = []
    remarks: list[str] = []
    ignored: set[str] = set()
    read: list[Placement] = []
    of_counts = log.role in ROLES and ROLES[log.role].additive
    # A recipe that chooses among the sections by their titles needs them all.
    by_section = "section" in (*names.stated, *names.spec.where, *names.spec.drop)
    for grid in grids:
        blocks = split_blocks(_within_lines(grid, names), names, log)
        first, last = blocks[0].header[0].line % SHEET_STEP, blocks[0].header[-1].line % SHEET_STEP
        if grid is grids[0]:
            log.note(f"The header is in line {first}." if first == last else f"The header is in lines {first}-{last}.")
        if len(blocks) > 1:
            log.note(f"{len(blocks)} blocks, each with its own header.")
        panels = [panel for whole in blocks for panel in split_panels(whole, names)]
        for block in panels:
            placement, captions = placement_of(block, grid, names)
            ignored |= {entry for place in block.places for entry in block.ignored(place, names)}
            if not placement.places or (panels[1:] and block.figures and set(placement.places) <= set(block.stubs)):
                continue
            if len(panels) > 1 or len(grids) > 1:
                add_own_labels(placement, block, captions, len(blocks) > 1, names, log)
            if grid.sheet and "{sheet}" in names.spec.constants.values():
                placement.constants["{sheet}"] = grid.sheet
            placements.append(placement)
            if of_counts and not by_section and is_something_else(placement, block, placements[0], names):
                log.note(f"Not used: the table in {placement.range(placement.places)}, which holds no counts by age.")
                continue
            read.append(placement)
            _describe(placement, log)
            titles += [*block.titles, *captions]
            remarks += block.remarks
    if not placements:
        raise Unreadable("no-table", "`ignore` leaves no column of figures. Remove it.")
    titles += join_synonyms(read, names)
    share_first_title(read, by_section)
    table = _read(read)
    table.placements = placements
    table.titles = list(dict.fromkeys(titles + [grid.sheet for grid in grids if len(grids) == 1 and grid.sheet]))
    table.remarks, table.ignored = remarks, ignored
    return table


def _read(placements: Sequence[Placement]) -> RawTable:
    table = from_arrow(*carry_out(placements))
    table.placements, table.melted = placements, any(placement.stacked for placement in placements)
    return table


def _within_lines(grid: Grid, names: Names) -> Grid:
    """The recipe's `lines`, with the header and the titles above them but no earlier table."""
    if not names.spec.lines:
        return grid
    rows = chosen_rows(grid, names.spec.lines)
    above = [row for row in grid.rows if row.line < rows[0].line]
    if not names.spec.header:
        earlier = [at for at, row in enumerate(above) if is_figures(row) and not is_header(row, names)]
        above = above[earlier[-1] + 1 :] if earlier else above
    else:
        above = [row for row in above if row.line % SHEET_STEP in names.spec.header or not is_figures(row)]
    return replace(grid, rows=above + rows)


def _describe(placement: Placement, log: Log) -> None:
    for kind in placement.along:
        log.note(f"Headings between the rows give the {kind}.")
    if placement.down:
        log.note("Labels written once are repeated for the rows below them.")
    if placement.across:
        log.note(f"Across the columns: {', '.join(placement.across)}.")
