"""Makes one raw table of the grids of a file, by the placements that the recipe states or that detection drafts."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from ...schemas.recipe.input_spec import InputSpec
from ..log import SHEET_STEP, Log, Unreadable
from ..raw import RawTable, from_arrow
from ..vocabularies.lookup import is_figure, key
from .blocks import Block, split_blocks
from .grid import Grid
from .header import is_figures, is_header, is_number
from .labels_across import placement_of
from .names import Names, field_of
from .panels import split_panels
from .placement import Placement, carry_out
from .stated import chosen_rows, stated_placement
from .titles import heading_labels, is_derived, own_labels, says, title_of

_GIVEN_BY = {
    "year": {"year", "date", "date_of_birth", "date_of_death"},
    "age": {"age", "age_reached", "birth_year", "date_of_birth"},
}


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
    skipped: list[Placement] = []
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
                _add_own_labels(placement, block, captions, len(blocks) > 1, names, log)
            if grid.sheet and "{sheet}" in names.spec.constants.values():
                placement.constants["{sheet}"] = grid.sheet
            placements.append(placement)
            if (
                log.role not in ("table", "standard")
                and placements[1:]
                and _is_something_else(placement, block, placements[0], names)
            ):
                log.note(f"Not used: the table in {placement.range(placement.places)}, which holds no counts by age.")
                skipped.append(placement)
                continue
            _describe(placement, log)
            titles += [*block.titles, *captions]
            remarks += block.remarks
    if not placements:
        raise Unreadable("no-table", "`ignore` leaves no column of figures. Remove it.")
    read = [placement for placement in placements if not any(placement is other for other in skipped)]
    titles += _join_synonyms(read, names)
    _share_first_title(read)
    table = _read(read)
    table.placements = placements
    table.titles = list(dict.fromkeys(titles + [grid.sheet for grid in grids if len(grids) == 1 and grid.sheet]))
    table.remarks, table.ignored = remarks, ignored
    return table


def _read(placements: Sequence[Placement]) -> RawTable:
    table = from_arrow(*carry_out(placements))
    table.placements, table.melted = placements, any(placement.stacked for placement in placements)
    return table


def _is_something_else(placement: Placement, block: Block, first: Placement, names: Names) -> bool:
    """Whether a later table is plainly not of the counts: it is titled as rates, or has known labels but no ages."""
    title = block.titles[-1] if block.titles else ""
    if is_derived(title) and "measure" not in heading_labels(title):
        return not any(
            names.field(name) in ("deaths", "population")
            for name in (*placement.stacked.values(), *dict(placement.columns))
        )
    labels = {names.field(name) for name, place in placement.columns if place in block.stubs}
    has_ages = "age" in (*map(names.field, dict(first.columns)), *first.across)
    return (
        has_ages
        and bool(labels)
        and labels <= {"year", "sex", "region"}
        and "age" not in (*placement.across, *placement.along, *placement.constants)
        and set(placement.stacked.values()) == {"value"}
    )


def _share_first_title(placements: Sequence[Placement]) -> None:
    """A title over the first of several blocks is that of them all, if no other has one. So is one region."""
    first, *others = placements
    is_dated = (
        {"year", "date"} & {*other.constants, *other.across, *other.along, *map(field_of, dict(other.columns))}
        for other in others
    )
    if "year" in first.constants and not any(is_dated) and all(other.grid is first.grid for other in others):
        for other in others:
            other.constants["year"] = first.constants["year"]
    for kind in ("section", "measure"):
        if others and not any(kind in (*other.constants, *other.along) for other in others):
            first.constants.pop(kind, None)
    if len({placement.constants.get("region") for placement in placements}) == 1:
        for placement in placements:
            placement.constants.pop("region", None)


def _join_synonyms(placements: Sequence[Placement], names: Names) -> list[str]:
    """Give one name to a figure or an age that sheets or sexes call differently. Returns the units that gave way."""
    named = {*names.stated, *map(key, [*names.spec.where, *names.spec.drop, *names.spec.labels])}
    first: dict[str, str] = {}
    replaced: dict[str, None] = {}
    for placement in placements:
        own = {place: name for name, place in placement.columns} | placement.stacked
        kinds = {place: (names.field(name), placement.labels(place)) for place, name in own.items()}
        counts = Counter(kinds.values())
        rivals = {field for (field, _), count in counts.items() if count > 1}
        for place, (field, _) in kinds.items():
            is_free = field not in (*rivals, "unused") and key(own[place]) not in named
            is_joined = (field == "age" or is_figure(field)) and is_free and not says("thousands", [own[place]])
            if is_joined and first.setdefault(str(field), own[place]) != own[place]:
                replaced[own[place]], own[place] = None, first[str(field)]
        placement.columns = [(own[place], place) for _, place in placement.columns]
        placement.stacked = {place: own[place] for place in placement.stacked}
    return [name for name in replaced if says("a_rate", [name])]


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


def _add_own_labels(
    placement: Placement, block: Block, captions: list[str], stacked: bool, names: Names, log: Log
) -> None:
    """Add the labels from the block's title or the sheet's name."""
    found = own_labels(block.titles, placement.grid.sheet)
    for title in (*block.titles[-2:], *captions):
        labels = heading_labels(title)
        found |= {kind: labels[kind] for kind in ("sex", "year") if kind in labels and "section" not in labels}
    if stacked and block.titles and not any(heading_labels(caption).keys() & {"sex", "year"} for caption in captions):
        found |= heading_labels(block.titles[-1])
    own = [*(name for name, _ in placement.columns), *placement.along, *placement.across, *placement.stacked.values()]
    fields = {*own, *map(names.field, own)}
    for kind, label in found.items():
        if not fields & _GIVEN_BY.get(kind, {kind}) and kind not in names.spec.constants:
            placement.constants[kind] = label
            own_title = "sheet" if placement.grid.sheet and not stacked else "block"
            log.note(f"The {kind} is taken from the title of each {own_title}.")
