"""Writes placements as the `lines` and `cells` that read the same."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from typing import Any

from ...schemas.recipe.input_spec import BY_HEADING, OPEN, InputSpec
from ...schemas.recipe.positions import columns_text, letters_of
from ..columns.binding import Binding, looks_numeric
from ..columns.means import is_mean_population
from ..columns.measures import listed_measures
from ..layouts.names import Names
from ..layouts.placement import Placement
from ..layouts.sketch import Sketch
from ..layouts.stated import labels_in_line
from ..layouts.titles import own_labels
from ..log import SHEET_STEP, listed, shown
from ..values.words import TOTAL, is_total, sex_word
from ..vocabularies.lookup import is_figure, key, multiplier_columns
from .drafts import Draft, Open, draft_of

_ANY = {"sex": ("total",), "year": (2000,)}
"""Any will do to read on with."""
_BY_COLUMN = ("where", "drop", "labels", "patterns")


def drafts_of_reading(binding: Binding, sources: dict[str, str]) -> list[Draft]:
    """What detection found. `sources` gives the field that holds each figure of the role."""
    spec, columns = binding.spec, binding.table.columns
    where = {name: label for convention in binding.conventions for name, label in convention.where.items()}
    where = {name: label for name, label in where.items() if key(name) in (key(column.name) for column in columns)}
    chosen = {*map(key, [*where, *spec.where, *spec.drop, *spec.sum_over])}
    names = {
        place: column.name
        for place, column in enumerate(columns)
        if key(column.name) in (*chosen, *multiplier_columns())
        or (place in binding.others and _tells_apart(binding, place))
    }
    names |= {place: name for name, place in binding.fields.items() if not is_figure(name) or name in sources.values()}
    if len(sources) == 1 and not listed_measures(binding):
        names |= {binding.fields[field]: name for name, field in sources.items() if field in binding.fields}
    ours = {key(columns[place].name): name for place, name in names.items()}
    drafts = []
    kept: dict[str, Any] = {"where": where | spec.where}
    if "exposure" in sources and spec.yearly is None and is_mean_population(binding) and "exposure" not in spec.columns:
        kept["yearly"] = True
    for placement in (placement for placement in binding.table.placements if placement.landed):
        renamed = replace(
            placement,
            columns=[(names[at], place) for _, place in placement.columns if (at := placement.landed[place]) in names],
            stacked={
                place: names[at] for place in placement.stacked if is_figure(names.get(at := placement.landed[place]))
            },
            across={ours[key(kind)]: labels for kind, labels in placement.across.items() if key(kind) in ours},
            along={ours[key(kind)]: labels for kind, labels in placement.along.items() if key(kind) in ours},
            constants=binding.constants | {ours[key(k)]: v for k, v in placement.constants.items() if key(k) in ours},
        )
        if any(map(is_figure, [*renamed.stacked.values(), *dict(renamed.columns)])):
            drafts += _drafts(renamed, spec.model_copy(update=kept), ours)
    return _merged(drafts)


def _tells_apart(binding: Binding, column: int) -> bool:
    """Whether a further column is needed: it names parts, or rows would be alike without it."""
    labels = {at for name, at in binding.fields.items() if not is_figure(name)}
    sample = binding.table.columns[column].sample
    if len(sample) < 2 or (looks_numeric(binding.table.columns[column]) and len(sample) > 50):
        return False
    for placement in (placement for placement in binding.table.placements if placement.landed):
        places = [place for place, at in placement.landed.items() if at in labels]
        own = [place for place, at in placement.landed.items() if at == column]
        alike = len(set(zip(*map(placement.cells, places), strict=True)))
        if not own or len(set(zip(*map(placement.cells, places + own), strict=True))) > alike:
            return True
    return binding.others[column] == "part"


def drafts_of_sketches(sketches: Sequence[Sketch], names: Names) -> list[Draft]:
    drafts = []
    for sketch in sketches:
        table = sketch.placement
        found = own_labels(sketch.titles, table.grid.sheet) | table.constants
        given = {*dict(table.columns), *table.across, *(["year"] if "date" in dict(table.columns) else [])}
        stated = {name: str(label) for name, label in names.spec.constants.items()}
        table.constants = {kind: label for kind, label in (found | stated).items() if kind not in given}
        ours = {key(row.cell(place)): name for name, place in table.columns for row in table.header}
        for draft in _drafts(table, names.spec, ours):
            for name, places in sketch.undecided.items():
                draft.keys["cells"][name] = _choice(table, name, places)
            if any(other is not sketch and other.placement.grid is table.grid for other in sketches):
                over = [heading for place in table.places if (heading := table.heading(place))]
                draft.remarks.append(f"The table under {listed([*sketch.titles[-1:], *over], 3)}.")
            if sketch.guessed:
                doubt = " It may as well be mx." if "qx" in sketch.guessed else ""
                draft.remarks.append(
                    f"Check {' and '.join(sketch.guessed)}: guessed from the cells, not from a heading.{doubt}"
                )
            drafts.append(draft)
    for kind in ("sex", "year"):
        lacking = [draft for draft in drafts if not _has(draft, kind)]
        for draft in lacking if len(lacking) < len(drafts) else ():
            draft.keys.setdefault("constants", {})[kind] = Open(_ANY[kind], "The other tables have one.")
    drafts = _merged(drafts)
    labelled = [
        (_ages(sketch), sketch.placement.constants, *map(set, map(dict.values, sketch.placement.across.values())))
        for sketch in sketches
    ]
    if any(one[0] & other[0] and one[1:] == other[1:] for at, one in enumerate(labelled) for other in labelled[:at]):
        drafts[0].remarks.insert(
            0, f"These are {len(drafts)} tables with the same ages. Delete those that you do not need."
        )
        for draft in drafts:
            draft.remarks.append('If you keep several, say what each is, such as constants = { sex = "male" }.')
    return drafts


def _has(draft: Draft, kind: str) -> bool:
    cells = draft.keys["cells"]
    by_sex = kind == "sex" and any(isinstance(cell, dict | Open) for cell in cells.values())
    return by_sex or kind in (*cells, *draft.keys.get("constants", ())) or (kind == "year" and "date" in cells)


def _ages(sketch: Sketch) -> set[str]:
    table = sketch.placement
    places = [place for name, place in table.columns if name == "age"]
    return set(table.cells(places[0])) if places else set(table.across.get("age", {}).values())


def _choice(table: Placement, name: str, places: Sequence[int]) -> Open:
    columns = "; ".join(f"{letters_of(place)} is {shown(table.heading(place))}" for place in places[:12])
    if name == "age":
        hint = f'{columns}, which may number the classes. Name it if these are ages, or list them: ["0", "1-4", …]'
    else:
        hint = f'Name one column, or one for each sex or year: {{ male = "…", female = "…" }}. {columns}.'
    return Open(tuple(map(letters_of, places)), hint)


def _drafts(placement: Placement, spec: InputSpec, ours: dict[str, str]) -> Iterator[Draft]:
    """One block, or several where the labels cannot be written in one."""
    for table in (part for run in _runs_of_rows(placement) for part in _runs_of_columns(run)):
        draft = draft_of(spec, [*BY_HEADING, "constants", "sheet"])
        for name in (name for name in _BY_COLUMN if name in draft.keys):
            draft.keys[name] = {ours.get(key(column), column): value for column, value in draft.keys[name].items()}
        draft.keys |= {"sheet": [table.grid.sheet]} if table.grid.sheet else {}
        draft.keys |= {"lines": _lines(table), "cells": _cells(table)}
        draft.keys |= {"constants": dict(table.constants)} if table.constants else {}
        yield draft


def _runs_of_rows(placement: Placement) -> Iterator[Placement]:
    """The whole, if one column has its headings as they are read; or else each run of rows under one heading."""
    if not placement.along or _heading_column(placement) is not None:
        yield placement
        return
    labelled = zip(placement.rows, zip(*placement.along.values(), strict=True), strict=True)
    for labels, run in groupby(labelled, lambda pair: pair[1]):
        constants = placement.constants | dict(zip(placement.along, labels, strict=True))
        yield replace(placement, rows=[row for row, _ in run], along={}, constants=constants)


def _heading_column(placement: Placement) -> int | None:
    if len(placement.along) != 1:
        return None
    (labels,) = placement.along.values()
    own, heading, found, places = {row.line for row in placement.rows}, "", [], set()
    for row in placement.grid.rows:
        if row.line in own:
            found.append(heading)
        elif row.filled == 1 and row.line < placement.rows[-1].line and (found or row.line > placement.header[-1].line):
            heading = row.text
            places.add(row.width - 1)
    return min(places) if _alike(found, labels) and len(places) == 1 and min(places) not in placement.stacked else None


def _alike(texts: Iterable[str], labels: Iterable[str]) -> bool:
    return all(text == label or (is_total(text) and label == TOTAL) for text, label in zip(texts, labels, strict=True))


def _runs_of_columns(placement: Placement) -> Iterator[Placement]:
    """A list labels the columns of each figure alike, so labels that have other figures get another block."""
    figures: dict[tuple[str, ...], set[str]] = {}
    for place, name in placement.stacked.items():
        figures.setdefault(placement.labels(place), set()).add(name)
    order = {labels: at for at, labels in enumerate(figures)}
    for kind in dict.fromkeys(map(frozenset, figures.values())) or [frozenset()]:
        places = [place for place in placement.stacked if frozenset(figures[placement.labels(place)]) == kind]
        places.sort(key=lambda place: order[placement.labels(place)])
        yield replace(placement, stacked={place: placement.stacked[place] for place in places})


def _lines(table: Placement) -> list[str]:
    """Ranges that pass over empty lines and headings. One that reaches the end stays open, as the file may grow."""
    own, spans, is_open = {row.line for row in table.rows}, [], False
    for row in table.grid.rows:
        if row.line in own:
            line = row.line % SHEET_STEP
            spans[len(spans) - is_open :] = [(spans[-1][0] if is_open else line, line)]
            is_open = True
        elif any(map(row.cell, table.places)) and not (
            table.along and row.filled == 1 and row.line < table.rows[-1].line
        ):
            is_open = False
    texts = [f"{first}-{last}" if last > first else str(first) for first, last in spans]
    ends = all(not row.filled for row in table.grid.rows if row.line > table.rows[-1].line)
    return [*texts[:-1], f"{spans[-1][0]}-"] if ends else texts


def _cells(table: Placement) -> dict[str, Any]:
    cells: dict[str, Any] = {name: letters_of(at) + " down" * (at in table.down) for name, at in table.columns}
    if (place := _heading_column(table)) is not None:
        cells |= dict.fromkeys(table.along, f"heading in {letters_of(place)}")
    places = {name: [at for at in table.stacked if table.stacked[at] == name] for name in table.stacked.values()}
    labels = {kind: {at: found.get(at, TOTAL) for at in table.stacked} for kind, found in table.across.items()}
    sexes = labels.get("sex", {})
    if len(labels) == 1 and sexes and all(sex_word(label) or is_total(label) for label in sexes.values()):
        words = {at: sex_word(label) or TOTAL for at, label in sexes.items()}
        if len(set(words.values())) == len(set(sexes.values())):
            return cells | {name: {words[at]: letters_of(at) for at in own} for name, own in places.items()}
    cells |= {name: columns_text(own) for name, own in places.items()}
    for kind, found in labels.items() if places else ():
        lines = (
            row.line % SHEET_STEP
            for row in table.header
            if _alike(labels_in_line(row, list(found)).values(), found.values())
        )
        own = [
            Open(hint="Give the label of each column.") if found[at] == OPEN else found[at]
            for at in min(places.values())
        ]
        cells[kind] = next((f"line {line}" for line in lines), own)
    return cells


def _merged(drafts: list[Draft]) -> list[Draft]:
    """Blocks that differ only in their sheet, and in labels that are its name, become one."""
    if len({str(draft.keys.get("sheet")) for draft in drafts}) < 2:
        return drafts
    merged: dict[str, Draft] = {}
    for draft in drafts:
        (sheet,) = draft.keys.pop("sheet")
        for name, label in draft.keys.get("constants", {}).items():
            draft.keys["constants"][name] = "{sheet}" if label == sheet else label
        merged.setdefault(repr(draft.keys), draft).keys.setdefault("sheet", []).append(sheet)
    return list(merged.values())
