"""Graduate: smooth the rates, close them at old ages, and join the sexes."""

from dataclasses import replace

from ..demography.families import BOTH_SEXES, CREDIBILITY, GRADUATION, OLD_AGE
from ..demography.incomplete.log_quadratic import with_childhood
from ..demography.journal import Journal
from ..demography.rates import Rates
from .batch import Batch
from .log import log, stage
from .plan.model import Plan
from .table_shape import rates_to_close


@stage("graduate")
def graduate(batch: Batch, rates: Rates) -> Rates:
    rates = graduated(batch.plan, rates, batch.journal("graduate"))
    log.info("Graduated and closed the rates of %s, by %s.", batch, batch.plan.methods_of("graduate"))
    return rates


def graduated(plan: Plan, rates: Rates, journal: Journal) -> Rates:
    """The rates may have leading axes of simulated draws."""
    if is_a_fund(plan, rates):
        rates = replace(rates, own_start=True)
    if plan.from_counts:
        rates = CREDIBILITY.apply(plan.methods, rates, journal)
    rates = rates_to_close(plan, GRADUATION.apply(plan.methods, rates, journal))
    for family in (OLD_AGE, BOTH_SEXES):
        rates = family.apply(plan.methods, rates, journal)
    return rates if rates.child_mortality is None else with_childhood(rates, rates.child_mortality, journal)


def is_a_fund(plan: Plan, rates: Rates) -> bool:
    of_members = "population" in plan.methods and plan.methods["population"].name == "members"
    return of_members or bool(plan.recipe.decrement and rates.ages.first > 0)
