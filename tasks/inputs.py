"""The tasks that lead from the inputs to the plan."""

from collections.abc import Sequence
from typing import cast

from prefect.blocks.system import Secret

from ..readers.reading import Source
from ..stages.ingest import fetch as fetching
from ..stages.ingest import stage as ingesting
from ..stages.ingest.fetch import InterruptedRead
from ..stages.ingest.sources import Query
from ..stages.ingest.stage import Ingested
from ..stages.plan import stage as planning
from ..stages.plan.model import Plan
from ..stages.reconcile import stage as reconciling
from ..stages.reconcile.stage import Reconciled
from ..stages.run import Run
from ..stages.validate import stage as validating
from ..stages.validate.stage import Validated
from ..warehouse.disk import lack_of_space
from .task import retrying, task
from .withholding import withholding_persons


@task("fetch", "fetch {query.name}", **retrying(InterruptedRead))
def fetch(run: Run, query: Query) -> Query:
    """Run one query into a snapshot."""
    return fetching.fetch(run, query, _secret)


def _secret(name: str) -> str | None:
    try:
        return str(cast(Secret[str], Secret.load(name)).get())
    except ValueError:  # There is none of that name.
        return None


@task("ingest", "ingest {source.role}: {source.name}", **retrying(InterruptedRead))
def ingest(run: Run, source: Source, earlier: Sequence[Ingested] = ()) -> Ingested:
    """Read one input file into a table."""
    try:
        return ingesting.ingest(run, source, earlier)
    except OSError as error:  # A fault in the data is a finding, and an absent or forbidden file is one too.
        if lack_of_space(error):
            raise
        raise InterruptedRead(f"An input could not be read: {error}. Nothing was published; run again.") from error


@task("validate")
def validate(run: Run, files: Sequence[Ingested]) -> Validated:
    """Check every row against its pandera model, and report the faults."""
    return validating.validate(run, files)


@task("reconcile")
def reconcile(run: Run, validated: Validated) -> Reconciled:
    """Bring the inputs into agreement. Stop the run if they have faults."""
    return withholding_persons(validated.files, lambda: reconciling.reconcile(run, validated))


@task("plan")
def make_plan(run: Run, counts: Reconciled) -> Plan:
    """Choose the methods, periods and ages."""
    return planning.make_plan(run.recipe, counts.folder)
