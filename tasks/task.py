"""`@task`: Prefect's decorator, with the settings that every stage needs."""

from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

from prefect import Task, unmapped
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.objects import State, TaskRun
from prefect.context import FlowRunContext
from prefect.task_runners import ThreadPoolTaskRunner
from prefect.utilities.annotations import opaque

Arguments = ParamSpec("Arguments")
Made = TypeVar("Made")

RETRY_DELAYS = [2, 10, 60]
"""Seconds before each further try."""


def task(name: str, run_name: str = "", **options: Any) -> Callable[[Callable[Arguments, Made]], Task[Arguments, Made]]:
    """No array is hashed or stored, and no fault is retried, whatever Prefect's own settings say."""
    plain = {"task_run_name": run_name or name, "cache_policy": NO_CACHE, "persist_result": False, "retries": 0}
    return lambda function: _Stage(function, name=name, **plain | options)


def retrying(fault: type[Exception]) -> dict[str, Any]:
    """The options of a task that is tried again after this kind of fault, and no other."""

    def is_that_fault(_: Task[..., Any], __: TaskRun, state: State[Any]) -> bool:
        return isinstance(state.result(raise_on_failure=False), fault)

    return {"retries": len(RETRY_DELAYS), "retry_delay_seconds": RETRY_DELAYS, "retry_condition_fn": is_that_fault}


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
