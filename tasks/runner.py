"""Runs a release's stages as Prefect tasks: one for each stage and batch, never one for a table."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextvars import copy_context
from typing import Any

from prefect import Task
from prefect.utilities.annotations import quote

from ..stages.running.chain import Output, Work
from ..stages.running.runners import Progress, Result, Runner
from ..stages.running.steps import steps_of
from .batch_stages import BATCH_TASKS, Errand
from .run_stages import RUN_TASKS


class TaskRunner(Runner):
    """Made inside a flow run."""

    def __init__(self) -> None:
        self._flow_run = copy_context()
        self._abandoned = False

    def call(self, stage: str, function: Callable[..., Result], *arguments: Any) -> Result:
        return RUN_TASKS[stage](function, quote(arguments))  # Quoted, or Prefect would search them for futures.

    def outputs(self, works: Sequence[Work], progress: Progress) -> Iterator[Output]:
        try:
            yield from super().outputs(works, progress)
        finally:
            self._abandoned = True  # After a fault or Ctrl-C, batches under way start no further task.

    def output(self, work: Work, progress: Progress) -> Output:
        """Called on one of several threads, which do not inherit the flow run by themselves."""
        return self._flow_run.copy().run(self._through_stages, work, progress)

    def run(self, task: Task[..., Any], **parameters: Any) -> Any:
        """One stage of one batch, on this thread."""
        return task(**parameters)

    def _through_stages(self, work: Work, progress: Progress) -> Output:
        errand = Errand(work)
        done: Any = None
        for stage in steps_of(work.plan):
            if self._abandoned:
                raise CancelledError
            progress.stage(stage)
            done = self.run(BATCH_TASKS[stage], errand=errand, after=done)
        for path in map(work.path_of, steps_of(work.plan)):
            if path and work.scratch and path.is_relative_to(work.scratch):  # Those in the cache stay.
                path.unlink(missing_ok=True)
        return done.collect()
