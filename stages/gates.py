"""The gates of a recipe's `[checks]`, and that of a scheduled run. A release that fails one is held as a draft."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

from ..demography.findings import Finding
from ..demography.labels import period_label
from ..schemas.recipe.model import Recipe
from ..schemas.sql_text import connect, identifier, unglobbed
from ..warehouse.release import Release

_CUT_SHORT = ("truncated-deaths", "truncated-births", "absent-oldest")
_OLDEST_FROM = 90
"""`absent-oldest` holds a release only below this age. Above it, extinct cohorts may supply the counts."""


@dataclass(frozen=True)
class _Table:
    group: tuple[str, ...]
    sex: str
    first_age: int
    start: int | None
    end: int | None


_Expectancies = Mapping[_Table, float]
"""The life expectancy of each table at its first age, in stored order."""


def failed_gates(folder: Path, recipe: Recipe, findings: Sequence[Finding], last: Release | None) -> list[Finding]:
    """One finding for each gate that the release in `folder` fails, against the release in force."""
    checks = recipe.checks
    failed = []
    if checks.max_e0_change is not None or checks.max_e0_step is not None:
        new = _expectancies(folder / "life_table.parquet", recipe.by, recipe.by)
        old = _expectancies(file, last.by, recipe.by) if last and (file := last.file("life_table")) else {}
        if checks.max_e0_change is not None and last:
            changes = {table: value - old[table] for table, value in new.items() if table in old}
            failed += _beyond("max_e0_change", checks.max_e0_change, changes, f"release {last.number}")
        if checks.max_e0_step is not None:
            failed += _beyond(
                "max_e0_step", checks.max_e0_step, _new_steps(new, old, checks.max_e0_step), "the period before"
            )
    warnings = [finding for finding in findings if finding.severity == "warning"]
    if checks.warnings_as_errors and warnings:
        message = f"warnings_as_errors is set, and the run has {len(warnings)}. The first is: {warnings[0]}"
        failed.append(Finding("warning", "gate-warnings", message, "publish"))
    return failed


def short_deliveries(findings: Sequence[Finding], last: Release | None) -> list[Finding]:
    """Fail the gate of a scheduled run if an input looks cut short, unless the release in force has that warning too.

    In a manual run these signs are only warnings. On a schedule nobody would read them before the release is out.
    """
    known = last.read("findings", ["code", "period_start", "message"], severity="warning").to_pylist() if last else []
    accepted = {(row["code"], row["period_start"] or row["message"]) for row in known}
    signs = [each for each in findings if each.code in _CUT_SHORT and (each.age or 0) < _OLDEST_FROM]
    # Skip the findings that only count unlisted ones: they have neither a year nor a file.
    placed = (each for each in signs if each.period_start or each.file)
    new = [each for each in placed if (each.code, each.period_start or each.message) not in accepted]
    if not new:
        return []
    return [
        Finding("warning", "gate-cut-short", f"An input of this scheduled run looks cut short. {new[0]}", "publish")
    ]


def _expectancies(file: Path, own_by: Sequence[str], by: Sequence[str]) -> _Expectancies:
    """Read each table's e at its first age, keyed by the strata `by`. Where strata differ, totals are matched."""
    group = ", ".join(["region", *(identifier(name) if name in own_by else "'total'" for name in by)])
    totals = " AND ".join(["true", *(f"{identifier(name)} = 'total'" for name in own_by if name not in by)])
    with connect() as connection:
        rows = connection.execute(
            f"""SELECT [{group}], sex, min(age), period_start, period_end, arg_min_null(ex, age)
                FROM read_parquet(?, hive_partitioning = false) WHERE {totals} GROUP BY ALL ORDER BY ALL""",
            [unglobbed(file)],
        ).fetchall()
    return {_Table(tuple(labels), *keys): value for labels, *keys, value in rows if value is not None}


def _steps(tables: _Expectancies) -> dict[_Table, float]:
    return {
        table: value - earlier_value
        for (earlier, earlier_value), (table, value) in pairwise(tables.items())
        if (earlier.group, earlier.sex, earlier.first_age) == (table.group, table.sex, table.first_age)
    }


def _new_steps(new: _Expectancies, old: _Expectancies, limit: float) -> dict[_Table, float]:
    """The steps in e between periods that exceed the limit. Of a published one, such as 1918, only its change."""
    published = {table: step for table, step in _steps(old).items() if abs(step) > limit}
    return {table: step for table, step in _steps(new).items() if abs(step - published.get(table, 0.0)) > limit}


def _beyond(gate: str, limit: float, changes: Mapping[_Table, float], against: str) -> list[Finding]:
    over = [table for table, change in changes.items() if abs(change) > limit]
    if not over:
        return []
    worst = max(over, key=lambda table: abs(changes[table]))
    message = (
        f"e{worst.first_age} of {period_label(worst.start, worst.end)} differs by {changes[worst]:+.3g} years from "
        f"{against}, and {gate} is {limit:g}."
    )
    if len(over) > 1:
        message += f" This is the largest of {len(over)} such tables."
    code = f"gate-{gate.removeprefix('max_').replace('_', '-')}"
    return [Finding("warning", code, message, "publish", group=worst.group, sex=worst.sex)]
