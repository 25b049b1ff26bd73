"""Finds a sex or a year that the file has, or must have, and the table lacks."""

from ..columns.binding import TIMES, Binding
from ..layouts.titles import labels_in
from ..log import Log, Question, Unreadable, listed, shown
from ..values.times import parse_time
from ..vocabularies.lookup import is_figure, key


def check_labels(binding: Binding, used: set[int], log: Log) -> None:
    """`used` are the columns of the table whose figures are read."""
    if not log.has_errors:
        _check_told_apart(binding, used, log)
    if not any(name in binding for name in (*TIMES, "birth_year")):
        _ask_for_years(binding, log)
    headings = [binding.table.columns[place].name for place in used]
    is_unsexed = "sex" not in binding or any(
        column in used and "sex" in each.across and place not in each.across["sex"]
        for each in binding.table.placements
        for place, column in each.landed.items()
    )
    if is_unsexed and (sex := labels_in(headings, names=True).get("sex")) in ("female", "male"):
        message = f"The heading {listed(headings)} names a sex, but the figures count as those of both."
        log.add("warning", "label-not-used", f'{message} Say so with `cells`, or with constants = {{ sex = "{sex}" }}')


def _check_told_apart(binding: Binding, used: set[int], log: Log) -> None:
    """Stop if one of several tables lacks a label that the others have, or repeats their cells."""
    placements = [each for each in binding.table.placements if used & set(each.landed.values())]
    kinds = [
        {*each.constants, *each.across, *each.along, *(binding.names.field(name) for name, _ in each.columns)}
        for each in placements
    ]
    needed = [kind for kind in ("sex", "year", "age", "measure") if any(kind in own for own in kinds)]
    figures = {place for name, place in binding.fields.items() if is_figure(name)}
    seen: set[object] = set()
    for placement, own in zip(placements, kinds, strict=True) if placements[1:] else ():
        labels = [placement.cells(at) for _, at in placement.columns if placement.landed[at] not in figures]
        rows = set(zip(*labels, *placement.along.values(), strict=True))
        read = {(column, placement.labels(at)) for at, column in placement.landed.items() if column in used}
        cells = {(row, column, *sorted(placement.constants.items())) for row in rows for column in read}
        lacking = [kind for kind in needed if kind not in own and not (kind == "year" and "date" in own)]
        if lacking or (not placement.down and len(cells & seen) * 2 > len(cells)):
            cause = f"has no {lacking[0]}, unlike the others" if lacking else "has the same labels as an earlier one"
            remedy = "Read the tables by position, and say in `constants` what each is."
            message = f"The table in {placement.range(placement.places)} {cause}. {remedy}"
            log.add("error", "tables-alike", message, placement.rows[0].line)
            return
        seen |= cells


def _ask_for_years(binding: Binding, log: Log) -> None:
    """Stop if columns with unknown headings run through years. A single year, which moves no figure, is a warning."""
    unknown = [binding.table.columns[place] for place, kind in binding.others.items() if kind == "unknown"]
    dated = [each for each in unknown if sum(map(bool, map(parse_time, each.sample))) > 0.8 * len(each.sample)]
    chosen = set(map(key, [*binding.spec.where, *binding.spec.drop]))
    if (varied := [each.name for each in dated if each.sample[1:]]) and not chosen & set(map(key, varied)):
        message = (
            f"No heading names the year, but the cells under {listed(varied)} look like years. Name the column for "
            f'this input, columns = {{ year = "…" }}; or else add ignore = [{listed(varied)}]'
        )
        questions = [Question(("columns", "year"), tuple(varied))]
        if varied[1:] and log.role.startswith("deaths"):
            questions.append(Question(("columns", "year_of_registration"), tuple(varied[::-1])))
        raise Unreadable("which-year", message, questions=questions)
    for name in [shown(each.name) for each in dated][:1]:
        message = f"The column {name} looks like a year, but the figures count as undated. If it is theirs, add"
        log.add("warning", "label-not-used", f"{message} to this input columns = {{ year = {name} }}")
