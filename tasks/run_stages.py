"""The stages that run once, as tasks: ingest, validate and publish."""

from collections.abc import Callable
from typing import Any

from prefect import Task, task
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.objects import State, TaskRun

from ..demography.errors import InputError
from ..stages.handover import Ingested
from ..warehouse.disk import lack_of_space

RETRY_DELAYS: list[float] = [2, 10, 60]
"""Seconds before each further try of a read."""


class InterruptedRead(InputError):
    """A file could not be read just now. The data may be sound."""


def _may_pass(_: Task[..., Any], __: TaskRun, state: State[Any]) -> bool:
    return isinstance(state.result(raise_on_failure=False), InterruptedRead)


@task(
    name="ingest",
    cache_policy=NO_CACHE,
    persist_result=False,
    retries=len(RETRY_DELAYS),
    retry_delay_seconds=RETRY_DELAYS,
    retry_condition_fn=_may_pass,
)
def ingest(stage: Callable[..., Ingested], arguments: tuple[Any, ...]) -> Ingested:
    """Read the input files into canonical tables."""
    try:
        return stage(*arguments)
    except OSError as error:  # A fault in the data is a finding, and an absent or forbidden file is one too.
        if lack_of_space(error):
            raise
        raise InterruptedRead(f"An input could not be read: {error}. Nothing was published; run again.") from error


def _once(name: str, description: str) -> Task[..., Any]:
    @task(name=name, description=description, cache_policy=NO_CACHE, persist_result=False, retries=0)
    def run_stage(stage: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
        return stage(*arguments)

    return run_stage


RUN_TASKS: dict[str, Task[..., Any]] = {
    "ingest": ingest,
    "validate": _once("validate", "Check the counts, and plan the run."),
    "publish": _once("publish", "Pass the gates, and make the staged tables the next release."),
}
