"""A batch's life tables, and those of other groups or years that it needs beside them.

These are computed again where they are needed. A table is the same in any batch, so batches need not wait for another.
"""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..demography.arrays import Array
from ..demography.derivation.cause_shares import in_rows, shares
from ..demography.derivation.chiang import variance_of_ex, z_of
from ..demography.health.limits import HEADLINE_AGES
from ..demography.lexis import Lexis
from ..demography.rates import Origin, Rates
from ..demography.table import Table
from .batch import Batch
from .carry_forward import carry_forward
from .derive import derive
from .estimate import estimate
from .graduate import graduate
from .loading.causes import load_causes
from .log import unlogged
from .plan.model import Group, Plan
from .split import split
from .spread_migration import spread_migration
from .table_shape import finest_table


@dataclass(frozen=True, eq=False)
class Observed:
    """What the stages made of a batch, up to its life tables."""

    batch: Batch
    ledger: Lexis | None
    raw: Rates
    rates: Rates
    table: Table

    @cached_property
    def places(self) -> dict[Group, int]:
        return {group: at for at, group in enumerate(self.batch.groups)}

    @cached_property
    def ex(self) -> Array:
        """As published: NaN in a suppressed table."""
        return np.where(self.table.suppressed[..., None], np.nan, self.table.ex)

    @cached_property
    def error(self) -> Array:
        """The standard error of e: that of its limits, or else Chiang's. NaN where it does not rest on own counts."""
        table, plan = self.table, self.batch.plan
        if table.ex_limits:
            lower, upper = table.ex_limits
            return (upper - lower) / (2 * z_of(plan.methods["uncertainty"].options.get("level", 0.95)))
        if not plan.from_counts or self.rates.credibility:
            return np.full(table.ex.shape, np.nan)
        return np.where(table.rates.origin == Origin.MODELLED, np.nan, np.sqrt(variance_of_ex(table)))

    @cached_property
    def finest(self) -> Table:
        return finest_table(self.batch.plan, self.rates, self.table)

    @cached_property
    def deaths_by_cause(self) -> tuple[Array, Array]:
        return load_causes(self.batch, self.rates)

    @cached_property
    def cause_shares(self) -> Array | None:
        """Of the studied causes, in the rows of the finest table."""
        plan, rates = self.batch.plan, self.finest.rates
        if not plan.causes:
            return None
        studied = np.isin(plan.causes, plan.studied_causes)
        return np.where(rates.in_table, shares(in_rows(self.deaths_by_cause[0][studied], rates), rates)[0], 0.0)

    @cached_property
    def headline(self) -> Array:
        """e and its error at birth and at 65: `[2, group, sex, period, 2]`."""
        columns = (self.ex, self.error)
        return np.array([np.stack([self.table.at_age(each, age) for age in HEADLINE_AGES], -1) for each in columns])


def ledger_of(batch: Batch) -> Lexis | None:
    return spread_migration(batch, carry_forward(batch, split(batch))) if batch.plan.from_counts else None


def observe(batch: Batch) -> Observed:
    ledger = ledger_of(batch)
    raw = estimate(batch, ledger)
    rates = graduate(batch, raw)
    return Observed(batch, ledger, raw, rates, derive(batch, raw, rates))


def tables_of(
    groups: Collection[Group], own: Observed, spans: Collection[tuple[int, int]] | None = None
) -> Iterator[Observed]:
    """Batches that together hold these groups' tables, of these periods or of all. `own` is one, if it has any."""
    whole, wanted = own.batch.whole, set(groups)
    for section in whole.computed:
        if spans is not None and not any(span in spans for span in section.periods.spans):
            continue
        held = wanted.intersection(own.places) if section is own.batch.plan else set()
        if held:
            yield own
        if levels := _levels(section, wanted - held):
            with unlogged():
                part = observe(
                    Batch(replace(section, groups=tuple(levels), levels=tuple(levels.values())), slice(None))
                )
            yield part


def _levels(section: Plan, groups: set[Group]) -> dict[Group, str]:
    return {group: level for group, level in zip(section.groups, section.levels, strict=True) if group in groups}
