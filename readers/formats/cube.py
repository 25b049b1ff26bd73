"""A cube of figures, as PC-Axis and JSON-stat hold them, laid out as one row a cell."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from ..layouts.grid import check_size
from ..log import Unreadable
from ..raw import RawTable, from_arrow


class Dimension(NamedTuple):
    name: str
    labels: Sequence[str]
    codes: Sequence[str] = ()


def cell_count(dimensions: Sequence[Dimension]) -> int:
    count = math.prod(len(dimension.labels) for dimension in dimensions)
    check_size(count)
    return count


def cube_table(dimensions: Sequence[Dimension], figures: Sequence[str], lines: Sequence[int] | None = None) -> RawTable:
    """The last dimension runs fastest. Codes follow the figures, in columns named `<dimension> (code)`."""
    count = cell_count(dimensions)
    if len(figures) != count or not count:
        message = f"The file has {len(figures):,} figures for {count:,} cells, so it is damaged. Download it again."
        raise Unreadable("damaged-file", message)
    places = np.unravel_index(np.arange(count), [len(dimension.labels) for dimension in dimensions])
    columns = [(name, pa.array(labels).take(at)) for (name, labels, _), at in zip(dimensions, places, strict=True)]
    columns.append(("value", pa.array(figures, pa.string())))
    for (name, labels, codes), at in zip(dimensions, places, strict=True):
        if len(codes) == len(labels) and list(codes) != list(labels):
            columns.append((f"{name} (code)", pa.array(codes).take(at)))
    numbers = pa.nulls(count, pa.int64()) if lines is None else pa.array(lines, pa.int64())
    table = from_arrow([name for name, _ in columns], [array for _, array in columns], numbers)
    table.decimal = "."
    return table
