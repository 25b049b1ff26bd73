"""The tasks that each batch goes through, and the two that prepare the batches."""

from prefect import task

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
from ..stages import split as split_stage
from ..stages import spread_migration as spread_migration_stage
from ..stages.batch import Batch
from ..stages.plan.model import Plan
from ..stages.run import Run
from ..stages.views import stage as views
from ..stages.views.rows import Results
from ..stages.views.stage import Part
from .options import PLAIN


@task(name="pool the standard", task_run_name="pool the standard", **PLAIN)
def pool_standard(plan: Plan) -> Plan:
    """Sum all regions into the standard that the graduation needs."""
    return direct.with_standard(plan)


@task(name="make batches", task_run_name="make batches", **PLAIN)
def make_batches(run: Run, plan: Plan) -> list[Batch]:
    """Cut the groups into batches that fit the memory."""
    return batching.make_batches(plan, run.batch_size)


@task(name="split", task_run_name="split, batch {batch.number}", **PLAIN)
def split(batch: Batch) -> Counts:
    """Bring the counts onto one grid of ages."""
    return split_stage.split(batch)


@task(name="carry forward", task_run_name="carry forward, batch {batch.number}", **PLAIN)
def carry_forward(batch: Batch, counts: Counts) -> Lexis:
    """Find the population of each year."""
    return carry_forward_stage.carry_forward(batch, counts)


@task(name="spread migration", task_run_name="spread migration, batch {batch.number}", **PLAIN)
def spread_migration(batch: Batch, ledger: Lexis) -> Lexis:
    """Spread the migration surplus, and turn the stocks into person-years."""
    return spread_migration_stage.spread_migration(batch, ledger)


@task(name="estimate", task_run_name="estimate, batch {batch.number}", **PLAIN)
def estimate(batch: Batch, ledger: Lexis | None) -> Rates:
    """Estimate the raw rates, or take those of a finished table."""
    return estimate_stage.estimate(batch, ledger)


@task(name="graduate", task_run_name="graduate, batch {batch.number}", **PLAIN)
def graduate(batch: Batch, raw: Rates) -> Rates:
    """Smooth the rates, and close them at old ages."""
    return graduate_stage.graduate(batch, raw)


@task(name="derive", task_run_name="derive, batch {batch.number}", **PLAIN)
def derive(batch: Batch, raw: Rates, rates: Rates) -> Table:
    """Derive the life tables and their limits."""
    return derive_stage.derive(batch, raw, rates)


@task(name="tabulate", task_run_name="tabulate, batch {results.batch.number}", **PLAIN)
def tabulate(run: Run, results: Results) -> Part:
    """Make and check the rows of every view, and save them."""
    return views.save_part(views.tabulate(results), run.scratch)
