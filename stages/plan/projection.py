"""The years of a projection, and whether the inputs can feed it."""

import datetime
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...demography.errors import RecipeError
from ...demography.facts import Fact
from ...demography.families import PROJECTION
from ...demography.findings import Finding
from ...demography.labels import counted, span_label, year_list
from ...demography.projection.assumptions import assumption_of
from ...demography.projection.random_walk import FEWEST_YEARS
from ...demography.projection.scale import base_span
from ...schemas.inputs import TOTAL, UNDATED
from ...schemas.inputs.roles import DEATHS
from ...schemas.recipe.projection import USUAL_HORIZON, Projection
from .model import Plan
from .survey import Survey

_SOUND_YEARS = 20
_WIDEST_CLASS = 10
_OLD = 80
_BY_SCALE = 'method = { name = "scale", form = "compound", acts_on = "q" }, with an `improvement` input or a `rate`'


def dated_spans(plan: Plan) -> tuple[tuple[int, int], ...]:
    """The periods. An undated table is of its `base_year`."""
    base = _of(plan).method.get("base_year")
    return tuple((base, base) if span[0] == UNDATED and base else span for span in plan.periods.spans)


def last_year(plan: Plan) -> int:
    return max(last for _, last in dated_spans(plan))


def projected_years(plan: Plan) -> range:
    """Those that get a period table."""
    return range(last_year(plan) + 1, (_of(plan).to or last_year(plan) + USUAL_HORIZON) + 1)


def fitted_years(plan: Plan) -> tuple[int, ...]:
    projection = _of(plan)
    years = (year for year in plan.periods.covered if year not in projection.leave_out)
    return tuple(year for year in years if year >= (projection.first or year))


def valuation_date(plan: Plan) -> datetime.date:
    """31 December means its end."""
    day = plan.recipe.annuity_terms.valuation_date or datetime.date(last_year(plan) + 1, 1, 1)
    return day + datetime.timedelta((day.month, day.day) == (12, 31))


def holds_last_period(section: Plan, whole: Plan) -> bool:
    return whole.periods.latest in section.periods.spans


def with_projection_checked(plan: Plan, data: Survey) -> Plan:
    if not (projection := plan.recipe.projection):
        return plan
    latest = [section for section in plan.computed if holds_last_period(section, plan)]
    for refusal in (*_of_any_method(plan, latest), *(_of_fits(plan, latest, data) if projection.is_fitted else ())):
        raise RecipeError(f"[projection] {refusal}")
    return replace(plan, findings=(*plan.findings, *_findings(plan, latest)))


def _of(plan: Plan) -> Projection:
    assert plan.recipe.projection is not None
    return plan.recipe.projection


def _of_any_method(plan: Plan, latest: list[Plan]) -> Iterator[str]:
    projection, spans = _of(plan), dated_spans(plan)
    base, last = projection.method.get("base_year"), last_year(plan)
    if spans[0][0] == UNDATED:
        remedy = "add base_year = … to its `method`" if "base_year" in projection.method else "give the input its year"
        yield f"needs to know which year the table is of: {remedy}, or constants = {{ year = … }}."
    elif base and not any(first <= base <= end for first, end in spans):
        held = ", ".join(span_label(*span) for span in spans[-5:])
        yield f"has base_year = {base}, but no table is of that year. The latest are of {held}. Correct one of the two."
    elif projection.to and projection.to < last + (not projection.cohorts):
        yield f"has to = {projection.to}, but the tables reach {last} already. Name a later year."
    for section in latest:
        if Fact.UNCLOSED in section.facts:
            yield (
                "needs tables that run to the end of life, and these stop where the data do. With a `standard`, "
                '[method] credibility = "limited-fluctuation" carries them on.'
            )
        elif np.nanmax(section.estimate_ages.widths, initial=1) > _WIDEST_CLASS or len(section.estimate_ages) < 5:
            yield (
                f"needs age classes of at most {_WIDEST_CLASS} years, but these are "
                f'{section.estimate_ages.in_words()}. Split them with [method] ungroup = "pclm".'
            )


def _of_fits(plan: Plan, latest: list[Plan], data: Survey) -> Iterator[str]:
    projection = _of(plan)
    name, years = projection.method["name"], fitted_years(plan)
    if not plan.from_counts:
        yield (
            f"method {name!r} is fitted to counts, and the input is a finished table. To improve it, write "
            f'{_BY_SCALE}. To read cohorts off tables by calendar year, write method = "constant".'
        )
        return
    if not plan.of_mortality:
        yield f"method {name!r} is a model of deaths, and `decrement` names other exits. Write {_BY_SCALE}."
    if any(Fact.BLENDED in section.facts for section in latest):
        yield f"method {name!r} is fitted to the counts alone, and would ignore `credibility`. Write {_BY_SCALE}."
    if pooled := [span for span in data.spans[DEATHS] if span[0] != span[1] and span[1] in years]:
        yield (
            f"method {name!r} needs the deaths of single years, but those of {span_label(*pooled[-1])} are given "
            f"together. Give them by year, or write {_BY_SCALE}."
        )
    if len(years) < (fewest := 1 if name == "converging" else FEWEST_YEARS):
        remedy = ', or take method = "converging"' * bool(years)
        yield (
            f"method {name!r} needs {counted(fewest, 'year')} to fit, and has {year_list(years) or 'none'}. "
            f"Add years, or change `leave_out`, `from` or `periods`{remedy}."
        )
    if Fact.SINGLE_AGES in PROJECTION.methods[name].needs and not all(each.estimate_ages.is_single for each in latest):
        yield (
            f'method {name!r} needs single years of age. Split the classes with [method] ungroup = "pclm", or take '
            'method = "converging" or "lee-carter", which work on classes.'
        )
    if projection.method.get("over") == "sexes" and len(plan.sexes) < 2:
        yield "method 'li-lee' over the sexes needs both apart. Add them, or write over = \"regions\"."
    if projection.method.get("over") == "regions" and {(TOTAL, *group[1:]) for group in plan.groups} - {*plan.groups}:
        yield "method 'li-lee' over the regions needs their total. Add to the recipe: totals = [\"region\"]"


def _of_base(plan: Plan, latest: list[Plan]) -> Iterator[tuple[str, str]]:
    """What makes the table that a scale improves a poor start."""
    projection = _of(plan)
    first, last = base_span(dated_spans(plan), projection.method.get("base_year"))
    shocks = [year for year in projection.leave_out if first <= year <= last]
    if plan.from_counts and 2 * len(shocks) > last - first + 1:
        remedy = "Name another `base_year` in the method `scale`, or pool more years."
        yield "projection-from-shock", f"The table to be improved is of a shock year, {year_list(shocks)}. {remedy}"
    if plan.standard_shape and any(Fact.BLENDED in each.facts for each in latest):
        years = plan.standard_shape[1].years
        if UNDATED not in years and (years[-1] < first or years[0] > last):
            message = (
                f"The standard is of {year_list(years)}, but the blend counts as of {span_label(first, last)}. "
                "Unless the fund has full credibility, the improvement between is lost. Improve the standard first, "
                "with a recipe that has it as its `table`, and use that release's export."
            )
            yield "standard-of-other-years", message


def _findings(plan: Plan, latest: list[Plan]) -> Iterator[Finding]:
    projection = _of(plan)

    def warning(code: str, message: str) -> Finding:
        return Finding("warning", code, message, "project")

    yield Finding("info", "projection-assumes", assumption_of(projection.choice), "project")
    if not all(each.estimate_ages.is_single for each in latest):
        message = "The counts are in age classes. The single ages of the projected tables are interpolated within them."
        yield Finding("info", "projection-interpolated", message, "project")
    if not projection.is_fitted:
        yield from (warning(*each) for each in _of_base(plan, latest))
        return
    years = fitted_years(plan)
    if shocks := [
        year for year in projection.leave_out if year in plan.periods.years and year >= (projection.first or 0)
    ]:
        message = (
            f"The projection is fitted without {year_list(shocks)}, as shock years; their own tables stay as observed. "
            "[projection] leave_out = [] fits all years."
        )
        is_recent = shocks[-1] > years[-1] - _SOUND_YEARS
        yield Finding("warning" if is_recent else "info", "projection-leaves-out", message, "project")
    if projection.method["name"] != "converging" and len(years) < _SOUND_YEARS:
        message = f"The model has only {len(years)} years to find a trend in, and is unsure below {_SOUND_YEARS}."
        yield warning("projection-few-years", f'{message} method = "converging" is made for that.')
    if any(Fact.CENTRAL_STOCKS in each.facts for each in latest) and len(years) > 1:
        message = "One count stands for all years, so growth and ageing pass for a trend in mortality."
        yield warning("projection-one-count", f"{message} Give a population for each year.")
    if (open_from := min(each.estimate_ages.open_from for each in latest)) <= _OLD:
        message = f"The counts end with {open_from}+, so all higher ages of the projection rest on a curve."
        yield warning("projection-ends-early", f"{message} Give the counts of older ages.")
