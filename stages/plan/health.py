"""Whether the inputs can feed `[excess]` and `[years_lost]`, and whether the gaps are split."""

from collections.abc import Iterator
from dataclasses import replace

from ...demography.errors import RecipeError
from ...demography.facts import Fact
from ...demography.findings import Finding
from ...demography.labels import span_label, year_list
from ...schemas.inputs.roles import DEATHS
from .model import Plan
from .survey import Survey

MOST_SPLIT_TABLES = 50_000
"""Times the causes. Each has up to 22 rows of `gap_parts`, so this is about a million rows."""
_FARTHEST_TREND = 5


def has_gap_parts(plan: Plan) -> bool:
    tables = len(plan.groups) * (len(plan.sexes) + (len(plan.sexes) == 2)) * len(plan.periods)
    fits = tables * max(len(plan.causes), 1) <= MOST_SPLIT_TABLES
    return fits if plan.recipe.gap_parts is None else plan.recipe.gap_parts


def years_of_excess(plan: Plan) -> tuple[tuple[int, ...], tuple[int, ...]]:
    """The base years that have tables, and the years after them."""
    assert plan.recipe.excess
    base = plan.recipe.excess.base
    years = plan.periods.covered
    return tuple(year for year in years if base.first <= year <= base.last), tuple(y for y in years if y > base.last)


def with_measures_checked(plan: Plan, data: Survey) -> Plan:
    for key, refusals in (("excess", _of_excess), ("years_lost", _of_years_lost)):
        if getattr(plan.recipe, key):
            if not plan.from_counts or plan.weighted or plan.periods.basis == "cohort":
                raise RecipeError(f"[{key}] needs numbers of deaths by calendar year. Give such counts, or remove it.")
            for refusal in refusals(plan, data):
                raise RecipeError(f"[{key}] {refusal}")
    return replace(plan, findings=(*plan.findings, *_findings(plan)))


def _of_excess(plan: Plan, data: Survey) -> Iterator[str]:
    assert plan.recipe.excess
    asked, (base, later) = plan.recipe.excess.base, years_of_excess(plan)
    if absent := {*range(asked.first, asked.last + 1)} - {*base}:
        yield f"has the base {asked}, but no table covers {year_list(absent)}. Change `base` or `periods`."
    if not later:
        yield f"has the base {asked}, and no table of a later year. End the base before the years in question."
    if pooled := [span for span in data.spans[DEATHS] if span[0] != span[1] and span[1] >= asked.first]:
        yield f"needs the deaths of single years, but those of {span_label(*pooled[-1])} are given together."
    if any(Fact.CENTRAL_STOCKS in each.facts for each in plan.computed):
        yield "needs a population for each year: with one count for all, ageing would pass for excess deaths."


def _of_years_lost(plan: Plan, data: Survey) -> Iterator[str]:
    assert plan.recipe.years_lost
    limit = plan.recipe.years_lost.before
    if plan.recipe.decrement:
        yield "counts deaths of all causes, and `decrement` studies some. Remove one of the two."
    for ages in (each.estimate_ages for each in plan.computed if limit not in each.estimate_ages.bounds):
        yield f"has before = {limit}, inside the class {ages.label(ages.index(limit))}. Name a bound of a class."


def _findings(plan: Plan) -> Iterator[Finding]:
    if plan.recipe.gap_parts is None and not has_gap_parts(plan):
        message = (
            f"The view `gap_parts` is left out, as the tables times the causes are more than {MOST_SPLIT_TABLES:,}. "
            "`durrer compare` splits any one gap, and gap_parts = true all of them."
        )
        yield Finding("info", "no-gap-parts", message, "derive")
    if asked := plan.recipe.excess:
        last, how = years_of_excess(plan)[1][-1], "the trend" if asked.trend else "the mean rates"
        message = f"Expected deaths follow {how} of {asked.base}. Another base can give quite another excess."
        yield Finding("info", "excess-assumes", message, "derive")
        if last - asked.base.last > _FARTHEST_TREND:
            message = (
                f"The base ends {last - asked.base.last} years before {last}, so a change of trend passes for excess."
            )
            yield Finding("warning", "excess-far-from-base", message, "derive")
