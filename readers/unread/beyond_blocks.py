"""Notices a table that goes on beyond `lines` or `cells` with an age or a year, as next year's file may."""

from collections.abc import Collection, Iterator, Sequence

from ...schemas.recipe.positions import letters_of
from ..layouts.header import is_number, without_decoration
from ..layouts.placement import Placement
from ..layouts.shapes import mostly_numbers
from ..log import Log, shown
from ..values.ages import parse_age
from ..values.times import parse_time
from ..values.words import is_total
from ..vocabularies.lookup import is_figure


def warn_of_neighbours(placements: Sequence[Placement], log: Log) -> None:
    lines = {row.line for placement in placements for row in placement.rows}
    for placement in placements:
        places = {place for other in placements if other.grid is placement.grid for place in other.places}
        for line, what in (*_further_lines(placement, lines), *_further_columns(placement, places)):
            message = f"The table goes on {what}. Widen them, or leave it out with `drop`."
            log.add("warning", "table-goes-on", message, line)


def _further_lines(placement: Placement, taken: set[int]) -> Iterator[tuple[int, str]]:
    figures = list(placement.stacked) or [place for name, place in placement.columns if is_figure(name)]
    beside = {row.line + step for row in placement.rows for step in (-1, 1)} - taken
    for row in without_decoration(placement.grid.rows):
        if row.line in beside and figures and all(is_number(row.cell(place)) for place in figures):
            for name, place in placement.columns:
                if _is_new(name, row.cell(place), placement.cells(place)):
                    yield row.line, f"here with the {name} {shown(row.cell(place))}, outside `lines`"


def _further_columns(placement: Placement, taken: set[int]) -> Iterator[tuple[int, str]]:
    for place in sorted({at + step for at in placement.stacked for step in (-1, 1)} - taken - {-1}):
        for name, labels in placement.across.items():
            for row in placement.header:
                is_their_line = {row.cell(at) for at in labels} - {""} == set(labels.values())
                label = row.cell(place)
                if is_their_line and _is_new(name, label, labels.values()) and mostly_numbers(placement.cells(place)):
                    yield row.line, f"in column {letters_of(place)} with the {name} {shown(label)}, outside `cells`"


def _is_new(name: str, label: str, read: Collection[str]) -> bool:
    is_label = parse_age(label) if name == "age" else parse_time(label) if name in ("year", "date") else None
    return bool(is_label) and not is_total(label) and label not in read
