"""Who does the work. The direct runner uses this process's threads; the Prefect flow brings its own."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TYPE_CHECKING, Any, TypeVar

from .cores import cores
from .stopwatch import timed

if TYPE_CHECKING:
    from .chain import Chain, Output, Work

Result = TypeVar("Result")


class Progress:
    """Told how far a run is. This one shows nothing."""

    def stage(self, name: str) -> None: ...

    def batches(self, done: int, total: int) -> None: ...

    def say(self, message: str) -> None: ...


def checked_output(chain: Chain) -> Output:
    return checked(chain.output())


def checked(output: Output) -> Output:
    from ...schemas.output_checks import check_view  # See `preloading`.

    with timed("check the rows"):
        for view, rows in output.tables.items():
            check_view(view, rows)
    return output


class Runner:
    """Runs everything in this process. A subclass can run each stage as a task somewhere else."""

    needs_shelf = False
    """Whether the stages of a batch must leave their results on disk for each other."""

    def call(self, stage: str, function: Callable[..., Result], *arguments: Any) -> Result:
        """One of the stages that run once: ingest, validate, publish."""
        with timed(stage):
            return function(*arguments)

    def width(self) -> int:
        """How many batches are under way at once."""
        return cores()

    def output(self, work: Work, progress: Progress) -> Output:
        from .chain import Chain  # See `preloading`.

        return checked_output(Chain(work, on_stage=progress.stage))

    def outputs(self, works: Sequence[Work], progress: Progress) -> Iterator[Output]:
        """Each batch's output, in the order of `works`. Only a few are in memory at once."""
        if len(works) == 1:
            yield self.output(works[0], progress)
            return
        pending: deque[Future[Output]] = deque()
        pool = ThreadPoolExecutor(self.width())
        try:
            for work in works:
                pending.append(pool.submit(self.output, work, progress))
                if len(pending) > self.width():
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        finally:
            pool.shutdown(wait=False, cancel_futures=True)
