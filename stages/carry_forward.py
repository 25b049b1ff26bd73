"""Carry forward: the population of each year, by births and deaths alone."""

from ..demography.counts import Counts
from ..demography.families import POPULATION
from ..demography.journal import Journal
from ..demography.lexis import Lexis
from .planning.model import Batch, Plan


def carry_forward(plan: Plan, batch: Batch, journal: Journal, counts: Counts) -> Lexis:
    return POPULATION.apply(plan.methods, counts, journal)
