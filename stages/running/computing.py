"""The middle of a run: from what was read to the views of a release."""

from pathlib import Path

from ...demography.findings import Finding
from ...warehouse.parquet import ViewWriter
from ..handover import Ingested, Job, Validated
from ..planning.batches import batches, cells_in_group
from ..planning.model import Plan
from ..validate import validate
from .chain import Work
from .fingerprints import digest_of
from .in_memory import in_order, prepare
from .runners import Progress, Runner
from .stopwatch import timed

CACHED_CELLS = 3_000_000
"""Past this, the stages' results would fill gigabytes of the cache, and are computed again instead."""
_CONTENT = {"method", "periods", "basis", "ages", "by", "totals", "causes", "decrement", "interest", "seed"}


def validate_and_plan(job: Job, ingested: Ingested) -> tuple[Validated, Plan]:
    validated = validate(job, ingested)
    return validated, prepare(job.recipe, validated.folder)


def fingerprint(plan: Plan, validated: Validated) -> str:
    """Of the counts, the resolved methods and the periods' status; not of paths, schedule or checks."""
    return digest_of(validated.digest, plan.recipe.model_dump(mode="json", include=_CONTENT), plan.provisional)


def write_views(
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
