"""One published table, read back from its release as arrays."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa

from ...demography.ages import Ages
from ...demography.arrays import Array, ratio
from ...demography.comparison.survival import Survival
from ...demography.errors import DurrerError
from ...demography.health.gap_parts import TRACE
from ...stages.identity import stored_recipe
from ...stages.staging.cause_names import studied_causes
from ...warehouse.selection import SelectedTable


@dataclass(frozen=True)
class StoredTable:
    selected: SelectedTable
    survival: Survival
    exposure: Array
    indicators: dict[str, Any]

    @classmethod
    def read(cls, selected: SelectedTable) -> "StoredTable":
        rows, (indicators,) = selected.rows(), selected.rows("indicators").to_pylist()
        if indicators["suppressed"]:
            raise DurrerError(
                f"{selected} is suppressed, so there is no table to compare. The `findings` view says why; "
                "a longer period or a larger region may have one."
            )
        rows = rows.slice(_empty_rows(rows))
        reached = int((floats(rows["lx"]) > 0).sum())
        if reached < 2:
            first = rows["age"][0].as_py()
            raise DurrerError(
                f"{selected} has no survivors to compare beyond its first age, {first}. "
                "If nobody was at risk there, start the table later: `ages = { from = … }`."
            )
        ages, reachable = Ages(tuple(rows["age"].to_pylist())), Ages(tuple(rows["age"].to_pylist()[:reached]))
        survival = Survival(reachable, *(floats(rows[name])[:reached] for name in ("lx", "ex", "mux", "ax")))
        return cls(selected, survival, ages.sum_into(reachable, np.nan_to_num(floats(rows["exposure"]))), indicators)

    def cause_shares(self, ages: Ages) -> dict[str, Array]:
        """Each cause's share of the table's deaths in these classes; empty if causes are unknown."""
        rows, survival = self.selected.rows("cause_table", ["cause", "age", "share"]), self.survival
        if len(rows):
            rows = rows.filter(floats(rows["age"]) >= survival.ages.first)
        if not len(rows) or rows["share"].null_count:
            return {}
        causes = rows["cause"].unique().to_pylist()
        studied = np.array(studied_causes(stored_recipe(self.selected.release), causes))
        share = floats(rows["share"]).reshape(len(causes), -1)[studied, : len(survival.ages)]
        share = ratio(share, share.sum(axis=0), otherwise=1 / len(share))
        deaths = survival.ages.sum_into(ages, share * (survival.dx + TRACE))
        return dict(zip(np.array(causes)[studied].tolist(), deaths / deaths.sum(axis=0), strict=True))


def _empty_rows(rows: pa.Table) -> int:
    """The number of empty rows below the age at which a fund's table begins."""
    return int(np.isfinite(floats(rows["lx"])).argmax())


def floats(column: pa.ChunkedArray) -> Array:
    """The column as floats, with NaN for null."""
    return column.cast(pa.float64()).to_numpy()
