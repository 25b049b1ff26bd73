"""`@task`: Prefect's decorator, with the settings that every stage needs."""

from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

from prefect import Task, unmapped
from prefect.cache_policies import NO_CACHE
from prefect.context import FlowRunContext
from prefect.task_runners import ThreadPoolTaskRunner
from prefect.utilities.annotations import opaque

Arguments = ParamSpec("Arguments")
Made = TypeVar("Made")


def task(name: str, run_name: str = "", **options: Any) -> Callable[[Callable[Arguments, Made]], Task[Arguments, Made]]:
    """No array is hashed or stored, and no fault is retried, whatever Prefect's own settings say."""
    plain = {"task_run_name": run_name or name, "cache_policy": NO_CACHE, "persist_result": False, "retries": 0}
    return lambda function: _Stage(function, name=name, **plain | options)


class _Stage(Task[Arguments, Made]):
    """Prefect draws an edge for each argument that another task made, but does not look inside it.

    It would otherwise draw false edges for the parts that results share, such as their ages.
    """

    def __call__(self, *arguments: Any, **options: Any) -> Any:  # pyright: ignore[reportIncompatibleMethodOverride]
        return super().__call__(*map(_whole, arguments), **options)  # pyright: ignore[reportCallIssue]

    def map(self, *arguments: Any, **options: Any) -> Any:  # pyright: ignore[reportIncompatibleMethodOverride]
        flow_run = FlowRunContext.get()
        # Dask would turn the annotation into a plain tuple.
        if flow_run and isinstance(flow_run.task_runner, ThreadPoolTaskRunner):
            arguments = tuple(
                unmapped(_whole(each.value)) if isinstance(each, unmapped) else each for each in arguments
            )
        return super().map(*arguments, **options)


def _whole(argument: Any) -> Any:
    return [opaque(item) for item in argument] if isinstance(argument, list) else opaque(argument)
