"""One age of one table, from the counts to the published figure. Each method supplies its own lines."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...demography.errors import DurrerError
from ...demography.families import FAMILIES
from ...demography.journal import Cell
from ...demography.labels import age_label, in_amounts
from ...demography.rates import Rates
from ...demography.table import Table
from ...stages.direct import prepare
from ...stages.identity import stored_recipe
from ...stages.plan.model import Plan
from ...warehouse.selection import SelectedTable
from ..recompute import results_of_group, span_of
from ..verify import TOLERANCE
from .counts import count_lines
from .projected import projected_steps

_BY_YEAR = ("split", "carry forward", "spread migration")


@dataclass(frozen=True, repr=False)
class Explanation:
    title: str
    steps: tuple[tuple[str, tuple[str, ...]], ...]
    """The steps of the computation, each a heading and its lines."""

    def __str__(self) -> str:
        return "\n\n".join([self.title, *("\n  ".join([heading, *lines]) for heading, lines in self.steps)])

    __repr__ = __str__


def explain_age(selected: SelectedTable, age: int) -> Explanation:
    release = selected.release
    release.check_inputs()
    row = _published_row(selected, age)
    if selected.projected:
        whole = prepare(stored_recipe(release), release.inputs, release.manifest)
        steps = tuple((heading, tuple(lines)) for heading, lines in projected_steps(selected, whole, row) if lines)
        return Explanation(f"{selected}, age {row['age']}", steps)
    age = row["age"] if row["age_width"] is None else age
    first, last = span = span_of(selected.period_start, selected.period_end)
    recipe = stored_recipe(release).observed_only()
    plan = prepare(recipe, release.inputs, release.manifest).section_of(selected.group, span)
    years = range(first + age, last + age + 2) if plan.periods.basis == "cohort" else range(first, last + 1)
    cell = Cell(selected.sex, plan.periods.spans.index(span), years, age)
    results = results_of_group(plan, selected.group, cell)
    steps = (
        ("Counts", count_lines(selected, cell, and_over=row["age_width"] is None)),
        *((_heading(plan, journal.stage), _in_words(journal.lines, plan)) for journal in results.batch.journals),
        ("Published", _published(row, cell, results.rates, results.table)),
        ("Findings", dict.fromkeys(_findings(selected, row, cell))),
    )
    told = tuple((heading, said) for heading, lines in steps if (said := tuple(lines)))
    return Explanation(f"{selected}, age {age}", told)


def _published_row(selected: SelectedTable, age: int) -> dict[str, Any]:
    rows = selected.rows().to_pylist()
    if age < rows[0]["age"]:
        raise DurrerError(f"{selected} starts at age {rows[0]['age']}. Give --age {rows[0]['age']} or above.")
    return next(row for row in reversed(rows) if row["age"] <= age)


def _heading(plan: Plan, stage: str) -> str:
    methods = [
        f"{key} = {choice.name}"
        for key, choice in plan.methods.items()
        if FAMILIES[key].stage == stage and choice.name != "none" and key != "cause_removal"
    ]
    return stage.capitalize() + f" ({', '.join(methods)})" * bool(methods)


def _in_words(lines: Iterable[str], plan: Plan) -> Iterator[str]:
    for line in lines:
        yield re.sub(r"\bnan\b", "undefined", in_amounts(line) if plan.weighted else line)


def _published(row: dict[str, Any], cell: Cell, rates: Rates, table: Table) -> Iterator[str]:
    start, width = row["age"], row["age_width"]
    label = age_label(start, width)
    if row["qx"] is None:
        yield f"q({label}) is not published: the table is suppressed, or nobody was at risk."
        return
    joined = [bound for bound in rates.ages.bounds if width and start <= bound < start + width]
    if len(joined) > 1:
        parts = (f"q({bound}) = {replace(cell, age=bound).of(rates.qx, rates):.8f}" for bound in joined)
        yield f"The row {label} is abridged from {', '.join(parts)}."
    yield f"q({label}) = {row['qx']:.8f} ({row['origin']})"
    yield (
        f"d = l·q = {row['lx']:,.2f} × {row['qx']:.8f} = {row['dx']:,.2f}" if row["dx"] is not None else "l is unknown."
    )
    if row["ex"] is not None:
        yield f"e = T/l = {row['person_years_above']:,.2f} / {row['lx']:,.2f} = {row['ex']:.4f}"
    if not np.isclose(again := cell.of(table.rates.qx, table), row["qx"], rtol=0, atol=TOLERANCE):
        yield f"The steps above end in q = {again:.8f}, which is not the published figure: see `durrer verify`."


def _findings(selected: SelectedTable, row: dict[str, Any], cell: Cell) -> Iterator[str]:
    """The findings about this age of this table, or about the table as a whole."""
    place = selected.keys | {"age": row["age"]}
    for finding in selected.release.read("findings").to_pylist():
        if (
            finding["stage"] != "project"
            and _is_of_period(finding, selected, cell)
            and all(finding[key] in (None, own) for key, own in place.items())
        ):
            yield f"{finding['severity']} {finding['code']}: {finding['message']}"


def _is_of_period(finding: dict[str, Any], selected: SelectedTable, cell: Cell) -> bool:
    """Until the estimate pools them, the array stages speak of single calendar years."""
    if finding["period_start"] is None:
        return selected.period_start is None and finding["region"] is not None
    if finding["stage"] in _BY_YEAR:
        return finding["period_start"] in cell.years
    return finding["period_start"] == selected.period_start
