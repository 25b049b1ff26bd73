"""The rows of one reconciled table that belong to a batch, as numpy columns."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...demography.ages import OLDEST
from ...demography.arrays import Array, Integers, Mask
from ...schemas.inputs import TOTAL
from ...schemas.inputs.roles import Role
from ...warehouse.parquet import distinct_rows, rows_around
from ..batch import Batch
from ..plan.model import Plan

ABSENT = -1
"""Stands for null in a column of whole numbers, and for a label that is not among those asked for."""
SEXES = ("female", "male", TOTAL)
"""The sex axis of an input that may give each sex, both together, or all three."""


@dataclass(frozen=True)
class Cells:
    table: pa.Table
    group: Integers
    """Each row's index among the groups of the batch."""

    def __len__(self) -> int:
        return self.table.num_rows

    def whole(self, name: str) -> Integers:
        column = self.table[name]
        if pa.types.is_date(column.type):
            column = column.cast(pa.int32())
        return column.fill_null(ABSENT).to_numpy().astype(np.int64)

    def number(self, name: str) -> Array:
        return self.table[name].to_numpy()

    def index_in(self, name: str, labels: tuple[Any, ...]) -> Integers:
        return index_in(self.table[name], labels)

    def covered_ages(self, top: int = OLDEST) -> Mask:
        """`[row, single age]`. A row without an age covers all, and one above `top` counts as of that age."""
        first, width = self.whole("age")[:, None].clip(max=top), self.whole("age_width")[:, None]
        ages = np.arange(top + 1)
        return (ages >= first) & ((width == ABSENT) | (ages < first + width))

    def take(self, rows: Mask | Integers) -> "Cells":
        if rows.dtype == bool and rows.all():
            return self
        return Cells(self.table.filter(rows) if rows.dtype == bool else self.table.take(rows), self.group[rows])


def scatter(shape: tuple[int, ...], index: tuple[Integers, ...], values: Array) -> Array:
    """Add the values into an array. Rows are in their stored order, so each sum is the same in any batch."""
    flat = np.bincount(np.ravel_multi_index(index, shape), weights=values, minlength=int(np.prod(shape)))
    return flat.astype(np.float64, copy=False).reshape(shape)


def has_input(plan: Plan, role: Role) -> bool:
    return (plan.folder / f"{role}.parquet").exists()


def read_cells(batch: Batch, role: Role, groups: tuple[tuple[str, ...], ...] | None = None) -> Cells:
    groups = groups or batch.groups
    keys = ("region", *batch.plan.recipe.by)
    table = rows_around(batch.plan.folder / f"{role}.parquet", {group[0] for group in groups})
    labels = [tuple(dict.fromkeys(group[position] for group in groups)) for position in range(len(keys))]
    lookup = np.full([len(names) + 1 for names in labels], ABSENT)
    positions = [{name: at for at, name in enumerate(names)} for names in labels]
    for number, group in enumerate(groups):
        lookup[tuple(known[label] for known, label in zip(positions, group, strict=True))] = number
    group = lookup[tuple(index_in(table[key], names) for key, names in zip(keys, labels, strict=True))]
    return Cells(table, group).take(group != ABSENT)


def read_reference_cells(batch: Batch, role: Role) -> tuple[Cells, Integers]:
    """Read a reference input, such as a standard. Gives its rows, and which of its groups each of the batch's uses.

    A group takes its own rows, else those of the nearest total, else those of the file's only group.
    """
    keys = ["region", *batch.plan.recipe.by]
    known = set(distinct_rows(batch.plan.folder / f"{role}.parquet", keys))

    def nearest(group: tuple[str, ...]) -> tuple[str, ...]:
        totals = (TOTAL,) * len(group)
        candidates = (group, (TOTAL, *group[1:]), (group[0], *totals[1:]), totals, *(known if len(known) == 1 else ()))
        return next((candidate for candidate in candidates if candidate in known), group)

    chosen = [nearest(group) for group in batch.groups]
    distinct = tuple(dict.fromkeys(chosen))
    position = {group: at for at, group in enumerate(distinct)}
    return read_cells(batch, role, distinct), np.array([position[group] for group in chosen])


def index_in(column: pa.Array | pa.ChunkedArray, labels: Sequence[Any]) -> Integers:
    if isinstance(column, pa.ChunkedArray) and pa.types.is_dictionary(column.type):
        coded = column.unify_dictionaries().combine_chunks()
        return np.append(index_in(coded.dictionary, labels), ABSENT)[coded.indices.fill_null(ABSENT).to_numpy()]
    found = pc.call_function("index_in", [column], pc.SetLookupOptions(pa.array(labels, column.type)))
    return found.fill_null(ABSENT).to_numpy().astype(np.int64)
