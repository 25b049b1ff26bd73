"""Derive: the life table on the recipe's ages, with its limits, and without what must be withheld."""

import numpy as np

from ..demography.arrays import Integers
from ..demography.families import SUPPRESSION, UNCERTAINTY
from ..demography.journal import Journal
from ..demography.rates import Rates
from ..demography.table import Table
from .graduate import graduate
from .planning.model import Batch, Plan
from .running.fingerprints import digest_of
from .table_shape import shaped_table


def derive(plan: Plan, batch: Batch, journal: Journal, raw: Rates, rates: Rates) -> Table:
    def rebuild(drawn: Rates) -> Table:
        return shaped_table(plan, graduate(plan, batch, Journal(), drawn))

    table = shaped_table(plan, rates)
    journal.flag(
        "table-suppressed",
        table.suppressed,
        table,
        "No table: a younger age has nobody at risk, or the old ages have no deaths. "
        "Pool more years, use wider age classes, or graduate.",
    )
    table = UNCERTAINTY.apply(plan.methods, table, raw, rebuild, _seeds(plan, batch, table), journal)
    return SUPPRESSION.apply(plan.methods, table, raw, journal)


def _seeds(plan: Plan, batch: Batch, table: Table) -> Integers:
    """A table's seed comes from its name, so that its draws are the same in any batch."""

    def hashed(*names: object) -> int:
        return int(digest_of(*names)[:15], 16)

    groups = np.array([hashed(plan.recipe.seed, group) for group in batch.groups])
    within = np.array([[hashed(sex, span) for span in plan.periods.spans] for sex in table.sexes])
    return groups[:, None, None] ^ within
