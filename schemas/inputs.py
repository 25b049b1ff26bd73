"""The canonical tables: what readers hand to validation, and what validation hands on and a release stores.

Every table but `areas` starts with `region`, the strata of the recipe's `by`, and `sex`. None of these is null: an
absent one is "total". Sex is "female", "male" or "total".

age, age_width  The lower bound of a class and its width. A null width is an open class; a null age is unknown.
year, years     The first calendar year and how many the row covers (1, or 4 for "1919-1922"). A file without
                years has UNDATED.
date            The day at whose start the count holds, so 31 December is stored as the next 1 January.
                Null if the file has neither date nor year.
birth_year      Of a population: in place of age, which is then null; age_width 1, or null for "and earlier".
                Of events: as the file gives it. Validation turns it into `triangle`.
triangle        "lower", "upper" or null. "upper" on an open class: that age's upper triangle and all above.
                "cohort": one birth year in one calendar year; `age` is the age reached in that year.
                "cohort-age": one birth year at one age, from `year` into the next.
month, day      Null if unknown. `day` is the first day of the part of the month that the row covers: rows about
                persons are cut at the dates of the population counts.
cause           As the file spells it; "total" on rows for all causes together; null without causes.
kind            "census", "estimate" or null.
old_territory   True on the count before a change of territory; the count after it has the same date.

A count that the file marks as missing or withheld is null, with the symbol in `mark`.
"""

from collections.abc import Sequence
from typing import Literal, get_args

import pyarrow as pa

Role = Literal[
    "population",
    "exposure",
    "deaths",
    "deaths_by_cause",
    "births",
    "births_by_month",
    "migration",
    "members",
    "table",
    "standard",
    "areas",
]
ROLES: tuple[Role, ...] = get_args(Role)
FINISHED_ROLES: tuple[Role, ...] = ("table", "standard")

TOTAL = "total"
UNDATED = 0

_SMALL, _NUMBER, _TEXT = pa.int16(), pa.float64(), pa.string()
_AGE = {"age": _SMALL, "age_width": _SMALL}
_YEARS = {"year": _SMALL, "years": _SMALL}
_EVENT = {**_YEARS, "month": _SMALL, "day": _SMALL, **_AGE, "birth_year": _SMALL, "triangle": _TEXT}
_FINISHED: dict[str, pa.DataType] = dict.fromkeys(("qx", "mx", "lx", "ax", "ex"), _NUMBER)

CELLS: dict[Role, dict[str, pa.DataType]] = {
    "population": {"date": pa.date32(), "old_territory": pa.bool_(), "kind": _TEXT, **_AGE, "birth_year": _SMALL},
    "exposure": {**_YEARS, **_AGE},
    "deaths": {**_EVENT, "cause": _TEXT},
    "deaths_by_cause": {**_EVENT, "cause": _TEXT},
    "births": {**_YEARS, "month": _SMALL},
    "births_by_month": {**_YEARS, "month": _SMALL},
    "migration": _EVENT,
    "table": {**_YEARS, **_AGE},
    "standard": {**_YEARS, **_AGE},
}
"""The columns that say which cell a row counts, after the group and the sex."""

VALUES: dict[Role, dict[str, pa.DataType]] = {
    "population": {"population": _NUMBER},
    "exposure": {"exposure": _NUMBER},
    "deaths": {"deaths": _NUMBER, "ax": _NUMBER, "deaths_squared": _NUMBER},
    "deaths_by_cause": {"deaths": _NUMBER},
    "births": {"births": _NUMBER},
    "births_by_month": {"births": _NUMBER},
    "migration": {"immigrants": _NUMBER, "emigrants": _NUMBER},
    "table": _FINISHED,
    "standard": _FINISHED,
}
"""The figures of a row; those that a file does not give are null. Net migration is split by its sign.

A `members` file is reduced to `exposure` and `deaths`, with the reason of exit as the cause. Where members are
weighted, `deaths_squared` is the sum of the squared weights, which the variance needs.
"""


def read_schema(role: Role, by: Sequence[str]) -> pa.Schema:
    """A table as a reader writes it. `line` is the line (or row) of the source file that gave the figure."""
    return pa.schema(_groups(by) | CELLS[role] | VALUES[role] | {"mark": _TEXT, "line": pa.int64()})


def stored_schema(role: Role, by: Sequence[str]) -> pa.Schema:
    """A validated table: one row a cell, sorted by its columns from left to right."""
    return pa.schema(_groups(by) | CELLS[role] | VALUES[role])


def _groups(by: Sequence[str]) -> dict[str, pa.DataType]:
    return dict.fromkeys(("region", *by, "sex"), _TEXT)


def groups_schema(by: Sequence[str]) -> pa.Schema:
    """`groups.parquet`: one row for each group that gets tables.

    `level` is "region" for a plain group, "total" for all regions together, else the names from `totals`.
    """
    return pa.schema(dict.fromkeys(("region", *by, "level"), _TEXT))


WHOLE_YEARS_SCHEMA = pa.schema({"year": _SMALL})
