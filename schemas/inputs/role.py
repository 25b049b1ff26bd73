"""`Role`: what a kind of input is, so that code can ask for a property instead of a name."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Literal

import pandera.pandas as pandera
import pyarrow as pa

from .base import InputModel


@dataclass(frozen=True, repr=False)
class Role:
    """A key of a recipe's `[inputs]`. No property has a default, so a new role has to state each."""

    name: str
    model: type[InputModel]
    _: KW_ONLY
    noun: str
    """What messages call its rows, in the plural."""
    holds: Literal["people", "person-years", "events", "rates", "spells", "names"]
    """People on a day, time lived, events in a time, or rates and shares. Spells and names are not stored."""
    additive: bool
    """Its figures are summed over sexes, regions, strata and files."""
    reference: bool
    """It may describe another population, and keeps its own regions and sexes."""
    needed_every_year: bool
    """A year for which it has no rows gets no table."""
    needed_every_age: bool
    """An age without a row, between ages that have many, is a fault."""
    change_source: str | None
    """Under which name `durrer diff` shows its effect on life expectancy; None if it has none."""

    def __str__(self) -> str:
        return self.name

    __repr__ = __str__

    @cached_property
    def schema(self) -> pandera.DataFrameSchema:
        return self.model.to_schema()

    @cached_property
    def cell(self) -> tuple[str, ...]:
        """The columns of the key that follow the group and the sex."""
        return tuple(name for name in self.schema.columns if name in self._key and name not in ("region", "sex"))

    @cached_property
    def figures(self) -> tuple[str, ...]:
        return tuple(name for name in self.schema.columns if name not in self._key)

    @cached_property
    def main_figures(self) -> tuple[str, ...]:
        """A file must give at least one of these."""
        return tuple(name for name in self.figures if not (self.schema.columns[name].metadata or {}).get("secondary"))

    @property
    def of_lives(self) -> tuple[str, ...]:
        """Further figures of members by amounts, which are computed and stored only for credibility."""
        if self.has_causes:
            return ("deaths_lives",)
        return ("exposure_lives", "exposure_squared") if self.holds == "person-years" else ()

    @property
    def is_stored(self) -> bool:
        return self.holds not in ("spells", "names")

    @property
    def is_stock(self) -> bool:
        """It is counted on a day, and not over years."""
        return self.holds == "people"

    @property
    def is_at_risk(self) -> bool:
        """It can be the denominator of a rate."""
        return self.holds in ("people", "person-years")

    @property
    def is_life_table(self) -> bool:
        return "qx" in self.figures

    @property
    def has_ages(self) -> bool:
        return "age" in self.cell

    @property
    def has_causes(self) -> bool:
        return "cause" in self.cell

    @property
    def has_triangles(self) -> bool:
        return "triangle" in self.cell

    @property
    def is_cut_at_counts(self) -> bool:
        """Its months are divided at the dates of the population counts, so it is read after those."""
        return "day" in self.cell or self.holds == "spells"

    def stored_schema(self, by: Sequence[str]) -> pa.Schema:
        """The table as a release stores it: one row a cell, sorted by its columns from left to right."""
        types = {name: self.schema.columns[name].dtype.type.pyarrow_dtype for name in (*self.cell, *self.figures)}
        return pa.schema(dict.fromkeys(("region", *by, "sex"), pa.string()) | types)

    def read_schema(self, by: Sequence[str]) -> pa.Schema:
        """The table as a reader writes it, with the file's `mark` for a missing figure and the file's `line`."""
        return pa.schema([*self.stored_schema(by), ("mark", pa.string()), ("line", pa.int64())])

    @property
    def _key(self) -> Sequence[str]:
        return self.schema.unique or ()
