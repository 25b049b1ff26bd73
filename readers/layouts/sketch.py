"""Sketches the tables of a grid from its numbers, where the headings fail. A sketch is shown, and never read."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

from ...schemas.recipe.input_spec import OPEN
from ...schemas.recipe.positions import letters_of, runs
from ..values.ages import parse_age
from ..values.times import parse_time
from ..values.words import is_total, sex_word
from ..vocabularies.lookup import is_figure
from .grid import Grid, Row
from .header import holds_data, is_figures, is_header, is_number, without_decoration
from .names import Names, our_names
from .placement import Placement
from .shapes import first_numbers, life_table_shape, looks_like_ages, mostly_numbers
from .stated import HEADER_ROWS, labels_in_line
from .titles import is_derived, is_remark, labels_in, title_of

_SHAPED = ("qx", "ex")


@dataclass
class Sketch:
    placement: Placement
    titles: list[str]
    undecided: dict[str, list[int]] = field(default_factory=dict)
    """Our columns that the user must choose, with the candidates."""
    guessed: list[str] = field(default_factory=list)
    """Those that are named by their cells alone."""


def sketch_tables(grid: Grid, names: Names, figures: Sequence[str]) -> list[Sketch]:
    """`figures` are those that the role reads, the main one first."""
    sketches: list[Sketch] = []
    above: list[Row] = []
    for is_data, rows in _stretches(grid, names):
        found = _sketch(grid, above, rows, names, figures, sketches[-1] if sketches else None) if is_data else []
        above = [] if found else [*above, *rows]
        sketches += found
    return sketches


def _stretches(grid: Grid, names: Names) -> Iterator[tuple[bool, list[Row]]]:
    """Runs of lines with figures, and the runs of text between them."""
    run: list[Row] = []
    was_data = False
    for row in (row for row in without_decoration(grid.rows) if row.filled):
        lacks_figures = was_data and all(holds_data(cell) or parse_age(cell) for cell in row.cells if cell)
        is_heading = is_total(row.text) or parse_time(row.text)
        is_data = (is_figures(row) and not is_header(row, names)) or (lacks_figures and not is_heading)
        if run and is_data != was_data:
            yield was_data, run
            run = []
        run.append(row)
        was_data = is_data
    yield was_data, run


def _sketch(
    grid: Grid, above: list[Row], rows: list[Row], names: Names, figures: Sequence[str], earlier: Sketch | None
) -> list[Sketch]:
    whole = Placement(grid, rows, [])
    width = max(row.width for row in rows)
    ages = [place for place in range(width) if looks_like_ages(whole.cells(place))]
    start = _first_aged(rows, ages[0], names) if ages else 0
    above, whole.rows = [*above, *rows[:start]], rows[start:]
    left = next(at for at in range(width) if any(whole.cells(at)))
    titles = [row for row in above if row.width <= left + 1 or row.cell(left).endswith(":") or is_remark(row.text)]
    whole.header = [row for row in above[-HEADER_ROWS:] if row not in titles]
    if not whole.header and earlier:
        whole.header = earlier.placement.header
    line = next((row for row in reversed(whole.header) if looks_like_ages(row.cells)), None)
    is_numbered = line and not _are_no_codes([cell for cell in line.cells if is_number(cell)] or ["0"])
    if line and not any(_sureness(whole, place, names) > (not is_numbered) for place in ages):
        sketches = list(_ages_across(whole, line, names, figures[0]))
    else:
        ages = _panel_ages(whole, ages, names)
        # A panel starts after an empty column, or else at its ages.
        gaps = [
            max((at + 1 for at in range(*ends) if not any(whole.cells(at))), default=ends[1]) for ends in pairwise(ages)
        ]
        starts = [0, *gaps, width]
        sketches = [
            _ages_down(whole, age, range(*ends), ages[0], names, figures)
            for age, ends in zip(ages, pairwise(starts), strict=False)
        ]
    sketches = [sketch for sketch in sketches if sketch.placement.stacked or sketch.undecided.keys() - {"age"}]
    for sketch in sketches:
        sketch.titles = list(map(title_of, titles))
    return sketches


def _first_aged(rows: list[Row], place: int, names: Names) -> int:
    """Where the ages start. An unknown word just above is one too, unless its line numbers the columns."""
    cells = ["" if len(cell := row.cell(place)) > 30 or cell.endswith(":") else cell for row in rows]
    start = next((at for at, cell in enumerate(cells) if first_numbers([cell]) or parse_age(cell)), 0)
    while start and cells[start - 1] and rows[start - 1].line == rows[start].line - 1:
        rest = [cell for cell in rows[start - 1].cells[place + 1 :] if cell]
        if names.field(cells[start - 1]) or rest[:2] in (["1"], ["1", "2"]) or all(map(parse_time, rest)):
            break
        start -= 1
    return start


def _field(table: Placement, place: int, names: Names) -> str | None:
    """What the headings of a column call it. A unit such as "number" or "years" counts least."""
    cells = [cell for row in table.header if (cell := row.cell(place))]
    fields = [names.field(cell) or names.field(names.facets(cell).get("measure", "")) for cell in cells]
    return min(filter(None, fields), key=lambda name: name in ("value", "year", "unused"), default=None)


def _panel_ages(table: Placement, ages: list[int], names: Names) -> list[int]:
    """The column of ages of each panel. Of several side by side, such as a code and a label, it is the surest."""
    groups: list[list[int]] = []
    for place in (place for place in ages if not is_figure(_field(table, place, names))):
        last = groups[-1][-1] if groups else None
        between = range(place if last is None else last + 1, place)
        is_apart = between and (not any(table.cells(place - 1)) or table.heading(place) == table.heading(last or 0))
        if last is None or is_apart:
            groups.append([place])
        elif not any(mostly_numbers(table.cells(other)) for other in between):
            groups[-1].append(place)
    return [max(group, key=lambda place: _sureness(table, place, names)) for group in groups]


def _sureness(table: Placement, place: int, names: Names) -> int:
    """0 for bare numbers that may as well count the rows or the classes."""
    cells = table.cells(place)
    return 2 * (_field(table, place, names) in ("age", "age_reached")) + _are_no_codes(cells)


def _are_no_codes(cells: Sequence[str]) -> bool:
    numbers = first_numbers(cells)
    return not mostly_numbers(cells) or numbers[0] != 1 or max(numbers) - len(set(numbers)) > 1


def _ages_down(whole: Placement, age: int, own: range, first: int, names: Names, figures: Sequence[str]) -> Sketch:
    """The labels before the `first` panel's ages apply to all panels that lack their own."""
    last = max(at for at, row in enumerate(whole.rows) if first_numbers([row.cell(age)]) or parse_age(row.cell(age)))
    # Further words belong to the table, as an unknown name for its total would, unless an empty line comes first.
    for above, row in pairwise(whole.rows[last:]):
        if row.line > above.line + 1 or not row.cell(age):
            break
        last += 1
    rows = [row for row in whole.rows[: last + 1] if any(map(row.cell, range(age, own.stop)))]
    table = Placement(whole.grid, rows, [], header=whole.header)
    sketch = Sketch(table, [])
    if _sureness(whole, age, names):
        table.columns.append(("age_reached" if _field(table, age, names) == "age_reached" else "age", age))
    else:
        sketch.undecided["age"] = [age]
    copies = max(Counter(table.cells(age)).values())
    places = [place for place in own if place != age and any(table.cells(place))]
    # Years and known headings come first, as a column that only says the same again is passed over.
    places.sort(key=lambda place: not (_field(table, place, names) or parse_time(rows[0].cell(place))))
    numeric = sorted(place for place in places if not _take_label(sketch, place, names, copies))
    for place in (place for place in range(first) if own.start == age and any(table.cells(place))):
        _take_label(sketch, place, names, copies)
    _take_figures(sketch, numeric, own.start, names, figures)
    return sketch


def _ages_across(whole: Placement, line: Row, names: Names, figure: str) -> Iterator[Sketch]:
    """One sketch for each run of columns under ages. The columns before a run are its labels."""
    aged = [
        place
        for place, cell in enumerate(line.cells)
        if cell and (is_total(cell) or not names.field(cell)) and not is_derived(cell)
        if mostly_numbers(whole.cells(place)) or (first_numbers([cell]) and not any(whole.cells(place)))
        if not whole.cells(place)[0].startswith("00")
    ]
    start = 0
    for first, last in (run for run in runs(aged) if looks_like_ages(line.cells[run[0] : run[1] + 1])):
        table = Placement(whole.grid, whole.rows, [], header=whole.header)
        sketch = Sketch(table, [])
        # A column whose every figure is a year has labels, whatever its heading.
        first += all(map(parse_time, filter(None, table.cells(first)))) and not first_numbers([line.cell(first)])
        for place in (place for place in range(start, first) if any(table.cells(place))):
            _take_label(sketch, place, names, len(table.rows))
        places = list(range(first, last + 1))
        table.stacked = dict.fromkeys(places, figure)
        labels = labels_in_line(line, places)
        upper = replace(table, header=[*(row for row in table.header if row is not line), Row(0, [])])
        _take_labels_over(table, {place: _labels_over(upper, place, start, names) for place in places})
        table.across["age"] = labels if _are_no_codes(list(labels.values())) else dict.fromkeys(places, OPEN)
        start = last + 1
        yield sketch


def _take_labels_over(table: Placement, labels: dict[int, dict[str, str]]) -> None:
    for place in table.stacked:
        for kind, label in labels[place].items():
            if kind not in dict(table.columns):
                table.across.setdefault(kind, {})[place] = label
    for kind, found in list(table.across.items()):
        if len(found) == len(table.stacked) and len(set(found.values())) == 1:
            table.constants[kind] = table.across.pop(kind)[min(found)]


def _take_label(sketch: Sketch, place: int, names: Names, copies: int) -> bool:
    """Add a column of labels, and say whether it is one. `copies` is how many rows have the same age."""
    table = sketch.placement
    cells, name = table.cells(place), _field(table, place, names)
    labels, taken = set(cells) - {""}, {name for name, _ in table.columns}
    is_code = len(labels) <= copies and len(labels) * 2 <= len(cells)
    if is_figure(name) or (mostly_numbers(cells) and name is None and not is_code):
        return False
    if name not in our_names(names.by):
        if all(parse_time(label) or is_total(label) for label in labels) and not all(map(is_total, labels)):
            name = "year"
        elif {"female", "male"} & set(map(sex_word, labels)):
            name = "sex"
        elif name != "remark" and 1 < len(labels) <= copies and _tells_apart(table, cells):
            is_like_sex = name is None and len(labels) <= 3 and "sex" not in taken
            name = "sex" if is_like_sex else table.heading(place) or f"column {letters_of(place)}"
            sketch.guessed += [name] if is_like_sex else []
        else:
            return True
    if name not in taken and name not in sketch.undecided:
        table.columns.append((name, place))
        table.down += [place] if cells[0] and cells.count("") * 3 >= len(cells) else []
    return True


def _tells_apart(table: Placement, cells: list[str]) -> bool:
    taken = [table.cells(place) for _, place in table.columns if place not in table.down]
    return len(set(zip(cells, *taken, strict=True))) > max(1, len(set(zip(*taken, strict=True))))


def _take_figures(sketch: Sketch, places: list[int], start: int, names: Names, figures: Sequence[str]) -> None:
    table = sketch.placement
    fields = {place: _field(table, place, names) for place in places}
    for before, place in pairwise(places):
        # A figure's name may stand once above its sexes or years.
        if fields[place] is None and not any(row.cell(place) for row in table.header if names.field(row.cell(before))):
            fields[place] = fields[before] if _labels_over(table, place, start, names) else None
    labels = {place: _labels_over(table, place, start, names) for place in places}
    for women, men in table.for_women(places).items():
        fields[women] = fields[men]
        labels[men], labels[women] = labels[men] | {"sex": "male"}, labels[women] | {"sex": "female"}
    candidates = {name: [place for place in places if fields[place] == name] for name in figures}
    unknown = [at for at in places if fields[at] in (None, "value") and "%" not in table.heading(at)]
    if _SHAPED[0] in figures and not any(candidates[name] for name in ("qx", "mx")):
        shapes = {place: life_table_shape(table.cells(place)) for place in unknown}
        guessed = {name: [at for at in unknown if shapes[at] == name] for name in _SHAPED if not candidates[name]}
        guessed["qx"] = guessed["qx"] or ([] if candidates["lx"] else unknown)
    else:
        guessed = {} if any(candidates[name] for name in figures[:3]) else {figures[0]: unknown}
    for name, found in (candidates | guessed).items():
        # Another sex or year under an unknown heading must not be left out unsaid.
        own = [labels[place] for place in found]
        strays = [at for at in unknown if found and labels[at] and labels[at] not in own and name == figures[0]]
        found = sorted({*found, *strays})
        if (
            len({tuple(labels[place].items()) for place in found}) < len(found)
            or strays
            or not _are_alike(found, labels)
        ):
            sketch.undecided[name] = found
        elif found:
            table.stacked |= dict.fromkeys(found, name)
            sketch.guessed += [name] if name in guessed else []
    if undecided := [labels[place] for name in figures for place in sketch.undecided.get(name, ())]:
        table.constants = dict(set.intersection(*(set(found.items()) for found in undecided)))
    _take_labels_over(table, labels)


def _are_alike(places: list[int], labels: dict[int, dict[str, str]]) -> bool:
    return len({tuple(labels[place]) for place in places}) <= 1


def _labels_over(table: Placement, place: int, start: int, names: Names) -> dict[str, str]:
    """The sex and the year in a column's headings. Upper lines repeat rightwards within the panel."""
    found: dict[str, str] = {}
    for row in table.header:
        own = Row(row.line, [cell if at >= start else "" for at, cell in enumerate(row.cells)])
        text = row.cell(place) if row is table.header[-1] else labels_in_line(own, [place])[place]
        facets = names.facets(text)
        found |= labels_in([re.sub(r"(?<=[A-Za-z])(?=\d{4})", " ", text)], names=True) if len(text) < 40 else {}
        found |= {kind: facets[kind] for kind in ("sex", "year") if kind in facets}
        found |= {"sex": text} if is_total(text) and "sex" not in found else {}
    return dict(sorted(found.items()))
