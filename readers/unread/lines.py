"""Finds lines above or below the table that look like a table too."""

import re
from collections.abc import Sequence

from ...schemas.recipe.positions import letters_of, runs
from ..layouts.grid import Row
from ..layouts.header import is_figures, is_header, is_number, without_decoration
from ..layouts.names import Names
from ..layouts.placement import Placement
from ..log import SHEET_STEP, Log
from ..values.ages import parse_age
from ..values.words import sex_word
from .columns import REMEDY

_FEWEST_LINES = 3


def check_other_lines(placements: Sequence[Placement], names: Names, log: Log) -> None:
    """`placements` are those of one sheet."""
    taken = {row.line % SHEET_STEP for placement in placements for row in (*placement.header, *placement.rows)}
    taken |= {finding.line for finding in log.findings if finding.code == "ragged-row"}
    # The recipe's `header` says that the table starts there.
    start = placements[0].header[0].line if names.spec.header else 0
    rows = [
        row
        for row in without_decoration(placements[0].grid.rows)
        if row.line > start and row.line % SHEET_STEP not in taken and not row.cell(0).startswith("#")
        if any(map(is_number, row.cells))
    ]
    alike = {row.line: row for row in rows if is_figures(row) and _has_label(row) and not is_header(row, names)}
    widest = max(len(placement.places) for placement in placements)
    for first, last in runs(alike):
        run = [alike[line] for line in range(first, last + 1)]
        heads_a_sex = first == last and any(map(sex_word, run[0].cells)) and (last + 1) % SHEET_STEP in taken
        is_wide = any(sum(map(is_number, row.cells)) >= max(2, widest - 1) for row in run)
        if len(run) >= _FEWEST_LINES or (is_wide and not heads_a_sex):
            cells = f"A{first % SHEET_STEP}:{letters_of(max(row.width for row in run) - 1)}{last % SHEET_STEP}"
            own = _text(placements[0].rows[0].line, placements[-1].rows[-1].line)
            message = f'The figures in {cells} lie outside the table that was found. {REMEDY} lines = "{own}"'
            log.add("error", "unread-lines", message, first)
    if rows and not log.has_errors:
        lines = ", ".join(_text(*run) for run in runs(row.line for row in rows)[:9])
        log.note(f"Not used: the numbers outside the table, in line {lines}.")


def _text(first: int, last: int) -> str:
    return "-".join(str(line % SHEET_STEP) for line in dict.fromkeys((first, last)))


def _has_label(row: Row) -> bool:
    """A line of a table starts with an age, a year or the like, where one of metadata starts with a word."""
    return any(re.search(r"\d", cell) or parse_age(cell) for cell in [cell for cell in row.cells if cell][:-1])
