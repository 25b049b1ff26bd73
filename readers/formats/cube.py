"""A cube of figures, as PC-Axis and JSON-stat hold them, laid out as one row a cell."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from ..layouts.grid import check_size
from ..log import Unreadable
from ..raw import RawTable, from_arrow
from ..values.multipliers import base_of_rate, mentions_multiplier, multiplier_in


class Unit(NamedTuple):
    label: str
    power: str = ""
    """Of ten, by which the figures are to be multiplied."""

    @property
    def is_plain(self) -> bool:
        scaled = multiplier_in(self.label) not in (None, 1) or mentions_multiplier(self.label)
        return self.power in ("", "0") and not scaled and not base_of_rate(self.label)


class Dimension(NamedTuple):
    name: str
    labels: Sequence[str]
    codes: Sequence[str]
    units: list[Unit]
    """The unit of each label, if this dimension says what is measured."""


def cell_count(dimensions: Sequence[Dimension]) -> int:
    count = math.prod(len(dimension.labels) for dimension in dimensions)
    check_size(count)
    return count


def cube_table(dimensions: Sequence[Dimension], figures: Sequence[str], lines: Sequence[int] | None = None) -> RawTable:
    """The last dimension runs fastest. Codes follow the figures, as `<dimension> (code)`, and so do scaled units."""
    count = cell_count(dimensions)
    if len(figures) != count or not count:
        message = f"The file has {len(figures):,} figures for {count:,} cells, so it is damaged. Download it again."
        raise Unreadable("damaged-file", message)
    places = np.unravel_index(np.arange(count), [len(dimension.labels) for dimension in dimensions])
    columns = [(name, pa.array(labels).take(at)) for (name, labels, *_), at in zip(dimensions, places, strict=True)]
    columns.append(("value", pa.array(figures, pa.string())))
    for (name, labels, codes, units), at in zip(dimensions, places, strict=True):
        if len(codes) == len(labels) and list(codes) != list(labels):
            columns.append((f"{name} (code)", pa.array(codes).take(at)))
        if not all(unit.is_plain for unit in units):
            columns.append(("value unit", pa.array([unit.label for unit in units]).take(at)))
            columns.append(("unit multiplier", pa.array([unit.power for unit in units]).take(at)))
    numbers = pa.nulls(count, pa.int64()) if lines is None else pa.array(lines, pa.int64())
    table = from_arrow([name for name, _ in columns], [array for _, array in columns], numbers)
    table.decimal = "."
    return table
