"""The stages without Prefect, for `--direct`, `life_table` and the analyses.

`flows/releasing.py` makes the same calls as tasks. A test holds the two equal.
"""

import time
from concurrent.futures import ThreadPoolExecutor
from itertools import chain
from pathlib import Path

from ..schemas.recipe.model import Recipe
from ..warehouse.manifest import Manifest
from .batch import Batch, make_batches
from .cores import cores
from .estimate import estimate
from .ingest.fetch import InterruptedRead, fetch
from .ingest.sources import Query, read_first, read_later
from .ingest.stage import Ingested, ingest
from .log import log, log_batch_done
from .observed import ledger_of, observe
from .plan.model import Plan
from .plan.stage import make_plan
from .pool_standard import needs_pooled_standard, pool_standard
from .project import is_projected, project
from .publish import already_published, publish
from .push import push_run
from .reconcile.stage import Reconciled, reconcile
from .run import Outcome, Run
from .validate.stage import validate
from .views.rows import Results
from .views.stage import Part, Tabulated, Views, in_order, joined, save_part, tabulate, write_views

RETRY_DELAY = 2


def release(run: Run) -> Outcome:
    """Make the next release, unless an earlier one has the same content. Then push, if the recipe says so."""
    counts = reconciled_counts(run)
    plan = make_plan(run.recipe, counts.folder)
    if outcome := already_published(run, counts, plan):
        return push_run(run, outcome)
    views = written_views(with_standard(plan), run.scratch, run.batch_size)
    return push_run(run, publish(run, counts, plan, views))


def ingested_files(run: Run) -> list[Ingested]:
    sources = [*run.files, *(fetched(run, query) for query in run.queries)]
    first = [ingest(run, source) for source in read_first(sources)]
    return [*first, *(ingest(run, source, first) for source in read_later(sources))]


def fetched(run: Run, query: Query) -> Query:
    """A lost connection gets one more try. The flow is more patient, as nobody waits for it."""
    try:
        return fetch(run, query)
    except InterruptedRead:
        log.warning("Could not fetch %s. Trying again in %s seconds.", query.name, RETRY_DELAY)
    time.sleep(RETRY_DELAY)
    return fetch(run, query)


def reconciled_counts(run: Run) -> Reconciled:
    return reconcile(run, validate(run, ingested_files(run)))


def with_standard(plan: Plan) -> Plan:
    return pool_standard(plan, lambda batch: estimate(batch, ledger_of(batch))) if needs_pooled_standard(plan) else plan


def results_of(batch: Batch) -> Results:
    own = observe(batch)
    projected = project(batch, own.ledger, own.raw, own.rates, own.table) if is_projected(batch) else None
    return Results(batch, own.ledger, own.raw, own.rates, own.table, projected)


def written_views(plan: Plan, scratch: Path, batch_size: int | None = None) -> Views:
    """Every view as a Parquet file. The batches run on threads."""

    def part_of(batch: Batch) -> Part:
        part = save_part(tabulate(results_of(batch)), scratch)
        log_batch_done()
        return part

    pool = ThreadPoolExecutor(cores())
    try:
        parts = pool.map(part_of, make_batches(plan, batch_size))
        return write_views(plan, chain([next(parts)], parts), scratch)  # It starts once the first batch is done.
    finally:
        pool.shutdown(cancel_futures=True)


def prepare(recipe: Recipe, folder: Path, made: Manifest | None = None) -> Plan:
    """A plan that is ready to compute, from a folder of reconciled counts."""
    return with_standard(make_plan(recipe, folder, made))


def compute(plan: Plan, batch_size: int | None = None) -> Tabulated:
    """Every view in memory, with the findings of the plan and the batches."""
    parts = [tabulate(results_of(batch)) for batch in make_batches(plan, batch_size)]
    tables = {
        view: joined(plan, view, [part.tables[view] for part in parts if view in part.tables])
        for view in dict.fromkeys(view for part in parts for view in part.tables)
    }
    return Tabulated(tables, (*plan.findings, *in_order(finding for part in parts for finding in part.findings)))
