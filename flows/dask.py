"""The Dask cluster that computes a run's batches. Dask is an extra, so it is imported only here, and late."""

import logging
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from importlib.util import find_spec
from typing import Any

from ..stages.cores import cores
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
def dask_runner(where: str) -> Iterator[Any]:
    """Prefect's task runner for Dask. `where` is `local`, for a process on each core, or a scheduler's address."""
    require_dask()
    from distributed import KilledWorker
    from distributed.client import FutureCancelledError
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
            runner = connection.enter_context(cluster)
            require_worker(runner)
        except (OSError, ValueError) as error:
            raise ServerError(
                f"The Dask scheduler at {where} cannot be reached ({error}). Give --dask its address, such as "
                "tcp://127.0.0.1:8786, or `local`."
            ) from error
        try:
            yield runner
        except KilledWorker as error:
            raise ServerError(
                "Several Dask workers died on one batch. Give them more memory, or use smaller batches."
            ) from error
        except FutureCancelledError as error:
            raise ServerError(_LOST) from error


def require_worker(runner: Any) -> None:
    """Wait until the cluster has a worker. Dask itself would wait for ever."""
    client = runner.client
    try:
        client.wait_for_workers(1, timeout=WAIT_SECONDS)
    except TimeoutError as error:
        raise ServerError(
            f"The Dask cluster has had no worker for {WAIT_SECONDS} s. Start one with `dask worker ADDRESS`."
        ) from error
    except OSError as error:
        raise ServerError(_LOST) from error
