"""Stops at the numbers of a file that could be part of its table but are not read, and lists the others."""

from itertools import groupby

from ..columns.binding import Binding, looks_numeric
from ..layouts.titles import is_derived
from ..log import Log, listed
from ..values.words import is_total
from ..vocabularies.lookup import is_figure
from .beyond_blocks import warn_of_neighbours
from .columns import check_columns_beside
from .labels import check_labels
from .lines import check_other_lines


def account_for_numbers(binding: Binding, sources: dict[str, str], sexes: set[str], log: Log) -> None:
    """`sources` gives the field that holds each figure, and `sexes` are those that are read."""
    table = binding.table
    if table.placed is not None:
        warn_of_neighbours(table.placements, log)
        return
    used = {binding.fields[name] for name in sources.values() if name in binding.fields}
    lacks_a_sex = len(sexes & {"female", "male"}) == 1 and "sex" not in binding.constants | binding.spec.where
    for _, of_one_sheet in groupby(table.placements, lambda placement: id(placement.grid)):
        placements = list(of_one_sheet)
        check_columns_beside(placements, binding, used, lacks_a_sex, log)
        if not binding.spec.lines:
            check_other_lines(placements, binding.names, log)
    check_labels(binding, used, log)
    if not log.has_errors:
        _list_skipped(binding, used, "value" in sources.values(), log)


def _list_skipped(binding: Binding, used: set[int], is_unnamed: bool, log: Log) -> None:
    """If the figure that is read has no name, one under an unknown heading may be the one that is meant."""
    read = used | {place for name, place in (binding.fields | binding.set_aside).items() if not is_figure(name)}
    skipped = {at: each for at, each in enumerate(binding.table.columns) if at not in read and looks_numeric(each)}
    if skipped:
        log.note(f"Not used: the numbers under {listed(column.name for column in skipped.values())}.")
    unknown = [
        column.name
        for place, column in skipped.items()
        if binding.others.get(place) == "unknown" and column.named and column.sample[1:]
        if not is_derived(column.name)
    ]
    if unknown and is_unnamed:
        message = (
            f"The figures under {listed(unknown)} are not understood, and are not used. If they are of a sex, read "
            f"them with `cells`; if they do not matter, add to this input ignore = [{listed(unknown, 99)}]"
        )
        log.add("warning" if is_total(binding.heading("value")) else "info", "unread-column", message)
