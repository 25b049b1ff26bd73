"""The flow `release`: every stage, and what it takes from the others."""

from typing import Any

from prefect import flow, unmapped
from prefect.task_runners import ThreadPoolTaskRunner

from ..reports.site.publishing import publish_run
from ..stages.batch import Batch
from ..stages.cores import cores
from ..stages.ingest.sources import read_first, read_later
from ..stages.pool_standard import needs_pooled_standard
from ..stages.project import is_projected
from ..stages.publish import already_published
from ..stages.push import push_run
from ..stages.run import Outcome, Run
from ..stages.views.stage import Part
from ..tasks.inputs import fetch, ingest, make_plan, reconcile, validate
from ..tasks.life_tables import (
    carry_forward,
    derive,
    estimate,
    graduate,
    make_batches,
    pool_standard,
    project,
    split,
    spread_migration,
    tabulate,
)
from ..tasks.publishing import publish, push, write_views
from ..tasks.task import task
from .batches import batch_runner, prepare_worker
from .publication import as_subflow
from .reporting import Held, name_of_run, open_flow_run, report

__all__ = ["Held", "release"]


@flow(
    name="release",
    flow_run_name=name_of_run,
    task_runner=ThreadPoolTaskRunner(max_workers=cores()),
    persist_result=False,
)
def release(
    recipe: str | dict[str, Any],
    warehouse: str,
    reason: str | None = None,
    scheduled: bool = False,
    force: bool = False,
    dask: str | None = None,
    overrides: list[str] | None = None,
    batch_size: int | None = None,
    folder: str | None = None,
) -> Outcome:
    """Make the next release of a recipe's series, if its counts or methods have changed.

    Args:
        recipe: The recipe file, by its absolute path, which every run reads anew; or a dict with the same keys.
        warehouse: The folder that holds the releases, by its absolute path.
        reason: Why this release is made; it is kept in the manifest.
        scheduled: Nobody asked for this run, so withdrawn content ends it quietly instead of failing it.
        force: Publish even if this content is published already, or was withdrawn.
        dask: `local`, or the address of a Dask scheduler, to compute the batches there.
        overrides: Keys of the recipe to change for this run, each as `key=value`.
        batch_size: Regions in a batch, to bound memory. It never changes a result.
        folder: Where the paths of a recipe that is a dict start; by default the working directory.
    """
    options = {"reason": reason, "scheduled": scheduled, "force": force, "batch_size": batch_size}
    with open_flow_run(recipe, overrides or (), folder, warehouse, **options) as run:
        sources = [*run.files, *fetch.map(unmapped(run), run.queries).result()]
        first = ingest.map(unmapped(run), read_first(sources)).result()
        later = ingest.map(unmapped(run), read_later(sources), unmapped(first)).result()
        counts = reconcile(run, validate(run, [*first, *later]))
        plan = make_plan(run, counts)
        if outcome := already_published(run, counts, plan):
            return report(publish_run(run, push_run(run, outcome, push), as_subflow))
        if needs_pooled_standard(plan):
            plan = pool_standard(plan)
        with batch_runner(dask) as finished:
            parts = finished(life_tables.map(unmapped(run), make_batches(run, plan)))
            views = write_views(run, plan, parts)
        outcome = publish(run, counts, plan, views)
        return report(publish_run(run, push_run(run, outcome, push), as_subflow))


@task("life tables", "life tables, batch {batch.number}")
def life_tables(run: Run, batch: Batch) -> Part:
    """Take one batch through the array stages. They are child tasks, and their arrays stay in memory."""
    prepare_worker(run)
    ledger = spread_migration(batch, carry_forward(batch, split(batch))) if batch.plan.from_counts else None
    raw = estimate(batch, ledger)
    rates = graduate(batch, raw)
    table = derive(batch, raw, rates)
    projected = project(batch, ledger, raw, rates, table) if is_projected(batch) else None
    return tabulate(run, batch, ledger, raw, rates, table, projected)
