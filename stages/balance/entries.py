"""The rows of the view `balance`: what the readers and reconciling set aside, and what the plan makes of the rest."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import astuple, replace

from ...schemas.balance import Entry, Fate
from ...schemas.inputs.roles import DEATHS, ROLES, Role
from ..plan.model import UNDATED_DAY, Plan
from ..reconcile.books import Held
from ..reconcile.stage import Reconciled
from ..staging.times import date_of, year_of, years_of
from .cohorts import shares_in_cohorts
from .stored import first_age, planned_deaths


def balance_of(counts: Reconciled, plan: Plan) -> list[Entry]:
    """One entry for each role, file, year, fate and reason, in that order."""
    read = (
        entry if entry.role in file.reading.roles else replace(entry, role=file.source.role.name)
        for file in counts.files
        for entry in file.reading.balance
    )
    sums: dict[tuple, float] = defaultdict(float)
    for entry in (*read, *counts.accounts.removed, *_divided(counts.accounts.held, plan)):
        sums[astuple(entry)[:-1]] += entry.count
    entries = [Entry(*key, count=round(count, 4)) for key, count in sums.items() if round(count, 4)]
    return sorted(entries, key=lambda e: (e.role, e.file, e.year or 0, e.fate != "used", e.fate, e.reason or ""))


def _divided(stored: tuple[Held, ...], plan: Plan) -> Iterator[Entry]:
    by_cohort = plan.periods.basis == "cohort"
    loaded = {year for section in plan.computed for year in section.years}
    in_periods = set(plan.periods.covered)
    in_tables = loaded if by_cohort else in_periods
    dates = {date for section in plan.computed for date in section.dates}
    below, in_cohorts = ({}, shares_in_cohorts(plan)) if by_cohort else (_deaths_below(stored, plan), {})
    for held in stored:
        role = ROLES[held.role]

        def entry(fate: Fate, reason: str | None, count: float, held: Held = held) -> Entry:
            return Entry(held.role, held.file, year_of(held.t) or None, fate, reason, count)

        if role.is_stock and (date_of(held.t) if held.t else UNDATED_DAY) not in dates:
            yield entry("left out", "no period needs this count", held.count)
            continue
        if by_cohort and role.has_causes:
            exact, estimated = (held.count * share for share in in_cohorts.get(held.t, (0, 0)))
            if role != DEATHS or held.in_totals_only:
                exact, estimated = 0, exact + estimated
            yield entry("used", None, exact)
            yield entry("used", "an estimate of the cohorts' share", estimated)
            yield entry("left out", "other cohorts, or ages outside the table", held.count - exact - estimated)
            continue
        years = years_of(held.t) if held.t and not role.is_stock and not role.reference else ()
        wanted = in_tables if _enters_rates(role) else loaded
        used = sum(year in wanted for year in years) / len(years) if years else 1
        helping = sum(year in loaded and year not in wanted for year in years) / len(years) if years else 0
        young = below.get(held, held.young if role.is_at_risk or role.has_causes else 0)
        yield entry(
            "used", "in the total of all regions only" if held.in_totals_only else None, (held.count - young) * used
        )
        yield entry("left out", "ages below the table", young * used)
        yield entry("left out", "outside the periods, but at hand to find the population", held.count * helping)
        yield entry("left out", "outside the periods", held.count * (1 - used - helping))


def _enters_rates(role: Role) -> bool:
    return role.has_causes or role.is_at_risk


def _deaths_below(stored: tuple[Held, ...], plan: Plan) -> dict[Held, float]:
    """The deaths below each table's own first age. Several files of one year share them in proportion."""
    deaths = [held for held in stored if held.role == DEATHS.name and not held.in_totals_only]
    starts = {first_age(section) for section in plan.computed}
    if not deaths or starts == {(plan.recipe.ages and plan.recipe.ages.first) or 0}:
        return {}
    with planned_deaths(plan) as db:
        rows = db.rows("""
            SELECT if(year = 0, 0, year::INT * 1000 + years), fsum(below) FROM deaths
            SEMI JOIN periods ON periods.section = deaths.section AND first < year + years AND last >= year
            WHERE level = 'region' GROUP BY 1""")
    below, whole = dict(rows), defaultdict(float)
    for held in deaths:
        whole[held.t] += held.count
    return {held: below.get(held.t, 0) * held.count / whole[held.t] for held in deaths if whole[held.t]}
