from pathlib import Path

from .common import DEFAULT_WAREHOUSE, WarehouseOption, console


def serve(recipes: list[Path], /, *, dask: str | None = None, warehouse: WarehouseOption = DEFAULT_WAREHOUSE) -> None:
    """Run recipes on their schedules, until stopped.

    It needs a running Prefect server, named by PREFECT_API_URL, but no work pool or worker.
    A run that finds nothing new publishes nothing.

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
