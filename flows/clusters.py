"""The Dask cluster that computes a run's batches. Dask is an extra, so it is imported only here, and late."""

import logging
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from importlib.util import find_spec
from typing import Any

from prefect import Task

from ..stages.running.cores import cores
from ..tasks.runner import TaskRunner
from .servers import ServerError

WAIT_SECONDS = 60
"""For a cluster to have a worker."""
_LOST = "The Dask scheduler was lost, and nothing was published. Run again."
# Ctrl-C reaches every process of the terminal. The flow stops its workers itself, without their tracebacks.
_IGNORE_CTRL_C = "import signal; signal.signal(signal.SIGINT, signal.SIG_IGN)"


def require_dask() -> None:
    if find_spec("prefect_dask") is None:
        raise ServerError("--dask needs the extra of that name: in durrer's checkout, pip install '.[dask]'")


@contextmanager
def dask_runner(where: str) -> Iterator[TaskRunner]:
    """`where` is `local`, for a process on each of this machine's cores, or a scheduler's address."""
    require_dask()
    from prefect_dask.task_runners import DaskTaskRunner

    if where == "local":
        # Batches are sized to a memory budget already; Dask's own limit would only kill workers that keep to it.
        workers = {"n_workers": cores(), "threads_per_worker": 1, "memory_limit": None, "preload": [_IGNORE_CTRL_C]}
        quiet = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": logging.CRITICAL}
        cluster = DaskTaskRunner(cluster_kwargs=workers | quiet)
    else:
        cluster = DaskTaskRunner(address=where, client_kwargs={"timeout": 10})
    with ExitStack() as connection:
        try:
            client = connection.enter_context(cluster).client
        except (OSError, ValueError) as error:
            raise ServerError(
                f"The Dask scheduler at {where} cannot be reached ({error}). Give --dask its address, such as "
                "tcp://127.0.0.1:8786, or `local`."
            ) from error
        yield _DaskRunner(cluster, client)


class _DaskRunner(TaskRunner):
    """Dask gives a lost worker's task to another, which finds the stage before it on the shared disk."""

    needs_shelf = True

    def __init__(self, cluster: Any, client: Any) -> None:
        super().__init__()
        self._cluster, self._client = cluster, client
        self._wait_for_worker()

    def width(self) -> int:
        # Twice the threads, so that none idles while a task's result travels.
        return 2 * max(sum(self._client.nthreads().values()), 1)

    def run(self, task: Task[..., Any], **parameters: Any) -> Any:
        from distributed import KilledWorker
        from distributed.client import FutureCancelledError

        try:
            future = self._cluster.submit(task, parameters)
            future.wait(timeout=5)
            while not future.wrapped_future.done():
                self._wait_for_worker()
                future.wait(timeout=5)
            return future.result()
        except KilledWorker as error:
            raise ServerError(
                f"Several Dask workers died in the stage {task.name}. Give them more memory, or use smaller batches."
            ) from error
        except FutureCancelledError as error:
            raise ServerError(_LOST) from error

    def _wait_for_worker(self) -> None:
        try:
            self._client.wait_for_workers(1, timeout=WAIT_SECONDS)
        except TimeoutError as error:
            raise ServerError(
                f"The Dask cluster has had no worker for {WAIT_SECONDS} s. Start one with `dask worker ADDRESS`."
            ) from error
        except OSError as error:
            raise ServerError(_LOST) from error
