"""Turns a refusal into the way forward: all the file's faults at once, its corners, and a block to paste."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

from pydantic import ValidationError

from ...demography.findings import Finding
from ...schemas.inputs.roles import MEMBERS
from ...schemas.recipe.input_spec import OPEN
from ..columns.binding import Binding, bind, looks_dated
from ..columns.measures import figure_sources, secondary_figures, wanted_figures
from ..layouts.grid import Grid
from ..layouts.placement import Placement
from ..layouts.sketch import Sketch, sketch_tables
from ..log import Log, Unreadable, shown
from ..persons.registers import is_about_persons
from ..raw import RawTable
from ..source import Source, open_cells, private_database, table_in
from .by_position import drafts_of_reading, drafts_of_sketches
from .corners import corners
from .drafts import Draft, blocks_text, draft_of

_OF_LAYOUT = {
    "no-header",
    "missing-column",
    "repeated-column",
    "unread-column",
    "unread-lines",
    "which-figure",
    "tables-alike",
}
_OF_CELLS = {"unreadable-number", "unreadable-date"}
_DECIDE_CELLS = {"decimal", "date_order", "date_format", "encoding", "columns", "cells"}
"""While one of these keys is open, a fault of a cell may only come from the trial answer."""
_PLACE = ("sheet", "lines", "cells", "constants")
_MOST_ROUNDS = 8


@dataclass
class View:
    """As much of a file as can be opened."""

    grids: list[Grid] = field(default_factory=list)
    binding: Binding | None = None
    placements: Sequence[Placement] = ()

    def has_persons(self, source: Source) -> bool:
        if source.role == MEMBERS or not self.binding:
            return source.role == MEMBERS
        return is_about_persons(source.role, self.binding) or sum(map(looks_dated, self.binding.table.columns)) > 1


def view_of(source: Source) -> View:
    view, log, names = View(), Log(source.name, role=source.role.name), source.names()
    with suppress(Unreadable), private_database() as database:
        content = open_cells(source, names, database, log)
        view.grids = [] if isinstance(content, RawTable) else [grid for grid, _ in content]
        view.binding = bind(table_in(content, source, names, log), names, source.path, source.one_of_several, log)
        view.placements = view.binding.table.placements
    return view


def drafted(source: Source, view: View | None = None) -> list[Draft]:
    """How a file is read, by position if it has cells and was not read so already."""
    view = view or view_of(source)
    if view.binding and view.grids and not source.spec.cells and not view.has_persons(source):
        with suppress(Unreadable):
            return drafts_of_reading(view.binding, figure_sources(source.role, view.binding))
    return [draft_of(spec) for spec in source.blocks]


def with_advice(source: Source, log: Log, read: Callable[[Source], Log]) -> tuple[tuple[Finding, ...], str]:
    """The findings with the faults that the first ones hid and with the advice; and the block in that advice.

    `read` reads the file as another entry would.
    """
    codes = {finding.code for finding in log.findings if finding.severity == "error"}
    if not log.questions and not codes & {*_OF_LAYOUT, "wrong-position", "unreadable-number", "unreadable-year"}:
        return tuple(log.findings), ""
    view, findings = view_of(source), log.findings
    if sketches := _sketches(source, view, codes):
        drafts = drafts_of_sketches(sketches, source.names())
        view.placements = [sketch.placement for sketch in sketches]
        # Unknown labels and the like may only follow from the layout that was not understood.
        findings = [each for each in findings if each.code in _OF_LAYOUT and each.severity == "error"] or findings
        further = _ask_on(source, drafts, Log(source.name, findings), read)
        findings += [each for each in further if each.code in _OF_CELLS]
    else:
        drafts = [draft_of(spec) for spec in source.blocks] if log.questions else []
        found = drafted(source, view) if drafts and not source.spec.cells and not codes & _OF_LAYOUT else []
        if len(found) == 1 and "cells" in found[0].keys:
            drafts[0].found = {name: found[0].keys[name] for name in _PLACE if name in found[0].keys}
        findings += _ask_on(source, drafts, log, read) if drafts else []
    if not view.grids and drafts and drafts[0].is_open("sheet"):
        view = view_of(replace(source, spec=drafts[0].trial(), further=()))
    lines, block = _corners(source, view), blocks_text(source.role.name, drafts)
    if block:
        todo = f', and fill in each "{OPEN}"' if f'"{OPEN}"' in block else ""
        lines += [f"Put this into the recipe in place of the entry for {source.name}. Check it{todo}:", "", block]
    at = max(at for at, finding in enumerate(findings) if finding.severity == "error")
    findings[at] = replace(findings[at], advice="\n".join(lines).rstrip())
    return tuple(findings), block


def _sketches(source: Source, view: View, codes: set[str]) -> list[Sketch]:
    """The tables that the numbers show, if the faults suggest that the headings misled."""
    if not source.role.has_ages or source.spec.cells or view.has_persons(source):
        return []
    names, figures = source.names(), [*wanted_figures(source.role), *secondary_figures(source.role)]
    sketches = [sketch for grid in view.grids for sketch in sketch_tables(grid, names, figures)]
    # Lines between two tables are reported as unreadable labels and figures.
    are_apart = len(sketches) > len(view.placements) and any(code.startswith("unreadable-") for code in codes)
    return sketches if codes & _OF_LAYOUT or are_apart else []


def _corners(source: Source, view: View) -> list[str]:
    if not view.grids:
        return []
    grid = next((placement.grid for placement in view.placements), view.grids[0])
    marked = [placement.rows[at].line for placement in view.placements for at in (0, -1)]
    # Advice goes into logs, which must hold no row about a person.
    header = next((row.line for placement in view.placements for row in placement.header[-1:]), 0)
    lines = corners(grid, marked, header if view.has_persons(source) else None)
    return lines and [f"{source.name}{f', sheet {shown(grid.sheet)}' if grid.sheet else ''}:", *lines, ""]


def _ask_on(source: Source, drafts: Sequence[Draft], log: Log, read: Callable[[Source], Log]) -> list[Finding]:
    """Put the questions into the drafts, and read on with trial answers until none is new. Returns further faults."""
    known = {(finding.code, finding.line) for finding in log.findings}
    questions, found = log.questions, []
    for number in range(_MOST_ROUNDS):
        news = [draft.ask(question) for question in questions for draft in drafts]
        if number and not any(news):
            break
        asked = {name for draft in drafts for name in draft.keys if draft.is_open(name)}
        if asked & {"sheet", "member", "table"}:
            # What one sheet needs says nothing of the one that the user will choose.
            break
        try:
            first, *further = (draft.trial() for draft in drafts)
        except ValidationError:
            break
        trial = read(replace(source, spec=first, further=tuple(further)))
        questions = trial.questions
        for finding in trial.findings:
            is_doubtful = asked & _DECIDE_CELLS and finding.code in _OF_CELLS
            if finding.severity == "error" and (finding.code, finding.line) not in known and not is_doubtful:
                found.append(finding)
        known |= {(finding.code, finding.line) for finding in found}
    return found
