"""`RawTable`: named columns of unparsed cells, which every format and layout produces."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field

import pyarrow as pa

from .layouts.placement import Placement
from .sql import Database

SAMPLE = 300


@dataclass(frozen=True)
class Column:
    name: str
    sample: tuple[str, ...]
    """Some of its distinct cells, none of them empty."""
    named: bool = True
    """False if the file gives no name and we made one up."""
    typed: bool = False
    """The file holds numbers or dates here, and the sample is our spelling of them."""


@dataclass
class RawTable:
    columns: list[Column]
    load: Callable[[Database, Sequence[int]], str]
    """Makes a relation of `line` and, as `c<i>`, at least the columns asked for; returns its name."""
    titles: list[str] = field(default_factory=list)
    """The lines above the table, and the captions within its header."""
    remarks: list[str] = field(default_factory=list)
    """Footnotes and metadata."""
    melted: bool = False
    """Reshaped from wide to long. A null figure is then an absent cell, not an empty one."""
    ignored: set[str] = field(default_factory=set)
    """The entries of the recipe's `ignore` whose columns are already dropped."""
    decimal: str | None = None
    """The decimal mark, if the format fixes it."""
    placements: Sequence[Placement] = ()
    """Where it stands, if it comes from the cells of a sheet or a text."""
    placed: dict[str, int] | None = None
    """If it is read by position: the column that has each name in `cells` and `constants`."""


def column_of(place: int, name: str, sample: Iterable[str]) -> Column:
    """A column with its sample. One without a name is called by its position."""
    return Column(name or f"column {place + 1}", tuple(filter(None, sample)), named=bool(name))


def from_arrow(names: Sequence[str], arrays: Sequence[pa.Array], lines: pa.Array) -> RawTable:
    """A table of text columns."""
    table = pa.table({"line": lines} | {f"c{i}": array for i, array in enumerate(arrays)})
    columns = [column_of(i, name, arrays[i].unique()[:SAMPLE].to_pylist()) for i, name in enumerate(names)]
    return RawTable(columns, lambda database, wanted: database.store(table.select([0, *(i + 1 for i in wanted)])))
