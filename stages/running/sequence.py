"""A whole run: ingest, validate, the batches, publish."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from ...demography.findings import Finding
from ...warehouse.parquet import ViewWriter
from ...warehouse.release import Release
from ...warehouse.store import Warehouse
from ..handover import Computed, Ingested, Job, Outcome, Request, Validated
from ..ingest import ingest
from ..planning.batches import batches, cells_in_group
from ..planning.model import Plan
from ..publish import already_published, as_release, publish
from ..validate import validate
from . import shelf
from .chain import Work
from .fingerprints import digest_of
from .in_memory import in_order, prepare
from .preloading import preloading
from .runners import Progress, Runner
from .stopwatch import timed

CACHED_CELLS = 3_000_000
"""Past this, the stages' results would fill gigabytes of the cache, and are computed again instead."""
_CONTENT = {"method", "periods", "basis", "ages", "by", "totals", "causes", "decrement", "interest", "seed"}


def produce(
    request: Request,
    runner: Runner | None = None,
    progress: Progress | None = None,
    preview: Callable[[Release], None] = lambda release: None,
) -> Outcome:
    """Make the next release, unless the latest holds the same. A dry run hands it to `preview` instead."""
    assert request.warehouse is not None
    runner, progress, warehouse = runner or Runner(), progress or Progress(), Warehouse(request.warehouse)
    series = request.recipe.series
    with warehouse.staging() as folder:
        job = Job(request, folder / "scratch", warehouse.cache)
        job.scratch.mkdir()
        progress.stage("ingest")
        with preloading():
            ingested = runner.call("ingest", ingest, job)
        progress.stage("validate")
        validated, plan = runner.call("validate", validate_and_plan, job, ingested)
        content = fingerprint(plan, validated)
        if outcome := already_published(request, series, content):
            known = (*outcome.findings, *validated.findings, *plan.findings)
            return replace(outcome, findings=tuple(dict.fromkeys(known)))
        findings = _write_views(job, plan, validated, folder / "release", runner, progress)
        everything = (*validated.findings, *plan.findings, *findings)
        computed = Computed(folder / "release", plan.recipe, content, validated, everything)
        if request.dry_run:
            preview(as_release(job, computed))
            return Outcome("dry-run", series, None, warehouse.path, "A dry run: nothing was published.", everything)
        progress.stage("publish")
        outcome = runner.call("publish", publish, job, computed)
    shelf.clear_unused(warehouse.cache)
    return outcome


def validate_and_plan(job: Job, ingested: Ingested) -> tuple[Validated, Plan]:
    validated = validate(job, ingested)
    return validated, prepare(job.recipe, validated.folder)


def fingerprint(plan: Plan, validated: Validated) -> str:
    """Of the counts, the resolved methods and the periods' status; not of paths, schedule or checks."""
    return digest_of(validated.digest, plan.recipe.model_dump(mode="json", include=_CONTENT), plan.provisional)


def _write_views(
    job: Job, plan: Plan, validated: Validated, folder: Path, runner: Runner, progress: Progress
) -> list[Finding]:
    kept = job.scratch / "stages" if runner.needs_shelf else None
    if job.cache and cells_in_group(plan) * plan.groups.size <= CACHED_CELLS:
        kept = job.cache / "stages"
    works = [Work(plan, batch, kept, validated.digest, job.scratch) for batch in batches(plan, job.request.batch_size)]
    findings: list[Finding] = []
    folder.mkdir()
    with ViewWriter(folder, plan.recipe.series, plan.recipe.by) as writer:
        for done, output in enumerate(runner.outputs(works, progress), start=1):
            with timed("write Parquet"):
                for view, rows in output.tables.items():
                    writer.append(view, rows)
            findings += output.findings
            progress.batches(done, len(works))
    return in_order(findings)
