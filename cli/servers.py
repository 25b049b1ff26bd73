"""The commands that start or use a Prefect server."""

import shlex
from pathlib import Path
from typing import Annotated

from cyclopts import Parameter, validators

from .common import DEFAULT_WAREHOUSE, WarehouseOption, console


def serve(recipes: list[Path], /, *, dask: str | None = None, warehouse: WarehouseOption = DEFAULT_WAREHOUSE) -> None:
    """Run recipes on their schedules, until stopped.

    It needs a running Prefect server, named by PREFECT_API_URL, but no work pool or worker.
    A run that finds nothing new publishes nothing. Drafts can be approved and withdrawn from Prefect's page.

    Example: `durrer serve swiss.toml cantons.toml`

    Parameters
    ----------
    recipes
        Recipes that have a `schedule`.
    dask
        Compute the batches on Dask: `local`, or a scheduler's address.
    """
    from ..deployments import schedules

    schedules.serve(recipes, warehouse, dask, console(stderr=True).print)


def deploy(
    recipes: list[Path],
    /,
    *,
    pool: str = "durrer",
    dask: str | None = None,
    warehouse: WarehouseOption = DEFAULT_WAREHOUSE,
) -> None:
    """Register recipes, their schedules and their sign-off with a Prefect work pool.

    It needs a running Prefect server, named by PREFECT_API_URL. The pool's workers need durrer, and the recipes,
    their inputs and the warehouse at the same paths as here.

    Example: `durrer deploy swiss.toml --pool statistics`

    Parameters
    ----------
    recipes
        Recipes that have a `schedule`.
    pool
        The work pool. If there is none of this name, one of type `process` is made.
    dask
        Compute the batches on Dask: `local`, or a scheduler's address.
    """
    from ..deployments import schedules

    schedules.deploy(recipes, warehouse, dask, pool, console().print)
    console(stderr=True).print(f"A worker runs them: prefect worker start --pool {shlex.quote(pool)}")


def ui(*, port: Annotated[int, Parameter(validator=validators.Number(gte=0, lte=65535))] = 4200) -> None:
    """Start Prefect's server and page on 127.0.0.1, with the history of this machine's runs.

    While it runs, `durrer run` uses this server, which also saves the start of an embedded one.

    Example: `durrer ui`

    Parameters
    ----------
    port
        The port to listen on; 0 takes any that is free.
    """
    from ..flows.servers import serve_ui

    serve_ui(port, console().print)
