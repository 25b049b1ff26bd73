"""Finds unread columns that could be part of the table: another panel, another sex, or one among the ages."""

import re
from collections.abc import Sequence

from ...schemas.recipe.positions import columns_text, runs
from ..columns.binding import Binding
from ..layouts.header import is_number
from ..layouts.names import Names
from ..layouts.placement import Placement
from ..layouts.shapes import looks_like_ages, mostly_numbers, mostly_whole
from ..layouts.titles import is_derived
from ..log import Log, listed
from ..values.ages import parse_age
from ..vocabularies.lookup import is_figure

REMEDY = "Read them by position, with `lines` and `cells`; or, if they do not matter, add to this input"


def check_columns_beside(
    placements: Sequence[Placement], binding: Binding, used: set[int], lacks_a_sex: bool, log: Log
) -> None:
    """`placements` are those of one sheet, and `used` the columns of the table whose figures are read."""
    unknown = {place for place, kind in binding.others.items() if kind == "unknown"}
    doubtful = (unknown | {binding.fields.get("value", -1)}) - used
    known = {place for name, place in binding.fields.items() if is_figure(name)} - doubtful
    bound = {*binding.fields.values(), *binding.set_aside.values()}
    for placement in placements:
        read = [place for place, column in placement.landed.items() if column in used]
        unread = [
            place
            for place, column in placement.landed.items()
            if column in doubtful and mostly_numbers(placement.cells(place))
            if not is_derived(placement.heading(place))
        ]
        if read:
            found = _side_table(placement, unread) + _of_cross_table(placement, unread, read, lacks_a_sex)
            found += [
                women for women, men in placement.for_women([*unread, *read]).items() if men in read and women in unread
            ]
            found += _in_place_of(placement, [place for place, at in placement.landed.items() if at not in bound], read)
        else:
            # A table of another figure that we know, such as a population, is plainly something else.
            found = [] if known & set(placement.landed.values()) else unread
        _stop(placement, found + _unheaded(placement, placements, binding.names, log), log)


def _of_cross_table(placement: Placement, unread: list[int], read: list[int], lacks_a_sex: bool) -> list[int]:
    found = []
    # A column just before a cross table is taken for labels, but may be its first.
    ages = list(map(parse_age, placement.across.get("age", {}).values()))
    lacks_infants = ages and not any(age and age.age == 0 for age in ages)
    place = min(placement.stacked, default=0) - 1
    while place in unread and not any(re.match(r"0\d", cell) for cell in placement.cells(place)):
        names_an_age = ages and re.search(r"\d", placement.heading(place))
        found += [place] if lacks_infants or names_an_age or ("sex" in placement.across and lacks_a_sex) else []
        place -= 1
    for place in unread:
        if place in placement.stacked and _is_alike(placement, place, read):
            lacking = {kind for kind, labels in placement.across.items() if place not in labels}
            # The sexes beside a column for both, or beside one that the recipe names, are no further table.
            is_part = "sex" in placement.across and not any(at in placement.across["sex"] for at in read)
            is_only_one = not lacking and not is_part and placement.labels(place) not in map(placement.labels, read)
            names_a_year = "year" in lacking and re.search(r"\d{4}", placement.heading(place))
            if is_only_one or names_a_year or lacking & {"age", "month"} or ("sex" in lacking and lacks_a_sex):
                found.append(place)
    return found


def _in_place_of(placement: Placement, others: list[int], read: list[int]) -> list[int]:
    """The columns that have numbers only where those that are read are empty, as provisional figures may."""
    gaps = [row for row in placement.rows if not any(map(row.cell, read))]
    if len(gaps) < 3:
        return []
    filled = {place: sum(is_number(row.cell(place)) for row in gaps) for place in others}
    return [at for at, count in filled.items() if 3 <= count == sum(map(is_number, placement.cells(at)))]


def _is_alike(placement: Placement, place: int, read: Sequence[int]) -> bool:
    """Fractions beside whole counts are rates or shares."""
    return mostly_whole(placement.cells(place)) or not all(mostly_whole(placement.cells(other)) for other in read)


def _side_table(placement: Placement, places: Sequence[int]) -> list[int]:
    """The columns from one of ages on, if an empty column parts it from the table."""
    for place in sorted(places)[:-1]:
        if place and not any(placement.cells(place - 1)) and looks_like_ages(placement.cells(place)):
            return [other for other in places if other >= place]
    return []


def _unheaded(placement: Placement, every: Sequence[Placement], names: Names, log: Log) -> list[int]:
    """The columns without a heading that could belong to the table. Numbers in the others are listed."""
    beside = [other for other in every if other.header[-1].line == placement.header[-1].line]
    if placement is not max(beside, key=lambda other: len(other.rows)):
        return []
    placed = {place for other in beside for place in other.places}
    filled = {place for row in placement.rows for place, cell in enumerate(row.cells) if place not in placed and cell}
    places = [
        place
        for place in sorted(filled)
        if any(map(is_number, placement.cells(place)))
        if not names.ignored(place, [row.cell(place) for row in placement.header])
    ]
    found = _side_table(placement, places) or [
        place
        for place in places
        if placement.stacked and min(placement.stacked) - 1 <= place <= max(placement.stacked) + len(places)
        if sum(map(is_number, placement.cells(place))) * 2 > len(placement.rows)
        if _is_alike(placement, place, list(placement.stacked))
    ]
    if rest := [place for place in places if place not in found]:
        log.note(f"Not used: the numbers in column {columns_text(rest)}, which has no heading.")
    return found


def _stop(placement: Placement, places: Sequence[int], log: Log) -> None:
    for first, last in runs(sorted(set(places))):
        headings = [heading for place in range(first, last + 1) if (heading := placement.heading(place))]
        where = placement.range([first, last]) + (f" ({listed(headings, 4)})" if headings else "")
        remedy = f'{REMEDY} ignore = "columns {columns_text(range(first, last + 1))}"'
        message = f"The figures in {where} could be part of the table, but are not understood. {remedy}"
        log.add("error", "unread-column", message, placement.header[-1].line)
