"""The `life_table` view."""

import numpy as np
import pyarrow as pa

from ...demography.arrays import Array
from ...demography.derivation.force import force_of_mortality
from ...demography.rates import Origin
from ...demography.table import Table
from .rows import Labels, Results


def rows(results: Results) -> pa.Table:
    table, rates = results.table, results.table.rates
    qx_lower, qx_upper = table.qx_limits or (None, None)
    ex_lower, ex_upper = table.ex_limits or (None, None)
    derived: dict[str, Array | None] = {
        **figures_by_age(table),
        "qx_lower": qx_lower,
        "qx_upper": qx_upper,
        "ex_lower": ex_lower,
        "ex_upper": ex_upper,
    }
    if table.suppressed.any():
        withheld = table.suppressed[..., None]
        derived = {name: np.where(withheld, np.nan, values) for name, values in derived.items() if values is not None}
    observed = {"deaths": rates.deaths, "exposure": rates.exposure, "qx_raw": rates.qx_raw, "mx_raw": rates.mx_raw}
    columns = {**results.period_columns(1), **results.age_columns(), **observed, **derived}
    columns |= {"expected_deaths": table.expected_deaths, "origin": _origins(results)}
    return results.long(table.sexes, rates.in_table, columns)


def figures_by_age(table: Table) -> dict[str, Array]:
    """The columns that observed and projected tables share."""
    rates = table.rates
    return {
        "qx": rates.qx,
        "px": 1 - rates.qx,
        "mx": rates.mx,
        "ax": rates.ax,
        "lx": table.lx,
        "dx": table.dx,
        "person_years": table.Lx,
        "person_years_above": table.Tx,
        "ex": table.ex,
        "mux": force_of_mortality(table.ages, table.lx),
    }


def _origins(results: Results) -> Labels:
    """A rate that was raised for missing deaths is no longer the observed one."""
    names, origin = tuple(origin.name.lower() for origin in Origin), results.table.rates.origin
    if (corrected := results.raw.corrected) is not None:
        origin = np.where(corrected[..., None] & (origin == Origin.OBSERVED), np.int8(len(names)), origin)
    return Labels((*names, "corrected"), origin)
