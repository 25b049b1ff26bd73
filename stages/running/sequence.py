"""A whole run: ingest, validate, the batches, publish."""

from collections.abc import Callable
from dataclasses import replace

from ...warehouse.release import Release
from ...warehouse.store import Warehouse
from ..handover import Computed, Job, Outcome, Request
from ..ingest import ingest
from ..publish import already_published, as_release, publish
from . import shelf
from .preloading import preloading
from .runners import Progress, Runner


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
        from .computing import fingerprint, validate_and_plan, write_views

        progress.stage("validate")
        validated, plan = runner.call("validate", validate_and_plan, job, ingested)
        content = fingerprint(plan, validated)
        if outcome := already_published(request, series, content):
            known = (*outcome.findings, *validated.findings, *plan.findings)
            return replace(outcome, findings=tuple(dict.fromkeys(known)))
        findings = write_views(job, plan, validated, folder / "release", runner, progress)
        everything = (*validated.findings, *plan.findings, *findings)
        computed = Computed(folder / "release", plan.recipe, content, validated, everything)
        if request.dry_run:
            preview(as_release(job, computed))
            return Outcome("dry-run", series, None, warehouse.path, "A dry run: nothing was published.", everything)
        progress.stage("publish")
        outcome = runner.call("publish", publish, job, computed)
    shelf.clear_unused(warehouse.cache)
    return outcome
