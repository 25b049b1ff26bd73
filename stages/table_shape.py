"""The table on the ages that the recipe asks for."""

from ..demography.derivation.columns import life_table
from ..demography.rates import Rates
from ..demography.table import Table
from .planning.model import Plan


def shaped_table(plan: Plan, rates: Rates) -> Table:
    return life_table(rates)
