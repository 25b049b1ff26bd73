"""Several tables in one file: what tells them apart, what they share, and which are of something else."""

from collections import Counter
from collections.abc import Sequence

from ..log import Log
from ..vocabularies.lookup import is_figure, key
from .blocks import Block
from .names import Names, field_of
from .placement import Placement
from .shapes import mostly_whole
from .titles import heading_labels, is_derived, own_labels, says

_GIVEN_BY = {
    "year": {"year", "date", "date_of_birth", "date_of_death"},
    "age": {"age", "age_reached", "birth_year", "date_of_birth"},
}


def add_own_labels(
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


def is_something_else(placement: Placement, block: Block, first: Placement, names: Names) -> bool:
    """Whether a later table of a sheet is plainly not of its counts: it has rates, or totals by year without ages."""
    if placement is first or placement.grid is not first.grid:
        return False
    if block.titles and is_derived(block.titles[-1]):
        are_whole = [mostly_whole(placement.cells(place)) for place in block.figures if any(placement.cells(place))]
        return not any(are_whole) and all(mostly_whole(first.cells(place)) for place in first.stacked)
    labels = {names.field(name) for name, place in placement.columns if place in block.stubs}
    are_totals = (
        "year" in labels and labels <= {"year", "sex", "region"} and set(placement.stacked.values()) == {"value"}
    )
    has_ages = "age" in (*placement.across, *placement.along, *placement.constants)
    return are_totals and not has_ages and "age" in (*map(names.field, dict(first.columns)), *first.across)


def share_first_title(placements: Sequence[Placement], by_section: bool) -> None:
    """A title over the first of several blocks is that of them all, if no other has one. So is one region."""
    first, *others = placements
    is_dated = (
        {"year", "date"} & {*other.constants, *other.across, *other.along, *map(field_of, dict(other.columns))}
        for other in others
    )
    if "year" in first.constants and not any(is_dated) and all(other.grid is first.grid for other in others):
        for other in others:
            other.constants["year"] = first.constants["year"]
    for kind in ("measure",) if by_section else ("section", "measure"):
        if others and not any(kind in (*other.constants, *other.along) for other in others):
            first.constants.pop(kind, None)
    if len({placement.constants.get("region") for placement in placements}) == 1:
        for placement in placements:
            placement.constants.pop("region", None)


def join_synonyms(placements: Sequence[Placement], names: Names) -> list[str]:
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
