"""Reshapes a block from wide to long: labels that run across the columns become columns of their own."""

from collections import Counter
from dataclasses import dataclass, field, replace

import numpy as np
import pyarrow as pa

from ..log import Log, Unreadable, shown
from ..values.words import TOTAL, UNKNOWN, is_sex_letter, is_total, is_unknown, sex_word
from ..vocabularies.lookup import key
from .blocks import Block
from .names import Names, field_of

KINDS = ("sex", "year", "age", "month", "triangle")
Labels = dict[str, str]


@dataclass
class Long:
    """Named columns of text, of one length. A name that the file does not give is empty."""

    names: list[str]
    arrays: list[pa.Array]
    lines: pa.Array
    captions: list[str]
    melted: bool = False
    ignored: set[str] = field(default_factory=set)

    def add(self, name: str, cells: list[str] | str) -> None:
        self.names.append(name)
        self.arrays.append(pa.repeat(cells, len(self.lines)) if isinstance(cells, str) else pa.array(cells))


@dataclass(frozen=True)
class _Shape:
    """Where a block has its labels."""

    kept: dict[int, str]
    """The names of the columns that stay columns, by place."""
    labels: dict[int, Labels]
    """Of each column of figures."""
    across: list[str]
    """The kinds of label that run across the columns."""
    between: list[str]
    """Those that only headings between the rows give."""
    captions: list[str]
    ignored: set[str]


def melt(block: Block, names: Names, log: Log) -> Long:
    cells = [[row.cell(place) for row in block.rows] for place in range(block.width)]
    shape = _shape(block, names)
    table = Long(
        list(shape.kept.values()),
        [pa.array(cells[place], pa.string()) for place in shape.kept],
        pa.array([row.line for row in block.rows], pa.int64()),
        shape.captions,
        bool(shape.across),
        shape.ignored,
    )
    for kind in shape.between:
        table.add(kind, [found.get(kind, "") for found in block.headings])
        log.note(f"Headings between the rows give the {kind}.")
    if block.filled_down:
        log.note("Labels written once are repeated for the rows below them.")
    if not shape.across:
        return table
    log.note(f"Across the columns: {', '.join(shape.across)}.")
    return _stack(table, shape.across, shape.labels, cells, block)


def is_long(block: Block, names: Names) -> bool:
    """Whether each row carries all its labels already."""
    shape = _shape(block, names)
    return not (shape.across or shape.between or block.filled_down)


def _shape(block: Block, names: Names) -> _Shape:
    ignored = [names.ignored(place, [row.cell(place) for row in block.header]) for place in range(block.width)]
    every = [place for place in range(block.width) if not ignored[place] or _is_chosen_by(block, place, names)]
    headed = [place for place in every if any(row.cell(place) for row in block.header)]
    labels, captions = _across(block, [place for place in headed if place not in block.stubs], names)
    across = list(dict.fromkeys(kind for found in labels.values() for kind in found if kind != "measure"))
    kept = {
        place: _name(block, place, names)
        for place in every
        if place in block.stubs or not across
        if (place in headed and not across) or any(row.cell(place) for row in block.rows)
    }
    given = {*map(names.field, kept.values()), *(kind for found in labels.values() for kind in found)}
    kinds = dict.fromkeys(kind for found in {id(h): h for h in block.headings}.values() for kind in found)
    between = [kind for kind in kinds if kind not in given]
    return _Shape(kept, labels, across, between, captions, {entry for entries in ignored for entry in entries})


def _is_chosen_by(block: Block, place: int, names: Names) -> bool:
    return any(key(row.cell(place)) in map(key, [*names.spec.where, *names.spec.drop]) for row in block.header)


def _name(block: Block, place: int, names: Names) -> str:
    """A column's name: its lowest recognised header cell, or else all of them joined."""
    cells = [cell for row in block.header if (cell := row.cell(place))]
    known = [cell for cell in cells if names.field(cell)]
    if "age" in map(names.field, known) and key(known[-1]) in ("years", "jahre"):
        known.pop()
    return next(reversed([cell for cell in known if names.field(cell) != "value"] or known), " ".join(cells))


def _across(block: Block, figures: list[int], names: Names) -> tuple[dict[int, Labels], list[str]]:
    """The labels of each column of figures, and the captions that stand over them all."""
    labels: dict[int, Labels] = {place: {} for place in figures}
    captions: list[str] = []
    stated = list(names.spec.across)
    has_sex = any(names.field(_name(block, place, names)) == "sex" for place in block.stubs)
    further: dict[str, dict[int, str]] = {}
    for number, row in enumerate(block.header, 1):
        cells, last = {}, ""
        for place in range(block.width):
            # A merged cell holds its text only in its first column.
            if place not in block.stubs:
                last = cells[place] = row.cell(place) or (last if row is not block.header[-1] else "")
        cells = {place: cells[place] for place in figures}
        distinct = set(cells.values()) - {""}
        facets = {place: names.facets(cell) for place, cell in cells.items()}
        if len(distinct) == 1 and not stated and has_sex and sex_word(min(distinct)) == TOTAL:
            # "Persons" over figures that have a column for the sex is their unit.
            facets = {place: {"measure": "value"} for place in figures}
        elif stated and (len(distinct) > 1 or len(block.header) == len(names.spec.across)):
            kind = stated.pop(0)
            facets = {place: {kind: cell} for place, cell in cells.items()}
        elif not (facets := _agreed(facets, cells)):
            if len(distinct) == 1:
                captions += distinct
            elif distinct and len(block.header) > 1:
                caption = block.header[number - 2].text.split()[:1] if number > 1 else []
                named = captions and caption and captions[-1].startswith(caption[0]) and names.field(captions[-1])
                further[captions[-1] if named else f"header {number}"] = cells
        for place, found in facets.items():
            if "measure" in labels[place] and names.field(found.get("measure", "")) == "value":
                found = {kind: label for kind, label in found.items() if kind != "measure"}
            labels[place] |= found
    for name, cells in further.items():
        # A row of words is a further dimension only if the columns cannot be told apart without it.
        if _clash(labels):
            for place, cell in cells.items():
                labels[place][name] = cell
    return labels, captions


def _clash(labels: dict[int, Labels]) -> bool:
    return len({tuple(sorted(found.items())) for found in labels.values()}) < len(labels)


def _agreed(facets: dict[int, Labels], cells: dict[int, str]) -> dict[int, Labels]:
    """The labels that one header row gives each column, keeping only the kinds that the whole row supports."""
    counts = Counter(kind for found in facets.values() for kind in found)
    has_measures = any(set(found) == {"measure"} for found in facets.values())
    letters = {key(found["sex"]) for found in facets.values() if "sex" in found}
    if set(map(sex_word, letters)) == {UNKNOWN} or (len(letters) == 1 and is_sex_letter(letters.pop())):
        del counts["sex"]
    if counts["age"] and 0 < counts["year"] <= 3 and counts["age"] > counts["year"] and not counts["sex"]:
        # Classes that a spreadsheet has turned into dates.
        facets = {place: {"age": cells[place]} if set(found) == {"year"} else found for place, found in facets.items()}
        del counts["year"]
    least = {"age": 2, "month": 2, "triangle": 2}
    kinds = [kind for kind in KINDS if counts[kind] >= least.get(kind, 1) + (has_measures and kind != "sex")]
    if "triangle" in kinds and has_measures:
        kinds.remove("triangle")
    rests = Counter(
        key(found["measure"]) for found in facets.values() if {"rest", TOTAL} & set(found) and "measure" in found
    )
    by_cause = {measure for measure, count in rests.items() if count > 1 and field_of(measure) == "deaths"}
    if not kinds and not counts["measure"]:
        return {}
    agreed = {}
    for place, found in facets.items():
        labels = {kind: found[kind] for kind in (*kinds, "measure") if kind in found}
        cell = cells[place]
        if key(found.get("measure", "")) in by_cause:
            labels["cause"] = found.get("rest", TOTAL)
        elif "rest" in found or (not labels and (has_measures or not kinds) and not is_total(cell)):
            labels = {"measure": cell} if cell else {}
        elif not labels and kinds:
            # Kept, so that a label we cannot read is reported instead of its column being lost.
            labels = dict.fromkeys(kinds, TOTAL) if is_total(cell) else {kinds[0]: cell}
        if kinds == ["sex"] and is_unknown(cell):
            labels = {"sex": cell}
        agreed[place] = labels
    return agreed


def _stack(stubs: Long, kinds: list[str], labels: dict[int, Labels], cells: list[list[str]], block: Block) -> Long:
    """One copy of the rows for each combination of labels, with a column for each kind of figure."""
    copies: dict[tuple[str, ...], dict[str, int]] = {}
    for place, found in labels.items():
        measures = copies.setdefault(tuple(found.get(kind, TOTAL) for kind in kinds), {})
        if measures.setdefault(found.get("measure", "value"), place) != place:
            raise Unreadable(
                "repeated-column",
                f"Columns {measures[found.get('measure', 'value')] + 1} and {place + 1} are both headed "
                f"{shown(' '.join(found.values()))}. Correct the header, or name all its lines: header = [1, 2]",
                block.header[-1].line,
            )
    length = len(stubs.lines)
    rows, combinations = np.tile(np.arange(length), len(copies)), np.repeat(np.arange(len(copies)), length)
    table = replace(stubs, arrays=[array.take(rows) for array in stubs.arrays], lines=stubs.lines.take(rows))
    for position, kind in enumerate(kinds):
        table.names.append(kind)
        table.arrays.append(pa.array([combination[position] for combination in copies]).take(combinations))
    for measure in dict.fromkeys(measure for measures in copies.values() for measure in measures):
        parts = [cells[found[measure]] if measure in found else [None] * length for found in copies.values()]
        table.names.append(measure)
        table.arrays.append(pa.concat_arrays([pa.array(part, pa.string()) for part in parts]))
    return table
