"""The tasks that each batch goes through, and the two that prepare the batches."""

from ..demography.counts import Counts
from ..demography.lexis import Lexis
from ..demography.rates import Rates
from ..demography.table import Table
from ..stages import batch as batching
from ..stages import carry_forward as carry_forward_stage
from ..stages import derive as derive_stage
from ..stages import direct
from ..stages import estimate as estimate_stage
from ..stages import graduate as graduate_stage
from ..stages import project as project_stage
from ..stages import split as split_stage
from ..stages import spread_migration as spread_migration_stage
from ..stages.batch import Batch
from ..stages.plan.model import Plan
from ..stages.project import Projected
from ..stages.run import Run
from ..stages.views import stage as views
from ..stages.views.rows import Results
from ..stages.views.stage import Part
from .task import task


@task("pool the standard")
def pool_standard(plan: Plan) -> Plan:
    """Sum all regions into the standard that the graduation needs."""
    return direct.with_standard(plan)


@task("make batches")
def make_batches(run: Run, plan: Plan) -> list[Batch]:
    """Cut the groups into batches that fit the memory."""
    return batching.make_batches(plan, run.batch_size)


@task("split", "split, batch {batch.number}")
def split(batch: Batch) -> Counts:
    """Bring the counts onto one grid of ages."""
    return split_stage.split(batch)


@task("carry forward", "carry forward, batch {batch.number}")
def carry_forward(batch: Batch, counts: Counts) -> Lexis:
    """Find the population of each year."""
    return carry_forward_stage.carry_forward(batch, counts)


@task("spread migration", "spread migration, batch {batch.number}")
def spread_migration(batch: Batch, ledger: Lexis) -> Lexis:
    """Spread the migration surplus, and turn the stocks into person-years."""
    return spread_migration_stage.spread_migration(batch, ledger)


@task("estimate", "estimate, batch {batch.number}")
def estimate(batch: Batch, ledger: Lexis | None) -> Rates:
    """Estimate the raw rates, or take those of a finished table."""
    return estimate_stage.estimate(batch, ledger)


@task("graduate", "graduate, batch {batch.number}")
def graduate(batch: Batch, raw: Rates) -> Rates:
    """Smooth the rates, and close them at old ages."""
    return graduate_stage.graduate(batch, raw)


@task("derive", "derive, batch {batch.number}")
def derive(batch: Batch, raw: Rates, rates: Rates) -> Table:
    """Derive the life tables and their limits."""
    return derive_stage.derive(batch, raw, rates)


@task("project", "project, batch {batch.number}")
def project(batch: Batch, ledger: Lexis | None, raw: Rates, rates: Rates, table: Table) -> Projected:
    """Carry the rates into the years to come, and make the period and cohort tables."""
    return project_stage.project(batch, ledger, raw, rates, table)


@task("tabulate", "tabulate, batch {batch.number}")
def tabulate(
    run: Run, batch: Batch, ledger: Lexis | None, raw: Rates, rates: Rates, table: Table, projected: Projected | None
) -> Part:
    """Make and check the rows of every view, and save them."""
    return views.save_part(views.tabulate(Results(batch, ledger, raw, rates, table, projected)), run.scratch)
