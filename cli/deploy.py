import shlex
from pathlib import Path

from .common import DEFAULT_WAREHOUSE, WarehouseOption, console


def deploy(
    recipes: list[Path],
    /,
    *,
    pool: str = "durrer",
    dask: str | None = None,
    warehouse: WarehouseOption = DEFAULT_WAREHOUSE,
) -> None:
    """Register recipes and their schedules with a Prefect work pool.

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
