"""Where the warehouse is."""

import os

PathLike = str | os.PathLike[str]


def located(warehouse: PathLike | None) -> PathLike:
    return warehouse or os.environ.get("DURRER_WAREHOUSE") or "durrer-warehouse"
