"""What each view is made from, and how arrays become its rows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ...demography.arrays import Mask
from ...demography.journal import Journal
from ...demography.lexis import Lexis
from ...demography.rates import Rates
from ...demography.table import Table
from ...schemas.inputs import UNDATED
from ...schemas.views.strata import beside
from ..batch import Batch
from ..observed import Observed
from ..pairs import Pairs, pairs_of
from ..plan.model import Plan
from ..project import Projected


@dataclass(frozen=True)
class Labels:
    """A text column: indices into a few names, and -1 for null."""

    names: tuple[str, ...]
    index: NDArray[Any] | int = 0


Columns = Mapping[str, NDArray[Any] | Labels | None]


@dataclass(frozen=True)
class Results:
    """All that the stages made of one batch. A view's module has `rows(results) -> pa.Table | None`."""

    batch: Batch
    lexis: Lexis | None
    """The counts on the Lexis grid; None for a finished table."""
    raw: Rates
    rates: Rates
    """The graduated and closed rates, before any abridging."""
    table: Table
    projected: Projected | None = None

    @property
    def plan(self) -> Plan:
        return self.batch.plan

    @cached_property
    def journal(self) -> Journal:
        return self.batch.journal("derive")

    @cached_property
    def observed(self) -> Observed:
        return Observed(self.batch, self.lexis, self.raw, self.rates, self.table)

    @cached_property
    def pairs(self) -> list[Pairs]:
        return pairs_of(self.observed)

    def long(self, sexes: tuple[str, ...], keep: Mask, columns: Columns) -> pa.Table:
        """A row for each True in `keep`, which is `[group, sex, ...]`. The columns broadcast to its shape.

        NaN becomes null, and a column that is None is left out.
        """
        trailing = (1,) * (keep.ndim - 2)
        keyed: dict[str, Any] = {}
        for position, name in enumerate(("region", *self.plan.recipe.by)):
            names, index = np.unique([group[position] for group in self.batch.groups], return_inverse=True)
            keyed[name] = Labels(tuple(names.tolist()), index.reshape(-1, 1, *trailing))
        keyed["sex"] = Labels(sexes, np.arange(len(sexes)).reshape(-1, *trailing))
        kept = None if keep.all() else keep
        everything = keyed | {beside(name, self.plan.recipe.by): values for name, values in columns.items()}
        return pa.table({name: _column(v, keep.shape, kept) for name, v in everything.items() if v is not None})

    def side_by_side(self, sexes: tuple[str, ...], parts: Sequence[tuple[Mask, Columns]]) -> pa.Table:
        """As `long` for several sets of arrays. Each group and sex has its rows of all of them together."""
        tables = [self.long(sexes, keep, columns) for keep, columns in parts]
        if len(tables) == 1:
            return tables[0]
        counts = [keep.reshape(keep.shape[0] * keep.shape[1], -1).sum(axis=-1) for keep, _ in parts]
        owner = np.concatenate([np.repeat(np.arange(len(each)), each) for each in counts])
        return pa.concat_tables(tables, promote_options="default").take(np.argsort(owner, kind="stable"))

    def period_columns(self, trailing_axes: int, spans: Sequence[tuple[int, int]] = ()) -> Columns:
        """`basis`, `period_start` and `period_end`, for arrays with so many axes after the period's."""
        periods = self.plan.periods
        years = np.array(spans or periods.spans, dtype=np.int32).T.reshape(2, -1, *(1,) * trailing_axes)
        first, last = (None, None) if periods.starts == (UNDATED,) else years
        return {"basis": Labels((periods.basis,)), "period_start": first, "period_end": last}

    def age_columns(self) -> Columns:
        """`age` and `age_width` of the table's rows: `[group, sex, period, age]`."""
        ages = self.table.ages
        return {"age": ages.lower.astype(np.int32), "age_width": np.where(self.table.rates.closed, ages.widths, np.nan)}


def _column(values: NDArray[Any] | Labels, shape: tuple[int, ...], keep: Mask | None) -> pa.Array:
    if isinstance(values, Labels):
        index = _rows(np.asarray(values.index, dtype=np.int32), shape, keep)
        nulls = index < 0 if np.min(values.index) < 0 else None
        return pa.DictionaryArray.from_arrays(pa.array(index, mask=nulls), pa.array(values.names, pa.string()))
    return pa.array(_rows(values, shape, keep), from_pandas=True)


def _rows(values: NDArray[Any], shape: tuple[int, ...], keep: Mask | None) -> NDArray[Any]:
    spread = np.broadcast_to(values, shape)
    return spread.ravel() if keep is None else spread[keep]
