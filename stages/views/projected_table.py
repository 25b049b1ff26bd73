"""The `projected_table` view."""

from collections.abc import Callable

import numpy as np
import pyarrow as pa

from ...demography.arrays import Mask
from ...demography.projection.assumptions import FALLBACK, assumption_of
from ...demography.projection.tables import ProjectedTables
from .life_table import figures_by_age
from .rows import Columns, Labels, Results

LEVELS = {"": 0.95, "80": 0.8}
"""The limits, by the ending of their columns' names."""
ORIGINS = ("projected", "observed")


def rows(results: Results) -> pa.Table | None:
    return of_each_basis(results, _by_age)


def _by_age(tables: ProjectedTables) -> tuple[Mask, Columns]:
    table = tables.table
    columns = {
        "age": table.ages.lower.astype(np.int32),
        "age_width": np.where(table.rates.closed, 1.0, np.nan),
        "year": tables.path[0][0].astype(np.int32),
        **figures_by_age(table),
        "origin": Labels(ORIGINS, tables.observed),
    }
    for ending, level in LEVELS.items() if tables.grid.errors else ():
        columns[f"qx_lower{ending}"], columns[f"qx_upper{ending}"] = tables.qx_limits(level)
        columns[f"ex_lower{ending}"], columns[f"ex_upper{ending}"] = tables.ex_limits(level)
    return tables.rows, columns


def of_each_basis(results: Results, make: Callable[[ProjectedTables], tuple[Mask, Columns]]) -> pa.Table | None:
    """The rows of each group and sex: its period tables, then its cohort tables."""
    if not results.projected:
        return None
    parts = []
    for tables in results.projected.tables:
        keep, columns = make(tables)
        years = np.array(tables.periods.starts, dtype=np.int32).reshape(-1, *(1,) * (keep.ndim - 3))
        keys = {"basis": Labels((tables.periods.basis,)), "period_start": years, "period_end": years}
        keys |= {"convention": Labels((tables.convention,))} if tables.convention else {}
        parts.append((keep, keys | dict(columns) | dict(assumed(results, keep.ndim))))
    return results.side_by_side(results.projected.grid.sexes, parts)


def assumed(results: Results, axes: int) -> Columns:
    """`method` and `assumption`, for arrays with so many axes."""
    projection = results.plan.recipe.projection
    assert projection and results.projected
    choices, index = (projection.choice, FALLBACK), results.projected.fell_back
    choices = choices if index.any() else choices[:1]
    index = index.reshape(*index.shape, *(1,) * (axes - 2))
    return {
        "method": Labels(tuple(choice.name for choice in choices), index),
        "assumption": Labels(tuple(map(assumption_of, choices)), index),
    }
