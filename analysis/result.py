"""The result of an analysis: a few sentences and titled tables, independent of the output format."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pyarrow as pa

from ..demography.ages import Ages
from ..demography.labels import period_label
from ..schemas.inputs import TOTAL

EXCERPT_ROWS = 20


@dataclass(frozen=True)
class Section:
    key: str
    """Its name in CSV and JSON, and for `--section`."""
    title: str
    table: pa.Table
    formats: Mapping[str, str] = field(default_factory=dict)
    """Format specifications by column, for display only."""
    note: str = ""
    excerpt: pa.Table | None = None
    """The rows to show a reader, where all would be too many."""
    on_request: bool = False
    """Text leaves it out unless it is asked for."""


@dataclass(frozen=True)
class Result:
    title: str
    sentences: tuple[str, ...]
    sections: tuple[Section, ...]

    @property
    def brief(self) -> list[Section]:
        return [section for section in self.sections if not section.on_request]

    def __getitem__(self, key: str) -> Section:
        return {section.key: section for section in self.sections}[key]


def table_of(columns: Mapping[str, Any]) -> pa.Table:
    """An Arrow table from lists or arrays. NaN becomes null."""
    return pa.table({name: pa.array(values, from_pandas=True) for name, values in columns.items()})


def age_columns(ages: Ages) -> dict[str, list[int] | list[int | None]]:
    """`age` and `age_width`, as in the views."""
    return {"age": list(ages.bounds), "age_width": [*map(int, ages.widths[:-1]), None]}


def every_fifth_age(table: pa.Table) -> pa.Table:
    """An excerpt of a long table by age: its first two rows, its last, and the ages that are multiples of five."""
    ages = table["age"].to_pylist()
    if len(ages) <= 30:
        return table
    return table.filter([age % 5 == 0 or age in (*ages[:2], ages[-1]) for age in ages])


def table_name(row: Mapping[str, Any], groups: Sequence[str]) -> str:
    """A table's name, such as `Bern, male, 1919-1922`. `groups` are the row's label columns, with the sex last."""
    *labels, sex = (row[column] for column in groups)
    period = [] if row["period_start"] is None else [period_label(row["period_start"], row["period_end"])]
    return ", ".join([*(label for label in labels if label != TOTAL), "both sexes" if sex == TOTAL else sex, *period])
