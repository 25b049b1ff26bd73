"""The `projected_indicators` view."""

import numpy as np
import pyarrow as pa

from ...demography.arrays import Mask
from ...demography.projection.tables import ProjectedTables
from .projected_table import LEVELS, ORIGINS, of_each_basis
from .rows import Columns, Labels, Results


def rows(results: Results) -> pa.Table | None:
    return of_each_basis(results, _headline)


def _headline(tables: ProjectedTables) -> tuple[Mask, Columns]:
    rows = tables.rows
    columns = {
        "origin": Labels(ORIGINS, np.all(tables.observed | ~rows, axis=-1)),
        "first_age": rows.argmax(axis=-1).astype(np.int32),
    }
    limits = {ending: tables.ex_limits(level) for ending, level in LEVELS.items() if tables.grid.errors}
    for age in (0, 65):
        columns[f"e{age}"] = tables.table.ex[..., age]
        for ending, (lower, upper) in limits.items():
            columns[f"e{age}_lower{ending}"], columns[f"e{age}_upper{ending}"] = lower[..., age], upper[..., age]
    return np.any(rows, axis=-1), columns
