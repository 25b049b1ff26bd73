"""Accounts for the numbers of a file that are not read. Those that could be part of the table stop the run."""

import re
from collections.abc import Collection, Iterator, Sequence
from itertools import groupby

from ...schemas.recipe.positions import columns_text, letters_of, runs
from ..layouts.grid import Row
from ..layouts.header import is_figures, is_header, is_number
from ..layouts.placement import Placement
from ..layouts.shapes import looks_like_ages, mostly_numbers, mostly_whole
from ..layouts.titles import labels_in, says
from ..log import SHEET_STEP, Log, Question, Unreadable, listed, shown
from ..values.ages import parse_age
from ..values.times import parse_time
from ..values.words import is_total
from ..vocabularies.lookup import is_figure, key
from .binding import TIMES, Binding, looks_numeric

_REMEDY = "Read them by position, with `lines` and `cells`; or, if they do not matter, add to this input"


def check_unread_figures(binding: Binding, sources: dict[str, str], sexes: set[str], log: Log) -> None:
    table = binding.table
    used = {binding.fields[name] for name in sources.values() if name in binding.fields}
    if table.placed is not None:
        for placement in table.placements:
            _warn_of_neighbours(placement, table.placements, log)
        return
    unknown = {place for place, kind in binding.others.items() if kind == "unknown"}
    doubtful = (unknown | {binding.fields.get("value", -1)}) - used
    lacks_a_sex = len(sexes & {"female", "male"}) == 1 and "sex" not in binding.constants | binding.spec.where
    for _, placements in groupby(table.placements, lambda placement: id(placement.grid)):
        placements = list(placements)
        for placement in placements:
            places = _could_belong(placement, used, doubtful, lacks_a_sex)
            _stop(placement, [*places, *_unheaded(placement, placements, binding, log)], log)
        if not binding.spec.lines:
            _check_other_lines(placements, binding, log)
    _check_told_apart(binding, used, log)
    _ask_for_years(binding, unknown, log)
    labels = {place for name, place in (binding.fields | binding.set_aside).items() if not is_figure(name)}
    skipped = {
        at: column for at, column in enumerate(table.columns) if at not in used | labels and looks_numeric(column)
    }
    if skipped and not log.has_errors:
        log.note(f"Not used: the numbers under {listed(column.name for column in skipped.values())}.")
    varied = [column.name for at, column in skipped.items() if at in unknown and column.named and column.sample[1:]]
    varied = [name for name in varied if not says("a_rate", [name])]
    if varied and "value" in sources.values() and not log.has_errors:
        message = (
            f"The figures under {listed(varied)} are not understood, and are not used. If they are of a sex, read "
            f"them with `cells`; if they do not matter, add to this input ignore = [{listed(varied, 99)}]"
        )
        log.add("warning" if is_total(binding.heading("value")) else "info", "unread-column", message)
    _warn_of_labels(
        binding, used, [table.columns[at].name for at in unknown if _are_years(table.columns[at].sample)], log
    )


def _check_told_apart(binding: Binding, used: set[int], log: Log) -> None:
    """Stop if one of several tables lacks the sex or the year that the others have, or repeats their cells."""
    placements = [each for each in binding.table.placements if used & set(each.landed.values())]
    if len(placements) < 2 or log.has_errors:
        return
    kinds = [
        {*each.constants, *each.across, *each.along, *(binding.names.field(name) for name, _ in each.columns)}
        for each in placements
    ]
    figures = {place for name, place in binding.fields.items() if is_figure(name)}
    seen: set[object] = set()
    for placement, own in zip(placements, kinds, strict=True):
        labels = [placement.cells(at) for name, at in placement.columns if placement.landed[at] not in figures]
        rows = set(zip(*labels, *placement.along.values(), strict=True))
        read = {(placement.landed[at], placement.labels(at)) for at in placement.places if placement.landed[at] in used}
        cells = {(row, column, *sorted(placement.constants.items())) for row in rows for column in read}
        lacking = [
            kind
            for kind in ("sex", "year", "age", "measure")
            if kind not in own and any(kind in other for other in kinds)
        ]
        if (lacking and "date" not in own) or (not placement.down and len(cells & seen) * 2 > len(cells)):
            cause = f"has no {lacking[0]}, unlike the others" if lacking else "has the same labels as an earlier one"
            message = f"The table in {placement.range(placement.places)} {cause}. Read the tables by position, "
            message += "and say in `constants` what each is."
            log.add("error", "tables-alike", message, placement.rows[0].line)
            return
        seen |= cells


def _could_belong(placement: Placement, used: set[int], doubtful: set[int], lacks_a_sex: bool) -> list[int]:
    """The columns with unknown headings that look like another panel, another sex, or one among the ages."""
    read = [place for place, column in placement.landed.items() if column in used]
    unread = [
        place
        for place, column in placement.landed.items()
        if column in doubtful
        and mostly_numbers(placement.cells(place))
        and not says("a_rate", [placement.heading(place)])
    ]
    if not read:
        # Beside a figure that we know, such as a population in a file of deaths, they are that figure's company.
        return unread if len(unread) >= sum(mostly_numbers(placement.cells(at)) for at in placement.stacked) else []
    found = _side_table(placement, unread)
    # A column just before a cross table is taken for labels, but may be its first.
    place, ages = min(placement.stacked, default=0) - 1, list(map(parse_age, placement.across.get("age", {}).values()))
    while place in unread and not any(re.match(r"0\d", cell) for cell in placement.cells(place)):
        lacks_infants = ages and not any(age and age.age == 0 for age in ages)
        is_needed = lacks_infants or (ages and re.search(r"\d", placement.heading(place)))
        found += [place] if is_needed or ("sex" in placement.across and lacks_a_sex) else []
        place -= 1
    for place in unread:
        if place in placement.stacked and _is_alike(placement, place, read):
            lacking = {kind for kind, labels in placement.across.items() if place not in labels}
            is_only_one = not lacking and placement.labels(place) not in map(placement.labels, read)
            names_a_year = "year" in lacking and re.search(r"\d{4}", placement.heading(place))
            if is_only_one or names_a_year or lacking & {"age", "month"} or ("sex" in lacking and lacks_a_sex):
                found.append(place)
    return found


def _is_alike(placement: Placement, place: int, read: Sequence[int]) -> bool:
    """Fractions beside whole counts are rates or shares."""
    return mostly_whole(placement.cells(place)) or not all(mostly_whole(placement.cells(other)) for other in read)


def _side_table(placement: Placement, places: Sequence[int]) -> list[int]:
    """The columns from one of ages on, if an empty column parts it from the table."""
    for place in sorted(places):
        if place and not any(placement.cells(place - 1)) and looks_like_ages(placement.cells(place)):
            return following if len(following := [other for other in places if other >= place]) > 1 else []
    return []


def _unheaded(placement: Placement, every: Sequence[Placement], binding: Binding, log: Log) -> list[int]:
    """The columns without a heading that could belong to the table. Numbers in the others are listed."""
    beside = [other for other in every if other.header[-1].line == placement.header[-1].line]
    if placement is not max(beside, key=lambda other: len(other.rows)):
        return []
    placed = {place for other in beside for place in other.places}
    places = [
        place
        for place in range(max(len(row.cells) for row in placement.rows))
        if place not in placed
        and not binding.names.ignored(place, [row.cell(place) for row in placement.header])
        and any(map(is_number, placement.cells(place)))
    ]
    found = _side_table(placement, places) or [
        place
        for place in places
        if placement.stacked
        and min(placement.stacked) - 1 <= place <= max(placement.stacked) + len(places)
        and sum(map(is_number, placement.cells(place))) * 2 > len(placement.rows)
        and _is_alike(placement, place, list(placement.stacked))
    ]
    if rest := [place for place in places if place not in found]:
        log.note(f"Not used: the numbers in column {columns_text(rest)}, which has no heading.")
    return found


def _stop(placement: Placement, places: Sequence[int], log: Log) -> None:
    for first, last in runs(sorted(set(places))):
        headings = [heading for place in range(first, last + 1) if (heading := placement.heading(place))]
        where = placement.range([first, last]) + (f" ({listed(headings, 4)})" if headings else "")
        remedy = f'{_REMEDY} ignore = "columns {columns_text(range(first, last + 1))}"'
        message = f"The figures in {where} could be part of the table, but are not understood. {remedy}"
        log.add("error", "unread-column", message, placement.header[-1].line)


def _check_other_lines(placements: Sequence[Placement], binding: Binding, log: Log) -> None:
    """Stop at lines of figures above or below the table, if they look like a table too."""
    taken = {row.line for placement in placements for row in (*placement.header, *placement.rows)}
    taken |= {line + placements[0].rows[0].line // SHEET_STEP * SHEET_STEP for line in _faulty_lines(log)}
    rows = [row for row in placements[0].grid.rows if row.line not in taken and not row.cell(0).startswith("#")]
    # The recipe's `header` says that the table starts there.
    start = placements[0].header[0].line if binding.spec.header else 0
    rows = [row for row in rows if row.line > start and any(map(is_number, row.cells))]
    like_data = [row for row in rows if is_figures(row) and _has_label(row) and not is_header(row, binding.names)]
    widest = max(len(placement.places) for placement in placements)
    for first, last in runs(row.line for row in like_data):
        run = [row for row in like_data if first <= row.line <= last]
        if len(run) >= 3 or any(sum(map(is_number, row.cells)) >= max(2, widest - 1) for row in run):
            cells = f"A{first % SHEET_STEP}:{letters_of(max(row.width for row in run) - 1)}{last % SHEET_STEP}"
            own = f"{placements[0].rows[0].line % SHEET_STEP}-{placements[-1].rows[-1].line % SHEET_STEP}"
            message = f'The figures in {cells} lie outside the table that was found. {_REMEDY} lines = "{own}"'
            log.add("error", "unread-lines", message, first)
    if rows and not log.has_errors:
        lines = ", ".join(
            "-".join(map(str, dict.fromkeys(run))) for run in runs(row.line % SHEET_STEP for row in rows)[:9]
        )
        log.note(f"Not used: the numbers outside the table, in line {lines}.")


def _faulty_lines(log: Log) -> Iterator[int]:
    return (finding.line for finding in log.findings if finding.line and finding.severity == "error")


def _has_label(row: Row) -> bool:
    """A line of a table starts with an age, a year or the like, where one of metadata starts with a word."""
    return any(re.search(r"\d", cell) or parse_age(cell) for cell in [cell for cell in row.cells if cell][:-1])


def _warn_of_neighbours(placement: Placement, every: Sequence[Placement], log: Log) -> None:
    """Warn if the table goes on beyond `lines` or `cells` with an age or a year, as next year's file may."""
    rows, own = placement.grid.rows, {row.line for other in every for row in other.rows}
    figures = list(placement.stacked) or [place for name, place in placement.columns if is_figure(name)]
    beside = {row.line + step for row in placement.rows for step in (-1, 1)} - own
    for row in (
        row for row in rows if row.line in beside and figures and all(is_number(row.cell(at)) for at in figures)
    ):
        for name, place in placement.columns:
            if _is_new(name, row.cell(place), placement.cells(place)):
                message = f"The table goes on here with the {name} {shown(row.cell(place))}, outside `lines`."
                log.add("warning", "table-goes-on", f"{message} Widen them, or leave it out with `drop`.", row.line)
    taken = {place for other in every if other.grid is placement.grid for place in other.places}
    for place in sorted({at + step for at in placement.stacked for step in (-1, 1)} - taken - {-1}):
        for name, labels in placement.across.items():
            lines = (row for row in placement.header if {row.cell(at) for at in labels} - {""} == set(labels.values()))
            label = next((row.cell(place) for row in lines), "")
            if _is_new(name, label, labels.values()) and mostly_numbers(placement.cells(place)):
                message = (
                    f"The table goes on in column {letters_of(place)} with the {name} {shown(label)}, outside `cells`."
                )
                log.add(
                    "warning",
                    "table-goes-on",
                    f"{message} Widen them, or leave it out with `drop`.",
                    placement.rows[0].line,
                )


def _is_new(name: str, label: str, read: Collection[str]) -> bool:
    is_label = parse_age(label) if name == "age" else parse_time(label) if name in ("year", "date") else None
    return bool(is_label) and not is_total(label) and label not in read


def _ask_for_years(binding: Binding, unknown: set[int], log: Log) -> None:
    """Stop if columns with unknown headings run through years, and no other gives the year."""
    chosen = set(map(key, [*binding.spec.where, *binding.spec.drop]))
    columns = [column for at, column in enumerate(binding.table.columns) if at in unknown and column.sample[1:]]
    found = [each.name for each in columns if sum(map(bool, map(parse_time, each.sample))) > 0.8 * len(each.sample)]
    if found and not any(name in binding for name in (*TIMES, "birth_year")) and not chosen & set(map(key, found)):
        message = (
            f"No heading names the year, but the cells under {listed(found)} look like years. Name the column for this "
            f'input, columns = {{ year = "…" }}; or else add ignore = [{listed(found)}]'
        )
        questions = [Question(("columns", "year"), tuple(found))]
        if found[1:] and log.role.startswith("deaths"):
            questions.append(Question(("columns", "year_of_registration"), tuple(found[::-1])))
        raise Unreadable("missing-year", message, questions=questions)


def _are_years(cells: Collection[str]) -> bool:
    return len(cells) == 1 and all(map(parse_time, cells))


def _warn_of_labels(binding: Binding, used: set[int], years: Sequence[str], log: Log) -> None:
    """A sex or a year that the file gives in a way that we do not take is never dropped unsaid."""
    headings = [binding.table.columns[place].name for place in used]
    if "sex" not in binding and (sex := labels_in(headings, names=True).get("sex")) in ("female", "male"):
        message = f"The heading {listed(headings)} names a sex, but the figures count as those of both."
        log.add("warning", "label-not-used", f'{message} Add to this input constants = {{ sex = "{sex}" }}')
    if years and "year" not in binding and "date" not in binding:
        message = f"The column {shown(years[0])} looks like a year, but the figures count as undated."
        log.add(
            "warning",
            "label-not-used",
            f"{message} If it is theirs, add to this input columns = {{ year = {shown(years[0])} }}",
        )
