"""Derive: the life table on the recipe's ages, with its limits, and without what must be withheld."""

import numpy as np

from ..demography.arrays import Integers
from ..demography.derivation.expected import with_expected_deaths
from ..demography.derivation.simulation import centred_on
from ..demography.derivation.thin_tables import flag_empty_ages, flag_thin_tables
from ..demography.families import SUPPRESSION, UNCERTAINTY
from ..demography.journal import Journal
from ..demography.labels import counted
from ..demography.rates import Rates
from ..demography.table import Table
from ..schemas.digests import digest_of
from .batch import Batch
from .graduate import graduated
from .log import log, stage
from .table_shape import shaped_table


@stage("derive")
def derive(batch: Batch, raw: Rates, rates: Rates) -> Table:
    plan, journal = batch.plan, batch.journal("derive")

    def rebuild(drawn: Rates) -> Table:
        return shaped_table(plan, graduated(plan, drawn, Journal()))

    table = with_expected_deaths(shaped_table(plan, rates, journal), raw)
    flag_empty_ages(table, journal)
    if plan.methods["uncertainty"].name != "none":
        seeds = _seeds(batch, table)
        table = UNCERTAINTY.apply(plan.methods, table, centred_on(raw, rates), rebuild, seeds, journal)
    table = SUPPRESSION.apply(plan.methods, table, raw, journal)
    flag_thin_tables(table, journal)
    log.info("Derived %s for %s.", counted(table.suppressed.size, "table"), batch)
    return table


def _seeds(batch: Batch, table: Table) -> Integers:
    """A table's seed comes from its name, so that its draws are the same in any batch."""

    def hashed(*names: object) -> int:
        return int(digest_of(*names)[:15], 16)

    groups = np.array([hashed(batch.plan.recipe.seed, group) for group in batch.groups])
    within = np.array([[hashed(sex, span) for span in batch.plan.periods.spans] for sex in table.sexes])
    return np.bitwise_xor(groups[:, None, None], within)
