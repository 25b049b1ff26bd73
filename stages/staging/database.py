"""The staging database: a private DuckDB database in which the inputs are checked and reconciled.

Each role is one table, and all have the same working columns:

src, line    The input table and the line that gave the row.
g, part      The group, as a position in `groups`; and the group as the file names it, before aliases are summed.
sex          FEMALE, MALE or BOTH: a bit mask.
t            When: see `times`.
lo, hi       The ages covered, in half years, so that a Lexis triangle is one unit. UNKNOWN_AGE is negative.
detail       What else tells the row from another of the same ages, such as its birth year within an age class.
cause        For migration: "immigrants" or "emigrants", so that every table has one `value`.
"""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import duckdb
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from ...demography.findings import Finding, Severity
from ...readers.reading import Source
from ...schemas.inputs import TOTAL
from ...schemas.inputs.roles import MEMBERS, Role
from ...schemas.recipe.model import Recipe
from ...schemas.sql_text import SEALED, hide_progress
from .times import time_label, year_of, years_of

FEMALE, MALE, BOTH = 1, 2, 3
SEXES = {FEMALE: "female", MALE: "male", BOTH: TOTAL}
UNKNOWN_AGE, OPEN_END = -10, 999
LISTED = 20
"""How many findings of one kind are listed; the rest are only counted."""
EXACT_SUM = (
    "CREATE TEMP MACRO exact_sum(x) AS CASE WHEN count(x) = 1 THEN max(x) ELSE sum(x::DECIMAL(38, 9))::DOUBLE END"
)
"""Sums as decimals, so that the result does not depend on the order of the rows."""

_ROWS_IN_MEMORY = 2_000_000
_ROWS_A_THREAD = 250_000

Row = SimpleNamespace
Group = tuple[str, ...]


@dataclass(frozen=True)
class InputTable:
    """One table from one file, as Parquet in its role's `read_schema`."""

    source: Source
    role: Role
    """The source's role, except that a members file gives an exposure and a deaths table."""
    path: Path
    from_persons: bool
    rejected: NDArray[np.int64]
    """The positions of the rows that fail their model."""
    bare_ages: tuple[int, ...] = ()
    corrected: tuple[int, ...] = ()
    shapes_add_up: bool = False
    """These three as in its `Reading`."""


@dataclass
class StagingDatabase:
    connection: duckdb.DuckDBPyConnection
    recipe: Recipe
    tables: Sequence[InputTable]
    findings: list[Finding] = field(default_factory=list)
    roles: list[Role] = field(default_factory=list)
    """The roles that have a table."""
    groups: list[Group] = field(default_factory=list)
    parts: list[Group] = field(default_factory=list)
    merged: set[Role] = field(default_factory=set)
    """Roles in which some group has several parts."""
    with_errors: set[Role] = field(default_factory=set)
    """Roles that lost rows to a fault: the holes that this leaves are not reported again."""
    summed: set[Role] = field(default_factory=set)
    """Roles in which a cell may have several rows."""
    unplaced: set[int] = field(default_factory=set)
    """The groups of unknown region whose deaths count only in the totals."""

    @property
    def failed(self) -> bool:
        return any(finding.severity == "error" for finding in self.findings)

    @property
    def from_members(self) -> bool:
        return any(table.source.role == MEMBERS for table in self.tables)

    @cached_property
    def has_lives(self) -> bool:
        """Whether members by amounts were counted by lives too."""
        of_members = (table for table in self.tables if table.source.role == MEMBERS)
        return any(set(table.role.of_lives) & set(pq.read_schema(table.path).names) for table in of_members)

    @property
    def denominator(self) -> Role | None:
        return next((role for role in self.roles if role.is_at_risk), None)

    def sources(self, role: Role) -> list[int]:
        return [src for src, table in enumerate(self.tables) if table.role == role]

    def file(self, src: int) -> str:
        return self.tables[src].source.name

    def only_file(self, role: Role) -> str | None:
        """The role's file, if it has just one. Findings about absent rows name it."""
        names = {self.file(src) for src in self.sources(role)}
        return names.pop() if len(names) == 1 else None

    def execute(self, sql: str, *parameters: Any) -> None:
        self.connection.execute(sql, parameters)

    def rows(self, sql: str, *parameters: Any) -> list[Row]:
        result = self.connection.execute(sql, parameters)
        names = [column[0] for column in result.description]
        return [Row(**dict(zip(names, values, strict=True))) for values in result.fetchall()]

    def column(self, sql: str, *parameters: Any) -> list[Any]:
        return [values[0] for values in self.connection.execute(sql, parameters).fetchall()]

    def value(self, sql: str, *parameters: Any) -> Any:
        return self.column(sql, *parameters)[0]

    def times(self, table: Role | str) -> list[int]:
        return self.column(f'SELECT DISTINCT t FROM "{table}" ORDER BY t')

    def years(self, role: Role) -> set[int]:
        """The calendar years that a table of events has rows for."""
        return {year for t in self.times(role) for year in years_of(t)}

    def lookup(self, name: str, **columns: tuple[Iterable[Any], pa.DataType]) -> None:
        """Make a small table from lists. Users' text reaches SQL only in this way, or as a parameter."""
        table = pa.table({column: pa.array(values, kind) for column, (values, kind) in columns.items()})
        self.connection.register(name, table)

    def drop(self, role: Role) -> None:
        self.execute(f'DROP TABLE "{role}"')
        self.roles.remove(role)

    def note(self, severity: Severity, code: str, message: str, **place: Any) -> None:
        self.findings.append(Finding(severity, code, message, "validate", **place))

    def finding(self, severity: Severity, code: str, message: str, row: Row) -> Finding:
        """A finding at the place that the row's working columns give."""
        place = vars(row)
        src, g, t = place.get("src"), place.get("g"), place.get("t")
        return Finding(
            severity,
            code,
            message,
            "validate",
            file=None if src is None else self.file(src),
            line=place.get("line"),
            group=() if g is None else self.groups[g],
            sex=SEXES.get(place.get("sex", 0)),
            period_start=year_of(t) if t else None,
            age=place.get("age"),
        )

    def report(self, severity: Severity, code: str, sql: str, message: Callable[[Row], str], order: str) -> int:
        """A finding for each of the query's first rows, and one that counts the rest. Gives the number of rows."""
        rows = self.rows(f"SELECT *, count(*) OVER () AS found FROM ({sql}) ORDER BY {order} LIMIT {LISTED}")
        found = rows[0].found if rows else 0
        self.add_listed([self.finding(severity, code, message(row), row) for row in rows], found)
        return found

    def add_listed(self, findings: Sequence[Finding], found: int | None = None) -> None:
        """Add the first findings of one kind, and say how many there are in all."""
        self.findings += first_listed(findings, len(findings) if found is None else found)

    def where(self, row: Row) -> str:
        """The row's group, sex and time in words, in brackets after a space; nothing if it has none."""
        place = vars(row)
        labels = [*(() if place.get("g") is None else self.groups[row.g]), SEXES.get(place.get("sex", 0))]
        labels.append(time_label(place.get("t") or 0, place.get("month")))
        words = ", ".join(label for label in labels if label and label != TOTAL)
        return f" ({words})" if words else ""


def first_listed(findings: Sequence[Finding], found: int) -> list[Finding]:
    """The first findings of one kind, and one that counts the rest of all `found`."""
    listed = list(findings[:LISTED])
    if found > len(listed):
        last = listed[-1]
        message = f"{found - len(listed)} more findings of this kind ({last.code}) are not listed: {found} in all."
        listed.append(Finding(last.severity, last.code, message, "validate"))
    return listed


@contextmanager
def open_database(recipe: Recipe, tables: Sequence[InputTable], scratch: Path) -> Iterator[StagingDatabase]:
    """Open the staging database: in memory, or for large inputs in a compressed file."""
    rows = sum(pq.read_metadata(table.path).num_rows for table in tables)
    settings = {
        **SEALED,
        "preserve_insertion_order": False,
        "memory_limit": "750MB",
        # Each thread needs its share of the memory, and small inputs are quicker without any.
        "threads": min(os.cpu_count() or 1, 4, 1 + rows // _ROWS_A_THREAD),
        "temp_directory": str(scratch / "spill"),
    }
    with duckdb.connect(scratch / "staging.duckdb" if rows > _ROWS_IN_MEMORY else ":memory:", config=settings) as db:
        hide_progress(db)
        db.execute("PRAGMA disable_checkpoint_on_shutdown")
        db.execute(EXACT_SUM)
        yield StagingDatabase(db, recipe, tables)
