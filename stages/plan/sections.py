"""Dividing a plan into sections, so that each table has the ages and the methods that suit its own counts."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from itertools import groupby
from typing import Any, NamedTuple

from ...demography.dates import is_mid_year
from ...demography.facts import LINKING_YEARS, Fact
from ...demography.findings import Finding
from ...demography.labels import counted
from ...demography.periods import Periods
from ...schemas.inputs.roles import DEATHS, EXPOSURE, MIGRATION, POPULATION
from ...schemas.presets.preset import as_made, preset
from ...schemas.recipe.model import Recipe
from ...schemas.recipe.table_shape import Span
from ..staging.words import group_name, listing
from .common import choose_for, plan_with, reason_for, shortest_period, written_out
from .input_facts import is_small
from .layouts import Layouts, Used, age_layouts
from .model import Group, Plan
from .survey import Survey
from .years import to_load

_ABOUT_AGES = ("preset-chosen", "common-age-classes", "common-open-class", "events-below-table")

Spans = tuple[tuple[int, int], ...]


class _Basis(NamedTuple):
    """All that decides a table's ages and methods."""

    layouts: Used
    small: bool
    stored: int | None
    """Which of a release's choices holds for it."""


def with_sections(plan: Plan, recipe: Recipe, data: Survey, stored: Sequence[dict[str, Any]] | None) -> Plan:
    """`plan` is the common one, and `recipe` as the user wrote it. `stored` are the choices of a release."""
    if not plan.from_counts or len(plan.groups) == len(plan.periods) == 1:
        return plan
    alike = _groups_alike(plan, recipe, data, layouts := _layouts_of(plan, data), stored or ())
    if len(alike) == 1 and not stored:
        return plan
    sections: dict[object, Plan] = {}
    for (basis, spans, population_from), groups in alike.items():
        asked = recipe if stored is None or basis.stored is None else _as_stored(recipe, stored[basis.stored])
        own = replace(layouts.narrow(data, basis.layouts), deaths=0.0 if basis.small else float("inf"))
        section = replace(_section(plan, asked, own, spans), population_from=population_from)
        facts = section.facts & ~Fact.SMALL_POPULATIONS
        key = (section.recipe.model_dump_json(), section.ages, section.counts_end_at, facts, population_from)
        sections[key] = replace(section, groups=(*sections[key].groups, *groups) if key in sections else tuple(groups))
    levels = dict(zip(plan.groups, plan.levels, strict=True))
    divided = [
        replace(each, groups=(groups := tuple(sorted(each.groups))), levels=tuple(map(levels.__getitem__, groups)))
        for each in sections.values()
    ]
    divided.sort(key=lambda each: (each.periods.spans, each.groups[0]))
    if len(divided) == 1 and (divided[0].recipe, divided[0].ages) == (plan.recipe, plan.ages):
        return plan
    return replace(plan, sections=tuple(divided), findings=_findings(plan, divided))


def _layouts_of(plan: Plan, data: Survey) -> Layouts:
    roles = [role for role in data.classes if role.additive and role in (POPULATION, EXPOSURE, DEATHS, MIGRATION)]
    layouts = age_layouts(plan.folder, plan.recipe.by, roles)
    # Members have exact ages, and each of their tables starts and ends where its own members do.
    return replace(layouts, kinds={}) if Fact.MEMBERS in plan.facts else layouts


def _groups_alike(
    plan: Plan, recipe: Recipe, data: Survey, layouts: Layouts, stored: Sequence[dict[str, Any]]
) -> dict[tuple[_Basis, Spans, int], list[Group]]:
    """The groups for each basis and run of periods, with the first year that no earlier run of theirs has."""
    spans = plan.periods.spans
    times = {
        span: (plan.years, plan.dates)
        if _links_years(plan)
        else to_load(_with_own_dates(plan, data, (span,)), Periods((span,)), plan.facts, False)
        for span in spans
    }
    chosen_as = {
        (tuple(group), (span.first, span.last)): number
        for number, choice in enumerate(stored)
        for span in map(Span.model_validate, choice["periods"])
        for group in choice["groups"]
    }
    named = preset(recipe.preset)
    length = shortest_period(recipe, named, data)

    @cache
    def layouts_by_period(group: Group) -> list[Used]:
        return [layouts.used(group, *times[span]) for span in spans]

    alike: dict[tuple[_Basis, Spans, int], list[Group]] = defaultdict(list)
    for group in plan.groups:
        small = bool(named.first_of) and is_small(layouts.deaths[group], data, length)
        used = layouts_by_period(group if group in layouts.numbers else ())
        bases = {span: _Basis(own, small, chosen_as.get((group, span))) for span, own in zip(spans, used, strict=True)}
        population_from = 0
        for basis, run in groupby(spans, bases.__getitem__):
            own_spans = tuple(run)
            alike[basis, own_spans, population_from].append(group)
            population_from = max(population_from, *(last + 1 for _, last in own_spans))
    return alike


def _links_years(plan: Plan) -> bool:
    """Whether the years of a group rest on each other, and so share their ages."""
    return (
        bool(plan.facts & LINKING_YEARS) or plan.periods.basis == "cohort" or plan.methods["open_class"].name != "keep"
    )


def _with_own_dates(plan: Plan, data: Survey, spans: Spans) -> Survey:
    """Without the mid-year counts of other years, unless the methods interpolate between them."""
    if _links_years(plan) or plan.uses(Fact.YEAR_END_STOCKS | Fact.BIRTHDAY_STOCKS):
        return data
    years = Periods(spans).years
    return replace(data, dates=tuple(day for day in data.dates if day.year in years or not is_mid_year(day)))


def _as_stored(recipe: Recipe, choice: dict[str, Any]) -> Recipe:
    chosen = {"preset": choice["preset"], "method": as_made(choice["method"]), "ages": choice["ages"]}
    return Recipe.model_validate(recipe.model_dump() | chosen)


def _section(plan: Plan, recipe: Recipe, data: Survey, spans: Spans) -> Plan:
    chosen = choose_for(recipe, data)
    if chosen.methods["population"].name != plan.methods["population"].name:
        # The periods were made for the common plan's way of finding the population.
        chosen = choose_for(plan.recipe, data)
    periods = Periods(spans, plan.periods.basis)
    section = plan_with(
        written_out(recipe, chosen, periods), plan.folder, _with_own_dates(plan, data, spans), chosen, periods
    )
    return replace(section, findings=(*reason_for(chosen), *section.findings), intervals=plan.intervals)


def _findings(plan: Plan, sections: Sequence[Plan]) -> tuple[Finding, ...]:
    """Each section's findings on its ages and preset, which say whom they concern, in place of the common plan's."""
    concerned: dict[Finding, set[Group]] = defaultdict(set)
    for section in sections:
        for finding in section.findings:
            concerned[finding].update(section.groups)
    findings = [
        finding
        if len(groups) == len(plan.groups)
        else replace(finding, message=f"For {listing(map(group_name, sorted(groups)), 3)}: {finding.message}")
        for finding, groups in concerned.items()
    ]
    if (grids := len({section.ages for section in sections})) > 1:
        message = (
            f"The counts come in {counted(grids, 'layout')} of ages, and each table keeps its own. The view `methods` "
            "lists them. To compare tables on the same ages, set `ages`."
        )
        findings.append(Finding("info", "own-age-classes", message, "validate"))
    return tuple(dict.fromkeys((*findings, *(each for each in plan.findings if each.code not in _ABOUT_AGES))))
