"""How a flow run shows on the server: its name, its artifacts and its last state."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from prefect import get_client
from prefect.exceptions import Abort
from prefect.runtime import flow_run
from prefect.states import Cancelled

from ..demography.errors import DurrerError
from ..schemas.recipe.loading import open_recipe
from ..stages.log import log
from ..stages.run import Outcome, Run, open_run
from ..tasks.artifacts import record_failure, record_outcome
from ..tasks.publishing import RunCancelled
from ..tasks.run_log import connect_logs


class Held(DurrerError):
    """A gate holds the release as a draft. The flow run fails, so that somebody looks."""

    outcome: Outcome


def name_of_run() -> str:
    return _series_of(flow_run.parameters["recipe"], flow_run.parameters.get("overrides") or ())


@contextmanager
def open_flow_run(
    recipe: str | Mapping[str, Any], overrides: Sequence[str], folder: str | None, warehouse: str, **options: Any
) -> Iterator[Run]:
    """`open_run` within a flow run. A fault leaves its artifacts, and a cancelled run ends as Cancelled."""
    connect_logs()
    try:
        if not Path(warehouse).is_absolute():
            raise DurrerError(
                f"Give the warehouse {warehouse} by its absolute path: a worker runs in a temporary folder."
            )
        with open_run(*open_recipe(recipe, overrides, folder), Path(warehouse), **options) as run:
            yield run
    except Held:
        raise
    except RunCancelled as error:
        with get_client(sync_client=True) as client:
            client.set_flow_run_state(flow_run.id, Cancelled(message=error.message), force=True)
        raise Abort(error.message) from error  # On any other exception, Prefect would mark the run as failed.
    except DurrerError as error:
        record_failure(_series_of(recipe, overrides), error)
        raise


def report(outcome: Outcome) -> Outcome:
    """Log the outcome and leave its artifacts. A held release raises."""
    log.info("%s", outcome.message, extra={"outcome": outcome})
    record_outcome(outcome)
    if outcome.status == "held":
        held = Held(outcome.message)
        held.outcome = outcome
        raise held
    return outcome


def _series_of(recipe: str | Mapping[str, Any], overrides: Sequence[str]) -> str:
    """The recipe's series; or its file's name, if it cannot be read."""
    with suppress(DurrerError):
        return open_recipe(recipe, overrides)[0].series
    return str(recipe.get("series", "recipe")) if isinstance(recipe, Mapping) else Path(recipe).stem
