"""Making a release."""

from collections.abc import Mapping, Sequence
from typing import Any

from ..demography.errors import DurrerError
from ..reports.site.publishing import publish_run
from ..schemas.recipe.loading import open_recipe
from ..stages.direct import release
from ..stages.push import require_pushed
from ..stages.run import Outcome, open_run
from ..warehouse.store import Warehouse
from .frame_inputs import with_frames_written
from .location import PathLike, located
from .reader import Reader, open

__all__ = ["Reader", "open", "run"]


def run(
    recipe: PathLike | Mapping[str, Any],
    *,
    warehouse: PathLike | None = None,
    reason: str | None = None,
    overrides: Sequence[str] = (),
    direct: bool = False,
    force: bool = False,
    dask: str | None = None,
) -> Outcome:
    """Make the next release, as `durrer run` does.

    `recipe` is a TOML file, or a dict with the same keys, whose paths start at the working directory. In a dict,
    a DataFrame may stand wherever an input's path does. `overrides` are
    `key=value`, as for `--set`. `direct` runs the stages without Prefect. The outcome's `status` says whether a release
    was published, is a draft, was held by a gate, or was not needed. Faults raise a `DurrerError` with its `findings`.
    """
    if direct and dask:
        raise DurrerError("`dask` runs the Prefect flow, so it cannot go with `direct=True`. Leave one of them out.")
    store = Warehouse(located(warehouse))
    store.require_folder()
    with with_frames_written(recipe, store) as on_disk:
        if direct:
            with open_run(*open_recipe(on_disk, overrides), store.path, reason=reason, force=force) as started:
                return require_pushed(publish_run(started, release(started)))
        from ..flows.launch import run_flow

        return require_pushed(run_flow(on_disk, store.path, overrides, reason=reason, force=force, dask=dask))
