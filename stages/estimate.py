"""Estimate: the raw rates of each period. A given table, or a modelled one, enters here."""

from dataclasses import replace
from functools import partial

import numpy as np

from ..demography.arrays import DUST, Array, ratio, with_total
from ..demography.derivation.expected import expected_deaths, pooled_rates, standard_rates
from ..demography.errors import RecipeError
from ..demography.estimation.amounts import with_effective_counts
from ..demography.estimation.central_rate import pooled_counts
from ..demography.estimation.completion import complete
from ..demography.estimation.first_class import flag_wide_first_class
from ..demography.estimation.years_lived import Schedule
from ..demography.facts import Fact
from ..demography.families import A0, AX, ESTIMATOR, INFANT, POOLING
from ..demography.incomplete.correction import with_registered_deaths
from ..demography.incomplete.log_quadratic import model_table
from ..demography.journal import Axes, Journal
from ..demography.lexis import Lexis
from ..demography.opinion.odd_rates import flag_odd_years
from ..demography.periods import Periods
from ..demography.rates import Estimate, Lives, Rates
from ..schemas.inputs import TOTAL
from ..schemas.inputs.roles import DEATHS, EXPOSURE, Role
from ..schemas.inputs.summary import SUMMARY
from .batch import Batch
from .incomplete import with_child_mortality
from .loading.cells import has_input, read_cells, scatter
from .loading.given_tables import given_rates, load_given_ax, load_standard
from .loading.incomplete import load_summary
from .loading.tallies import load_tally
from .log import log, stage
from .plan.model import Plan


@stage("estimate")
def estimate(batch: Batch, lexis: Lexis | None) -> Rates:
    plan, journal = batch.plan, batch.journal("estimate")

    def years_lived(schedule: Schedule) -> Array:
        return A0.apply(plan.methods, schedule, AX.apply(plan.methods, schedule))

    if lexis is None and has_input(plan, SUMMARY):
        rates = model_table(*load_summary(batch, plan.sexes), plan.sexes, plan.periods, journal, years_lived)
    elif lexis is None:
        rates = given_rates(batch, years_lived, journal)
    else:
        lexis = lexis.with_total().in_classes(plan.estimate_ages)
        if plan.of_mortality and not plan.weighted and plan.periods != Periods.annual(plan.periods.years):
            flag_odd_years(lexis, plan.periods, journal)
        found = _with_infants(plan, lexis, _estimate(plan, lexis, journal), journal)
        deaths, exposure = _counts(plan, lexis, found, journal)
        ax = load_given_ax(batch, lambda values: _pool_like_deaths(plan, values))
        observed = Schedule(lexis.sexes, lexis.ages, ratio(deaths, exposure), deaths, ax)
        cap_q = plan.methods["ax"].options.get("cap_q", False)
        rates = complete(found, observed, exposure, plan.periods, years_lived, journal, cap_q)
        if lexis.completeness:
            rates = with_registered_deaths(rates, lexis.completeness, lexis, journal)
        rates = with_child_mortality(batch, rates, journal)
        flag_wide_first_class(rates, journal)
        if (squared := _deaths_squared(batch)) is not None:
            rates = with_effective_counts(rates, squared)
            rates = replace(rates, lives=_lives(batch)) if Fact.BLENDED in plan.facts else rates
    log.info("Estimated the raw rates of %s, by %s.", batch, plan.methods_of("estimate"))
    return _with_standard(batch, rates, lexis, journal)


def _with_standard(batch: Batch, rates: Rates, lexis: Lexis | None, journal: Journal) -> Rates:
    plan = batch.plan
    standard = load_standard(batch, rates.sexes, plan.periods) or plan.pooled_standard
    if standard is None:
        return rates
    mx = standard_rates(standard, rates.ages)
    if lexis and plan.standard_shape:
        sexes, periods, _ = plan.standard_shape
        if len(periods) > 1 and plan.periods.basis == "period":
            yearly = load_standard(batch, rates.sexes, Periods.annual(lexis.years))
            assert yearly is not None
            pooled = pooled_rates(standard_rates(yearly, rates.ages), lexis, plan.periods)
            mx = np.where(np.isnan(pooled), mx, pooled)
        if rates.sexes == (TOTAL,) and TOTAL not in sexes:
            message = "The counts have no sex, so the standard is the mean of its two sexes. Add `sex` to the counts."
            journal.note("standard-sexes-averaged", message, "warning")
    return replace(rates, standard=standard, expected_deaths=expected_deaths(rates, mx, journal))


def _estimate(plan: Plan, lexis: Lexis, journal: Journal) -> Estimate:
    return POOLING.apply(plan.methods, partial(ESTIMATOR.apply, plan.methods, lexis), lexis, plan.periods, journal)


def _pool_like_deaths(plan: Plan, values: Array) -> Array:
    return plan.periods.pool(with_total(values) if len(plan.sexes) == 2 else values, plan.years)


def _deaths_squared(batch: Batch) -> Array | None:
    """Only members who are weighted by amounts have them."""
    if not batch.plan.weighted:
        return None
    squared = load_tally(batch, DEATHS, "deaths_squared")
    return _pool_like_deaths(batch.plan, (squared.known + squared.unknown)[..., None])[..., 0]


def _lives(batch: Batch) -> Lives:
    """The initial exposure is the person-years, and half a year more for each death."""

    def by_age(role: Role, figure: str) -> Array:
        plan, cells = batch.plan, read_cells(batch, role)
        if figure not in cells.table.column_names:
            raise RecipeError("Credibility by amounts needs the members read anew. Put it in the recipe's [method].")
        ages, year = plan.estimate_ages, cells.whole("year") - plan.years.start
        age = ages.holding(cells.whole("age"))
        used = np.isin(year, range(len(plan.years))) & (age >= 0)
        index = tuple(axis[used] for axis in (cells.group, cells.index_in("sex", plan.sexes), year, age))
        shape = (batch.size, len(plan.sexes), len(plan.years), len(ages))
        return _pool_like_deaths(plan, scatter(shape, index, np.nan_to_num(cells.number(figure))[used]))

    deaths = by_age(DEATHS, "deaths_lives")
    squared = by_age(EXPOSURE, "exposure_squared") + by_age(DEATHS, "deaths_squared") / 2
    return Lives(deaths, by_age(EXPOSURE, "exposure_lives") + deaths / 2, squared)


def _with_infants(plan: Plan, lexis: Lexis, found: Estimate, journal: Journal) -> Estimate:
    q0 = INFANT.apply(plan.methods, lexis, plan.periods, journal) if lexis.ages.has_infants else None
    if q0 is None:
        return found
    qx = np.full((*q0.shape, len(lexis.ages)), np.nan) if found.qx is None else found.qx.copy()
    qx[..., 0] = np.where(np.isnan(q0), qx[..., 0], q0)
    return replace(found, qx=qx)


def _counts(plan: Plan, lexis: Lexis, found: Estimate, journal: Journal) -> tuple[Array, Array]:
    if found.deaths is not None and found.exposure is not None:
        return found.deaths, found.exposure
    deaths, exposure = pooled_counts(lexis, plan.periods)
    journal.flag(
        "deaths-without-exposure",
        (deaths > DUST) & ~(plan.periods.pool(lexis.need("exposure"), lexis.years) > DUST),
        Axes(lexis.sexes, plan.periods.starts, lexis.ages),
        "There are deaths but nobody at risk; each was given half a year of exposure.",
        "info",
    )
    return deaths, exposure
