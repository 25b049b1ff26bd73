"""Turns the recipe's `lines` and `cells` into a placement. Nothing is guessed."""

from collections import Counter
from collections.abc import Sequence
from difflib import get_close_matches

from ...schemas.recipe.input_spec import Cell, InputSpec
from ...schemas.recipe.positions import Span, letters_of, parse_lines, parse_position
from ..log import SHEET_STEP, Log, Unreadable, listed, shown
from ..values.ages import parse_age
from ..values.times import parse_time
from ..values.words import TOTAL, is_total, sex_word
from ..vocabularies.lookup import is_figure
from .blocks import ragged
from .grid import Grid, Row
from .names import Names, our_name, our_names
from .placement import Placement

HEADER_ROWS = 8


def chosen_rows(grid: Grid, lines: Sequence[str]) -> list[Row]:
    spans = parse_lines(lines)
    rows = [
        row
        for row in grid.rows
        if any(first <= (line := row.line % SHEET_STEP) <= (last or line) for first, last in spans)
    ]
    if not any(row.filled for row in rows):
        last = max((row.line % SHEET_STEP for row in grid.rows if row.filled), default=0)
        where = f"The sheet {shown(grid.sheet)}" if grid.sheet else "The file"
        raise Unreadable("no-table", f"{where} has nothing in the `lines` {listed(lines)}; it ends in line {last}.")
    return rows


def stated_placement(grid: Grid, spec: InputSpec, names: Names, file: str, log: Log) -> Placement:
    cells = {our_name(name): cell for name, cell in spec.cells.items()}
    _check_names(cells, spec, names)
    rows = chosen_rows(grid, spec.lines)
    width = max(row.width for row in rows)
    placement = Placement(grid, rows, [])
    figures = {name: _figure(placement, name, cell, width) for name, cell in cells.items() if is_figure(name)}
    lists, headings = {}, {}
    for name, cell in cells.items():
        if name in figures:
            continue
        if isinstance(cell, dict):
            raise _fault(f"gives {name} as a table, which only a figure can be. Name one column or one line.")
        if isinstance(cell, list):
            lists[name] = list(map(str, cell))
            continue
        form, spans, line = parse_position(cell)
        places = _places(spans, width) if form != "cell" else [spans[0][0]]
        if form == "line":
            placement.across[name] = labels_in_line(_line(grid, line), list(placement.stacked))
        elif form == "cell":
            placement.constants[name] = _line(grid, line).cell(places[0])
        elif len(places) > 1:
            raise _fault(f'gives {name} several columns. Name one, or the line that labels them: {name} = "line 5"')
        elif form == "heading":
            headings[name] = places[0]
        else:
            placement.columns.append((name, places[0]))
            placement.down += places if form == "down" else []
    for name in spec.constants.keys() & {*cells, *placement.across}:
        raise _fault(f"and `constants` both give {name}. Remove one.")
    special = {"{sheet}": grid.sheet, "{file}": file.partition(".")[0]}
    placement.constants |= {our_name(name): special.get(str(text), str(text)) for name, text in spec.constants.items()}
    _take_rows(placement, headings, log)
    for name, labels in lists.items():
        _take_list(placement, name, labels, figures)
    if figures:
        labelling = (place for name, place in placement.columns if name != "age_width" and not name.startswith("date_"))
        placement.nested = sorted({place for place in labelling if place < min(placement.stacked)})
    if not placement.across and len(placement.stacked) == len(figures):
        placement.columns += [(name, place) for place, name in placement.stacked.items()]
        placement.stacked = {}
    return placement


def labels_in_line(row: Row, places: Sequence[int]) -> dict[int, str]:
    """A label repeats rightwards over blanks, as a merged cell holds its text only in its first column."""
    return {place: next(filter(None, reversed(row.cells[: place + 1])), "") for place in places}


def _check_names(cells: dict[str, Cell], spec: InputSpec, names: Names) -> None:
    """Any other name is a further column, such as nationality; but one that is nearly ours is a slip."""
    ours = our_names(names.by)
    for name in {*cells, *map(our_name, spec.constants)} - {*ours, *spec.where, *spec.drop, *spec.sum_over}:
        meant = [field for field in [names.field(name)] if field in ours] or get_close_matches(name, ours, 1, 0.75)
        if meant:
            raise _fault(
                f"or `constants` names {shown(name)}, which is not one of our columns. Did you mean {meant[0]!r}?"
            )


def _figure(placement: Placement, name: str, cell: Cell, width: int) -> list[int]:
    """Add a figure's columns, with the labels that the recipe gives them."""
    found = []
    for label, text in cell.items() if isinstance(cell, dict) else [(None, cell)]:
        if isinstance(text, list) or (position := parse_position(text)).form != "columns":
            raise _fault(
                f'must give the figure {name} as columns, such as "C", "C-AZ" or {{ male = "C", female = "F" }}.'
            )
        places = _places(position.columns, width)
        for place in places:
            if place in placement.stacked:
                raise _fault(f"names the column {letters_of(place)} twice. Give each figure its own.")
            placement.stacked[place] = name
        if label is not None:
            kind = "sex" if sex_word(label) or is_total(label) else "year" if parse_time(label) else None
            if kind is None:
                remedy = f'{name} = "C,D", region = ["…", "…"]'
                raise _fault(f"has {shown(label)}, which is no sex or year. List other labels in order: {remedy}")
            placement.across.setdefault(kind, {}).update(dict.fromkeys(places, TOTAL if is_total(label) else label))
        found += places
    return found


def _places(spans: Sequence[Span], width: int) -> list[int]:
    places = [
        place for first, last in spans for place in range(first, max(first + 1, width) if last is None else last + 1)
    ]
    if places and max(places) >= width:
        raise _fault(f"names the column {letters_of(max(places))}, but these lines end at {letters_of(width - 1)}.")
    return places


def _line(grid: Grid, line: int) -> Row:
    if row := next((row for row in grid.rows if row.line % SHEET_STEP == line and row.filled), None):
        return row
    raise _fault(f"names line {line}, which is empty. Name the line that holds the labels.")


def _take_rows(placement: Placement, headings: dict[str, int], log: Log) -> None:
    """Keep the lines that have anything in the named columns. One with a text and no figure may be a heading."""
    places, above = placement.places, [row for row in placement.grid.rows if row.line < placement.rows[0].line]
    placement.header = [row for row in above if row.filled][-HEADER_ROWS:]
    if len(set(headings.values())) < len(headings):
        raise _fault("takes two kinds of heading from one column. Give each part its own block, with `constants`.")
    labels, rows, ages = dict.fromkeys(headings, ""), [], dict(placement.columns).get("age")
    placement.along = {name: [] for name in headings}
    for row in [*(placement.header[-1:] if headings else []), *placement.rows]:
        found = {name: row.cell(place) for name, place in headings.items() if row.cell(place)}
        # In the column of ages, an age without a figure is no heading.
        is_aged = ages is not None and parse_age(row.cell(ages)) and not is_total(row.cell(ages))
        if found and not is_aged and not any(map(row.cell, placement.stacked)):
            labels |= found
        elif row.line >= placement.rows[0].line and any(map(row.cell, places)):
            rows.append(row)
            for name, label in labels.items():
                placement.along[name].append(label)
    if not rows:
        raise _fault("names columns that are empty in these `lines`. Correct either.")
    placement.rows = rows
    if separator := placement.grid.separator:
        # In text, a separator within a cell moves the cells after it into the wrong columns.
        usual = Counter(len(row.cells) for row in rows).most_common(1)[0][0]
        most = usual if separator == " " else max(usual, *(len(row.cells) for row in placement.header), 0)
        wrong = [row for row in rows if row.width > most or (separator == " " and row.width != usual)]
        log.faults("ragged-row", [(row.line, ragged(row.width, most)) for row in wrong], len(wrong))


def _take_list(placement: Placement, name: str, labels: list[str], figures: dict[str, list[int]]) -> None:
    """A list labels the columns of each figure, or else the lines."""
    counts = {len(places) for places in figures.values()}
    if counts == {len(labels)}:
        placement.across[name] = {place: labels[at] for places in figures.values() for at, place in enumerate(places)}
    elif len(labels) == len(placement.rows):
        placement.along[name] = labels
    else:
        columns = " or ".join(map(str, sorted(counts))) or 0
        raise _fault(
            f"lists {len(labels)} labels for {name}, but there are {columns} columns of figures and "
            f"{len(placement.rows)} lines. Give one label for each column, or for each line."
        )


def _fault(text: str) -> Unreadable:
    return Unreadable("wrong-position", f"`cells` {text}")
