"""The gates of a recipe's `[checks]`, and that of a scheduled run. A release that fails one is held as a draft."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from math import inf, isnan, nan, sqrt
from pathlib import Path
from typing import Any

from ..demography.derivation.chiang import z_of
from ..demography.findings import Finding, by_gravity
from ..demography.labels import period_label
from ..schemas.inputs import TOTAL
from ..schemas.recipe.checks import Limit, limit_at
from ..schemas.recipe.model import Recipe
from ..schemas.sql_text import connect, identifier, parquet_file
from ..warehouse.release import Release
from .identity import stored_recipe

_CUT_SHORT = ("truncated-deaths", "truncated-births", "absent-oldest")
_OLDEST_FROM = 90
"""`absent-oldest` holds a release only below this age. Above it, extinct cohorts may supply the counts."""
_CHANCE = 0.05
"""How often chance may exceed what counts as sampling noise."""


@dataclass(frozen=True)
class _Table:
    group: tuple[str, ...]
    sex: str
    first_age: int
    start: int | None
    end: int | None

    @property
    def period(self) -> tuple[int | None, int | None]:
        return self.start, self.end


@dataclass(frozen=True)
class _Years:
    """A life expectancy, or a difference of two."""

    value: float
    """NaN if the table is suppressed."""
    error: float | None
    """Its standard error; None without confidence limits."""
    level: str


_Figures = Mapping[_Table, _Years]


def failed_gates(
    folder: Path, recipe: Recipe, findings: Sequence[Finding], last: Release | None, scheduled: bool = False
) -> list[Finding]:
    """One finding for each table and each warning by which the release in `folder` fails a gate.

    The gravest case of each gate comes first. `last` is the release in force.
    """
    checks, warnings = recipe.checks, [each for each in findings if each.severity == "warning"]
    failed: list[Finding] = []
    if checks.max_e0_change is not None or checks.max_e0_step is not None:
        tables = _expectancies(folder, recipe.model_dump(include={"by", "method"}), recipe.by)
        new, old = _with_figures(tables), {}
        if last and last.file("life_table") and last.file("indicators"):  # `file` checks it for damage.
            old = _with_figures(_expectancies(last.folder, last.manifest.recipe, recipe.by))
            failed += _losses(folder, recipe, tables, old, last)
        if checks.max_e0_change is not None and last:
            failed += _revisions(_Gate("max_e0_change", checks.max_e0_change, recipe), new, old, last.number)
        if checks.max_e0_step is not None:
            failed += _new_steps(_Gate("max_e0_step", checks.max_e0_step, recipe), _steps(new), _steps(old))
    if checks.warnings_as_errors:
        failed += [_because_of(each, "gate-warnings", "warnings_as_errors is set") for each in warnings]
    if scheduled:
        cause = "an input of this scheduled run looks cut short"
        failed += [_because_of(each, "gate-cut-short", cause) for each in _cut_short(findings, last)]
    gates = by_gravity(failed)
    return [gate[0] for gate in gates] + [case for gate in gates for case in gate[1:]]


def _because_of(warning: Finding, code: str, cause: str) -> Finding:
    return replace(warning, code=code, stage="publish", message=f"{warning.message} ({warning.code}; {cause}.)")


def _cut_short(findings: Sequence[Finding], last: Release | None) -> list[Finding]:
    """The signs of an input that is cut short, unless the release in force has that warning too.

    In a manual run these are only warnings. On a schedule nobody would read them before the release is out.
    """
    known = last.read("findings", ["code", "period_start", "message"], severity="warning").to_pylist() if last else []
    accepted = {(row["code"], row["period_start"] or row["message"]) for row in known}
    signs = [each for each in findings if each.code in _CUT_SHORT and (each.age or 0) < _OLDEST_FROM]
    # Skip the findings that only count unlisted ones: they have neither a year nor a file.
    placed = (each for each in signs if each.period_start or each.file)
    return [each for each in placed if (each.code, each.period_start or each.message) not in accepted]


@dataclass(frozen=True)
class _Gate:
    key: str
    limit: Limit
    recipe: Recipe

    def limit_of(self, table: _Table, level: str) -> float:
        """A total over strata is still a region, and the only region of a series is also its total."""
        levels = set(level.split(", "))
        levels |= {"region"} if levels <= set(self.recipe.by) else set()
        return limit_at(self.limit, levels | {TOTAL} if table.group[0] == TOTAL else levels)

    def allowed(self, table: _Table, change: _Years, z: float) -> float:
        noise = z * (change.error or 0.0) if self.recipe.checks.allow_noise else 0.0
        return max(self.limit_of(table, change.level), noise)

    def failure(self, table: _Table, change: _Years, z: float, against: str) -> Finding:
        message = (
            f"e{table.first_age} of {period_label(table.start, table.end)} differs by {change.value:+.3g} years from "
            f"{against}, and {self.key} is {self.limit_of(table, change.level):g}."
        )
        if self.recipe.checks.allow_noise and change.error is None:
            message += " Its sampling noise is unknown, as it has no confidence limits (method.uncertainty)."
        elif self.recipe.checks.allow_noise and change.error:
            message += f" Sampling noise explains up to {z * change.error:.3g}."
        code = f"gate-{self.key.removeprefix('max_').replace('_', '-')}"
        return Finding("warning", code, message, "publish", group=table.group, sex=table.sex, size=abs(change.value))


def _revisions(gate: _Gate, new: _Figures, old: _Figures, number: int) -> Iterator[Finding]:
    """The tables that moved too far. The narrower limits count, as a table that lost its deaths has wide ones."""
    z = z_of(1 - _CHANCE)
    for table, now in new.items():
        if before := old.get(table):
            error = now.error and min(now.error, before.error or now.error)
            change = _Years(now.value - before.value, error, now.level)
            if abs(change.value) > gate.allowed(table, change, z):
                yield gate.failure(table, change, z, f"release {number}")


def _losses(folder: Path, recipe: Recipe, new: _Figures, old: _Figures, last: Release) -> Iterator[Finding]:
    """The tables in force that a limit covers, and that cannot be compared with the new release."""
    limits = recipe.checks.model_dump(include={"max_e0_change", "max_e0_step"}, exclude_none=True)
    gates = [_Gate(key, limit, recipe) for key, limit in limits.items()]
    for table, fate in _fates(folder, recipe, new, old, last):
        if keys := [gate.key for gate in gates if gate.limit_of(table, old[table].level) < inf]:
            message = (
                f"e{table.first_age} of {period_label(table.start, table.end)} is {old[table].value:.2f} in release "
                f"{last.number}, but the table {fate}, so {' and '.join(keys)} cannot be checked."
            )
            yield Finding("warning", "gate-lost-table", message, "publish", group=table.group, sex=table.sex)


def _fates(folder: Path, recipe: Recipe, new: _Figures, old: _Figures, last: Release) -> Iterator[tuple[_Table, str]]:
    """What became of each table that is lost, unless a change of the recipe or a moving window explains it."""
    earlier = stored_recipe(last)
    dropped_levels = {TOTAL if name == "region" else name for name in {*earlier.total_levels} - {*recipe.total_levels}}
    divided = {(table.group[0], table.sex) for table in new} if {*recipe.by} - {*earlier.by} else set()
    same = {(table.group, table.sex, table.period): table for table in new}
    newest = {(table.group, table.sex): table for table in new}
    gone_periods = {table.period for table in old} - {table.period for table in new}
    replaced = gone_periods if gone_periods and not _lacks_years(folder, last) else set()
    latest = max((table.end or 0 for table in old), default=0)
    for table, before in old.items():
        if table.period not in replaced:
            heir = same.get((table.group, table.sex, table.period))
        elif (table.end or 0) == latest:  # Other periods take its place, and must go on with its group and ages.
            heir = newest.get((table.group, table.sex))
        else:
            continue
        if heir is None:
            if dropped_levels.isdisjoint(before.level.split(", ")) and (table.group[0], table.sex) not in divided:
                yield table, "is gone"
        elif heir.period == table.period and isnan(new[heir].value):
            yield table, "has lost its figure"
        elif heir.first_age != table.first_age and _first_age_asked(recipe) == _first_age_asked(earlier):
            yield table, f"now starts at age {heir.first_age}"


def _first_age_asked(recipe: Recipe) -> tuple[int | None, int]:
    ages = recipe.ages
    return ages.first if ages else None, ages.classes[0] if ages and isinstance(ages.classes, list) else 0


def _lacks_years(folder: Path, last: Release) -> bool:
    """Whether an input has lost years. A moving window may drop as many at its start as it gains at its end."""
    last.check_inputs()
    old, new = _years_by_input(last.inputs), _years_by_input(folder / "inputs")
    for name in old.keys() & new.keys():
        lost, gained = old[name] - new[name], [year for year in new[name] if year > max(old[name])]
        if lost and (len(lost) > len(gained) or max(lost) > min(new[name])):
            return True
    return False


def _years_by_input(inputs: Path) -> dict[str, set[int]]:
    years: dict[str, set[int]] = {}
    with connect() as connection:
        for file in inputs.glob("*.parquet"):
            rows = connection.sql(f"FROM {parquet_file(file)}")
            for year in (sql for name, sql in (("year", "year"), ("date", "year(date)")) if name in rows.columns):
                for (found,) in rows.filter(f"{year} NOTNULL").project(year).distinct().fetchall():
                    years.setdefault(file.name, set()).add(found)
    return years


def _new_steps(gate: _Gate, new: _Figures, old: _Figures) -> Iterator[Finding]:
    """The steps between periods that are too large. Of a published one, such as 1918, only its change counts.

    Among many tables some always leave their own 95 % limits. So the steps that are new at a level share the chance.
    """
    fresh = {table: step for table, step in new.items() if table not in old or old[table].value != step.value}
    z = {level: z_of(1 - _CHANCE / count) for level, count in Counter(step.level for step in fresh.values()).items()}
    for table, step in fresh.items():
        allowed = gate.allowed(table, step, z[step.level])
        published = old[table].value if table in old and abs(old[table].value) > allowed else 0.0
        if abs(step.value - published) > allowed:
            yield gate.failure(table, step, z[step.level], "the period before")


def _steps(tables: _Figures) -> dict[_Table, _Years]:
    return {
        table: _Years(now.value - before.value, _error_of_step(earlier, before, table, now), now.level)
        for (earlier, before), (table, now) in pairwise(tables.items())
        if (earlier.group, earlier.sex, earlier.first_age) == (table.group, table.sex, table.first_age)
    }


def _error_of_step(earlier: _Table, before: _Years, table: _Table, now: _Years) -> float | None:
    """√(s₁² + s₂² − 2·r·s₁·s₂), where r is the share of years that the two periods have in common."""
    if before.error is None or now.error is None:
        return None
    first, second = (set(range(each.start or 0, (each.end or 0) + 1)) for each in (earlier, table))
    shared = len(first & second) / sqrt(len(first) * len(second))
    # A year that lost most of its deaths has very wide limits, which must not excuse it.
    one, other = before.error, min(now.error, 3 * before.error * sqrt(len(first) / len(second)))
    return sqrt((one - other) ** 2 + 2 * (1 - shared) * one * other)


def _expectancies(folder: Path, recipe: Mapping[str, Any], by: Sequence[str]) -> _Figures:
    """Each table's e at its first age, in stored order and keyed by the strata `by`. Where strata differ, of totals."""
    own_by = recipe.get("by", ())
    keys = ", ".join(["region", *map(identifier, own_by)])
    group = ", ".join(["region", *(identifier(name) if name in own_by else "'total'" for name in by)])
    totals = " AND ".join(["true", *(f"{identifier(name)} = 'total'" for name in own_by if name not in by)])
    levels = f"SELECT DISTINCT {keys}, level FROM {parquet_file(folder / 'indicators.parquet')}"
    width = 2 * z_of(recipe["method"].get("uncertainty", {}).get("level", 0.95))
    with connect() as connection:
        rows = connection.execute(
            f"""SELECT [{group}], sex, min(age), period_start, period_end, arg_min_null(ex, age),
                       arg_min_null(ex_upper - ex_lower, age) / {width}, coalesce(min(level), 'region')
                FROM {parquet_file(folder / "life_table.parquet")}
                LEFT JOIN ({levels}) USING ({keys})
                WHERE {totals} GROUP BY ALL ORDER BY ALL"""
        ).fetchall()
    return {
        _Table(tuple(labels), *table): _Years(nan if value is None else value, error, level)
        for labels, *table, value, error, level in rows
    }


def _with_figures(tables: _Figures) -> _Figures:
    return {table: years for table, years in tables.items() if not isnan(years.value)}
