"""Derive: the life table on the recipe's ages, with its limits, and without what must be withheld."""

import numpy as np

from ..demography.arrays import Integers
from ..demography.derivation.expected import with_expected_deaths
from ..demography.derivation.simulation import centred_on
from ..demography.derivation.thin_tables import flag_empty_ages, flag_thin_tables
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

    table = with_expected_deaths(shaped_table(plan, rates, journal), raw)
    flag_empty_ages(table, journal)
    if plan.methods["uncertainty"].name != "none":
        seeds = _seeds(plan, batch, table)
        table = UNCERTAINTY.apply(plan.methods, table, centred_on(raw, rates), rebuild, seeds, journal)
    table = SUPPRESSION.apply(plan.methods, table, raw, journal)
    flag_thin_tables(table, journal)
    return table


def _seeds(plan: Plan, batch: Batch, table: Table) -> Integers:
    """A table's seed comes from its name, so that its draws are the same in any batch."""

    def hashed(*names: object) -> int:
        return int(digest_of(*names)[:15], 16)

    groups = np.array([hashed(plan.recipe.seed, group) for group in batch.groups])
    within = np.array([[hashed(sex, span) for span in plan.periods.spans] for sex in table.sexes])
    return np.bitwise_xor(groups[:, None, None], within)
