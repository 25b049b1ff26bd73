"""Drafts the placement of a block: which columns stay, and which labels run across the others."""

from collections import Counter

from ..values.words import TOTAL, UNKNOWN, is_sex_letter, is_total, is_unknown, sex_word
from ..vocabularies.lookup import is_figure, key
from .blocks import Block
from .grid import Grid
from .names import Names, field_of
from .omitted_labels import omitted_labels
from .placement import Placement
from .titles import is_derived

KINDS = ("sex", "year", "age", "month", "triangle")
Labels = dict[str, str]


def placement_of(block: Block, grid: Grid, names: Names) -> tuple[Placement, list[str]]:
    """The placement, and the captions that stand over all its figures."""
    every = [place for place in block.places if not block.ignored(place, names) or _is_chosen_by(block, place, names)]
    headed = [place for place in every if any(row.cell(place) for row in block.header)]
    labels, captions = _across(block, [place for place in headed if place not in block.stubs], names)
    kinds = dict.fromkeys(kind for found in labels.values() for kind in found if kind != "measure")
    # Shares and the like belong to no label, and may repeat their heading after each column of counts.
    shares = [
        at for at, found in labels.items() if is_derived(name := found.get("measure", "")) and not names.field(name)
    ]
    labels = {place: found for place, found in labels.items() if place not in shares}
    columns = [
        (_name(block, place, names), place)
        for place in every
        if place in (*block.stubs, *shares) or not kinds
        if (place in headed and not kinds) or any(row.cell(place) for row in block.rows)
    ]
    placement = Placement(grid, block.rows, columns, header=block.header)
    if kinds:
        labels = {
            at: found for at, found in labels.items() if any(placement.cells(at)) or names.facets(placement.heading(at))
        }
        placement.stacked = {place: found.get("measure", "value") for place, found in labels.items()}
        placement.across = {kind: {at: found[kind] for at, found in labels.items() if kind in found} for kind in kinds}
    given = {*(names.field(name) for name, _ in columns), *(kind for found in labels.values() for kind in found)}
    between = dict.fromkeys(kind for found in {id(h): h for h in block.headings}.values() for kind in found)
    placement.along = {kind: [found.get(kind, "") for found in block.headings] for kind in between if kind not in given}
    placement.nested, placement.down = omitted_labels(block, names)
    needed = [at for name, at in columns if names.field(name) in ("year", "date") and at not in placement.down]
    if kinds and needed and not placement.along:
        # A line with neither figures nor a year heads the lines below it, as a continent does its countries.
        placement.rows = [row for row in block.rows if any(map(row.cell, [*needed, *labels]))] or block.rows
    return placement, captions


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
        for place in block.places:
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
            # A row of units does not replace the symbols above it.
            if "measure" in labels[place] and _telling(found, names) < _telling(labels[place], names):
                found = {kind: label for kind, label in found.items() if kind != "measure"}
            labels[place] |= found
    for name, cells in further.items():
        # A row of words is a further dimension only if the columns cannot be told apart without it.
        if _clash(labels):
            for place, cell in cells.items():
                labels[place][name] = cell
    return labels, captions


def _telling(labels: Labels, names: Names) -> int:
    """How much a heading says of its figure: a unit such as "number" least, and a figure that we read most."""
    field = names.field(labels.get("measure", ""))
    return {"value": 0, None: 1, "unused": 2}.get(field, 3 if is_figure(field) else 0)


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
    numbered = [found["age"] for found in facets.values() if {"age", "measure"} <= found.keys()]
    if 3 < len(numbered) < 40 and numbered == list(map(str, range(1, len(numbered) + 1))):
        # Deaths1, Deaths2 … number the classes. They stay as they are written, and are asked for.
        facets = {
            place: found | {"age": cells[place]} if "measure" in found and "age" in found else found
            for place, found in facets.items()
        }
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
        elif "rest" in found or is_derived(cell) or (not labels and (has_measures or not kinds) and not is_total(cell)):
            labels = {"measure": cell} if cell else {}
        elif not labels and kinds:
            # Kept, so that a label we cannot read is reported instead of its column being lost.
            labels = dict.fromkeys(kinds, TOTAL) if is_total(cell) else {kinds[0]: cell}
        if kinds == ["sex"] and is_unknown(cell):
            labels = {"sex": cell}
        agreed[place] = labels
    return agreed
