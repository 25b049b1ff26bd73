"""How a flow run shows on the server: its name, its events, its artifacts and its last state."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, cast

from prefect import get_client, get_run_logger
from prefect.exceptions import Abort
from prefect.runtime import flow_run
from prefect.states import Cancelled, Completed

from ..demography.errors import DurrerError
from ..schemas.recipe.loading import open_recipe
from ..stages.log import log
from ..stages.push import NotPushed, require_pushed
from ..stages.run import Outcome, Run, open_run
from ..tasks.artifacts import record_decision, record_failure, record_outcome
from ..tasks.events import send_events
from ..tasks.publishing import RunCancelled
from ..tasks.run_log import connect_logs
from ..warehouse.store import Warehouse


class Held(DurrerError):
    """A gate holds the release as a draft. The flow run fails, so that somebody looks."""

    outcome: Outcome


def name_of_run() -> str:
    return _series_of(flow_run.parameters["recipe"], flow_run.parameters.get("overrides") or ())


def open_warehouse(path: str) -> Warehouse:
    """The first step of every flow."""
    connect_logs()
    Warehouse(path).require_folder()
    if not Path(path).is_absolute():
        raise DurrerError(f"Give the warehouse {path} by its absolute path: a worker runs in a temporary folder.")
    return Warehouse(path)


@contextmanager
def open_flow_run(
    recipe: str | Mapping[str, Any], overrides: Sequence[str], folder: str | None, warehouse: str, **options: Any
) -> Iterator[Run]:
    """`open_run` within a flow run. A fault leaves its artifacts, and a cancelled run ends as Cancelled."""
    try:
        path = open_warehouse(warehouse).path
        with open_run(*open_recipe(recipe, overrides, folder), path, **options) as run:
            yield run
    except (Held, NotPushed):
        raise
    except RunCancelled as error:
        with get_client(sync_client=True) as client:
            client.set_flow_run_state(flow_run.id, Cancelled(message=error.message), force=True)
        raise Abort(error.message) from error  # On any other exception, Prefect would mark the run as failed.
    except DurrerError as error:
        with _only_warning("The artifacts"):
            record_failure(_series_of(recipe, overrides), error)
        raise


def report(outcome: Outcome) -> Outcome:
    """Log the outcome, and leave its events and artifacts. A failed push or a gate raises; a draft ends as Draft."""
    _announce(outcome)
    with _only_warning("The artifacts"):
        record_outcome(outcome)
    require_pushed(outcome)
    if outcome.status == "held":
        held = Held(outcome.message)
        held.outcome = outcome
        raise held
    if outcome.status == "draft":  # The flow's caller gets the state's data.
        return cast(Outcome, Completed(name="Draft", message=outcome.message, data=outcome))
    return outcome


def report_decision(outcome: Outcome) -> Outcome:
    _announce(outcome)
    with _only_warning("The summary"):
        record_decision(outcome)
    return require_pushed(outcome)


def _announce(outcome: Outcome) -> None:
    log.info("%s", outcome.message, extra={"outcome": outcome})
    with _only_warning("The events"):
        send_events(outcome)


@contextmanager
def _only_warning(what: str) -> Iterator[None]:
    """What is in the warehouse must not be reported as failed. An error's own text may hold the server's password."""
    try:
        yield
    except Exception as error:
        cause = error.message if isinstance(error, DurrerError) else type(error).__name__
        get_run_logger().warning("%s could not be stored: %s", what, cause)


def _series_of(recipe: str | Mapping[str, Any], overrides: Sequence[str]) -> str:
    """The recipe's series; or its file's name, if it cannot be read."""
    with suppress(DurrerError):
        return open_recipe(recipe, overrides)[0].series
    return str(recipe.get("series", "recipe")) if isinstance(recipe, Mapping) else Path(recipe).stem
