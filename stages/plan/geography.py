"""The names and groupings of the regions, as they are stored with the counts."""

from pathlib import Path
from typing import Any, NamedTuple

import pyarrow.parquet as pq

NAMES, GROUPINGS = "names", "groupings"


class Membership(NamedTuple):
    """A region's label in one grouping. A total has those that it is the sum of."""

    region: str
    is_total: bool
    grouping: str
    label: str
    first_year: int | None = None
    last_year: int | None = None


def names_of(folder: Path) -> dict[str, str]:
    return {row["region"]: row["name"] for row in _rows(folder, NAMES)}


def memberships_of(folder: Path) -> list[Membership]:
    return [Membership(**row) for row in _rows(folder, GROUPINGS)]


def _rows(folder: Path, name: str) -> list[dict[str, Any]]:
    path = folder / f"{name}.parquet"
    return pq.ParquetFile(path).read().to_pylist() if path.exists() else []
