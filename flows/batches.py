"""Where the batches run, on threads or on Dask, and waiting for them."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from prefect.context import FlowRunContext
from prefect.task_runners import ThreadPoolTaskRunner

from ..demography.errors import DurrerError
from ..stages.cores import cores
from ..stages.fingerprint import software_digest
from ..stages.log import log_batch_done
from ..stages.run import Run
from ..tasks.publishing import stop_if_cancelled
from ..tasks.run_log import connect_logs
from .dask import dask_runner, require_worker

_SECONDS_BETWEEN_CHECKS = 2


@contextmanager
def batch_runner(dask: str | None) -> Iterator[Callable[[Any], Any]]:
    """Inside this block, `.map` runs on threads of its own or on Dask. Leaving it drops the batches that still wait.

    It gives a function that waits for futures and returns them. That raises a batch's fault, or a cancellation.
    """
    with ExitStack() as stack:
        runner = stack.enter_context(dask_runner(dask) if dask else ThreadPoolTaskRunner(max_workers=cores()))
        # A flow's own task runner is fixed before its parameters are known.
        flow_run = FlowRunContext.get()
        assert flow_run is not None
        stack.enter_context(flow_run.model_copy(update={"task_runner": runner}))

        def finished(futures: Any) -> Any:
            for future in futures:
                while not future.wrapped_future.done():
                    stop_if_cancelled()
                    if dask:
                        require_worker(runner)
                    future.wait(timeout=_SECONDS_BETWEEN_CHECKS)
                future.result()
                log_batch_done()
            return futures

        yield finished


def prepare_worker(run: Run) -> None:
    """Check that this process sees the run's files and has its software, and send its log to the run's."""
    connect_logs()
    if not run.scratch.is_dir():
        raise DurrerError(f"A worker cannot see {run.scratch}. Every worker needs the warehouse, at the same path.")
    if run.software != software_digest():
        raise DurrerError("A worker has another version of durrer or of a package it uses. Install the same on all.")
