"""Graduate: smooth the rates, close them at old ages, and join the sexes."""

from ..demography.families import BOTH_SEXES, GRADUATION, OLD_AGE
from ..demography.journal import Journal
from ..demography.rates import Rates
from .planning.model import Batch, Plan


def graduate(plan: Plan, batch: Batch, journal: Journal, rates: Rates) -> Rates:
    for family in (GRADUATION, OLD_AGE, BOTH_SEXES):
        rates = family.apply(plan.methods, rates, journal)
    return rates
