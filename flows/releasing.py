"""The flow `release`: one run of a recipe, with each stage as a task."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path

from prefect import flow, get_run_logger

from ..demography.errors import DurrerError
from ..schemas.recipe_file import load_recipe
from ..stages.handover import Outcome, Request
from ..stages.running.runners import Progress
from ..stages.running.sequence import produce
from ..tasks.artifacts import record_failure, record_outcome
from ..tasks.runner import TaskRunner
from .clusters import dask_runner


class Held(DurrerError):
    """A gate holds the release as a draft. The flow run fails, so that somebody looks."""

    outcome: Outcome


@dataclass(frozen=True)
class Order:
    """A request, and how it is to be run."""

    request: Request
    progress: Progress
    dask: str | None = None


class _LoggedProgress(Progress):
    def say(self, message: str) -> None:
        get_run_logger().info("%s", message)


@flow(name="release", persist_result=False)
def release(
    recipe: str,
    warehouse: str,
    reason: str | None = None,
    scheduled: bool = False,
    force: bool = False,
    dask: str | None = None,
) -> Outcome:
    """Make the next release of a recipe's series, if its counts or methods have changed.

    Args:
        recipe: The recipe file, by its absolute path. It is read anew by every run.
        warehouse: The folder that holds the releases, by its absolute path.
        reason: Why this release is made; it is kept in the manifest.
        scheduled: Nobody asked for this run, so it passes over withdrawn content instead of failing.
        force: Publish even if this content is published already, or was withdrawn.
        dask: `local`, or the address of a Dask scheduler, to compute the batches there.
    """
    return _run_file(Path(recipe), Path(warehouse), reason, scheduled, force, dask)


def _run_file(
    path: Path, warehouse: Path, reason: str | None, scheduled: bool, force: bool, dask: str | None
) -> Outcome:
    if not warehouse.is_absolute():
        raise DurrerError(f"Give the warehouse {warehouse} by its absolute path: a worker runs in a temporary folder.")
    with _recording_failure(path.stem):
        recipe = load_recipe(path)
    request = Request(recipe, path.absolute().parent, warehouse, reason, force=force, scheduled=scheduled)
    return _carry_out(Order(request, _LoggedProgress(), dask))


_attended: ContextVar[Order] = ContextVar("attended")


def run_attended(order: Order) -> Outcome:
    """The order does not go through the flow's parameters, which are sent to the server and to Dask as data."""
    token = _attended.set(order)
    try:
        return _attended_release(order.request.recipe.series, str(order.request.warehouse), order.request.reason)
    finally:
        _attended.reset(token)


@flow(name="release", persist_result=False)
def _attended_release(series: str, warehouse: str, reason: str | None) -> Outcome:
    """Make the next release of a series, if its counts or methods have changed."""
    return _carry_out_attended()


def _carry_out_attended() -> Outcome:
    # Apart from the flow, whose own globals Dask pickles.
    return _carry_out(_attended.get())


def _carry_out(order: Order) -> Outcome:
    with _recording_failure(order.request.recipe.series), _runner(order.dask) as runner:
        outcome = produce(order.request, runner, order.progress)
    record_outcome(outcome)
    get_run_logger().info("%s", outcome.message)
    if outcome.status == "held":
        held = Held(outcome.message)
        held.outcome = outcome
        raise held
    return outcome


@contextmanager
def _runner(dask: str | None) -> Iterator[TaskRunner]:
    if dask:
        with dask_runner(dask) as runner:
            yield runner
    else:
        yield TaskRunner()


@contextmanager
def _recording_failure(series: str) -> Iterator[None]:
    try:
        yield
    except DurrerError as error:
        record_failure(series, error)
        raise
