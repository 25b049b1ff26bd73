"""The `health_expectancy` view."""

import numpy as np
import pyarrow as pa

from ...demography.ages import Ages
from ...demography.arrays import Mask, ratio
from ...demography.errors import InputError
from ...demography.health.limits import with_limits
from ...demography.health.sullivan import Prevalence, healthy_expectancy
from ...demography.labels import year_list
from ...demography.table import Table
from ...schemas.inputs.health import HEALTH
from ..loading.cells import has_input
from ..loading.health import load_prevalence
from ..staging.words import group_name
from .rows import Results


def rows(results: Results) -> pa.Table | None:
    if not has_input(results.plan, HEALTH):
        return None
    shown, table, observed = results.table, results.observed.finest, results.observed
    survey, has_survey = load_prevalence(results.batch, table)
    _require_fitting_bands(results, table, survey, has_survey)
    at = np.searchsorted(table.ages.lower, shown.ages.lower)
    hle, of_survey, of_deaths = (values[..., at] for values in healthy_expectancy(table, survey))
    hle, of_survey = (np.where(np.isnan(observed.ex), np.nan, values) for values in (hle, of_survey))
    # A finished table is taken as exact.
    variance = of_survey + (of_deaths * observed.error**2 if results.plan.from_counts else 0.0)
    _flag_gaps(results, has_survey, np.isfinite(hle) & np.isnan(of_survey))
    columns = {
        **results.period_columns(1),
        "age": shown.ages.lower.astype(np.int32),
        "ex": observed.ex,
        **with_limits("hle", hle, np.sqrt(variance)),
        "survey_error": np.sqrt(of_survey),
        "unhealthy_years": observed.ex - hle,
        "healthy_share": ratio(hle, observed.ex),
    }
    return results.long(shown.sexes, shown.rates.in_table & has_survey[..., None], columns)


def _require_fitting_bands(results: Results, table: Table, survey: Prevalence, has_survey: Mask) -> None:
    ages, file = Ages.single().lower, results.plan.recipe.inputs[HEALTH.name][0].path or "The health input"

    def first_of(faulty: Mask) -> tuple[str, list[int]] | None:
        for at in np.argwhere(faulty.any(axis=-1) & has_survey)[:1].tolist():
            name = f"{group_name(results.batch.groups[at[0]])}, sex {table.sexes[at[1]]!r}"
            return name, ages[faulty[*at]].tolist()
        return None

    if fault := first_of(np.isnan(survey.unhealthy) & (ages >= table.ages.first)):
        remedy = "Surveys leave out children, so state a value for them, such as that of the youngest band."
        if fault[1][0] > table.ages.first:
            remedy = "Add them. Write the oldest band as an open one, such as 85+."
        raise InputError(f"{file} has no share for the ages {year_list(fault[1])} ({fault[0]}). {remedy}")
    within_rows = ~np.isin(ages, table.ages.bounds) & (ages > table.ages.first)
    if fault := first_of(survey.starts_band & within_rows & (ages < table.ages.lower[table.rates.last][..., None])):
        row = table.ages.label(table.ages.index(fault[1][0]))
        raise InputError(
            f"{file} has a band that starts at {fault[1][0]}, inside the table's class {row} ({fault[0]}). "
            f"Let that band start at {table.ages.bounds[table.ages.index(fault[1][0])]}, which gives its share to "
            "those ages too. Or give counts by single ages, with a preset that keeps them."
        )


def _flag_gaps(results: Results, has_survey: Mask, without_limits: Mask) -> None:
    results.journal.flag(
        "health-lacks-table",
        ~has_survey & ~has_survey.any(axis=-1, keepdims=True) & (results.plan is results.batch.whole),
        results.table,
        "`health` has no shares for this region, sex and years, so there is no healthy life expectancy.",
    )
    if without_limits.any():
        results.journal.note(
            "health-without-limits",
            "Healthy life expectancy has limits only from the age on at which every band has its `respondents`.",
        )
