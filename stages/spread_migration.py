"""Spread migration: the migration surplus, then the stocks of the very old, then the exposure."""

import numpy as np

from ..demography.families import EXPOSURE, MIGRATION, OLD_STOCKS
from ..demography.journal import Journal, by_year
from ..demography.lexis import Lexis
from .planning.model import Batch, Plan

_HALF_A_PERSON = 0.5


def spread_migration(plan: Plan, batch: Batch, journal: Journal, lexis: Lexis) -> Lexis:
    for family in (MIGRATION, OLD_STOCKS, EXPOSURE):
        lexis = family.apply(plan.methods, lexis, journal)
    if lexis.intervals:
        journal.flag(
            "negative-stock",
            np.minimum(lexis.need("stock_start"), lexis.need("stock_end")) < -_HALF_A_PERSON,
            lexis,
            "The ledger falls below zero: more died than it holds. The estimate takes at least the dead as at risk.",
        )
    journal.explain(lambda cell: [f"Person-years: {by_year(cell.yearly(lexis.need('exposure'), lexis))}"])
    return lexis
