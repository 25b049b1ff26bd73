from typing import Annotated

from cyclopts import Parameter

from ..warehouse.selection import parse
from ..warehouse.store import Warehouse
from .common import DEFAULT_WAREHOUSE, WarehouseOption, console


def verify(
    series: str,
    release: int | None = None,
    /,
    *,
    every: Annotated[bool, Parameter(name="--all", negative="")] = False,
    warehouse: WarehouseOption = DEFAULT_WAREHOUSE,
) -> int:
    """Check the checksums of a series, and recompute a release from its own stored inputs and recipe.

    It exits with 1 if a file is damaged, or a figure differs by more than 1e-9. A difference that a later
    correction of a method explains is named, and is no failure.

    Example: `durrer verify swiss`

    Parameters
    ----------
    series
        The series, or `SERIES@RELEASE`.
    release
        Only this release. By default all are checked, and the one in force is recomputed.
    every
        Recompute every release of the series.
    """
    from ..analysis.verify import verify_series

    store = Warehouse(warehouse)
    selection, sound = parse(series, store.series()), True
    for verdict in verify_series(store, selection.series, selection.number if release is None else release, every):
        console().print(str(verdict))
        sound &= verdict.sound
    return 0 if sound else 1
