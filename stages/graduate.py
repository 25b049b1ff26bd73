"""Graduate: smooth the rates, close them at old ages, and join the sexes."""

from dataclasses import replace

from ..demography.families import BOTH_SEXES, GRADUATION, OLD_AGE
from ..demography.journal import Journal
from ..demography.rates import Rates
from .planning.model import Batch, Plan
from .table_shape import rates_to_close


def graduate(plan: Plan, batch: Batch, journal: Journal, rates: Rates) -> Rates:
    if _is_a_fund(plan, rates):
        rates = replace(rates, own_start=True)
    rates = rates_to_close(plan, GRADUATION.apply(plan.methods, rates, journal))
    for family in (OLD_AGE, BOTH_SEXES):
        rates = family.apply(plan.methods, rates, journal)
    return rates


def _is_a_fund(plan: Plan, rates: Rates) -> bool:
    of_members = "population" in plan.methods and plan.methods["population"].name == "members"
    return of_members or bool(plan.recipe.decrement and rates.ages.first > 0)
