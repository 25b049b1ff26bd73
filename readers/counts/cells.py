"""`Cells`: a file's typed rows in DuckDB, and the operations that reduce them to the input table."""

from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from ...schemas.balance import Fate, closes
from ...schemas.inputs.roles import Role
from ..log import MOST_FAULTS, Log
from ..sql import EXACT, Database

_NOT_COUNTS = ("ax", "deaths_squared", "deaths_lives", "exposure_lives", "exposure_squared")


@dataclass(frozen=True)
class FurtherColumn:
    """A column of a file of counts that is in no key of its table, such as nationality."""

    heading: str
    labels: tuple[str, ...]
    of_parts: bool
    """It is known to name parts of a whole, and the recipe does not choose among them."""
    splits: bool = False
    """Some cell has several rows that differ in it."""
    usual: tuple[str, ...] = ()
    """If it splits: the labels that every region and year has."""
    gaps: bool = False
    """If it splits: some cell lacks a label."""


@dataclass
class Cells:
    database: Database
    name: str
    """The name of a relation with the `keys`, the `figures`, `mark` and `line`. Each step replaces it."""
    keys: list[str]
    figures: list[str]
    log: Log
    labels: dict[str, set] = field(default_factory=dict)
    """The distinct values of some keys, as read. Steps use them to skip needless scans."""
    role: Role | None = None
    """None for the counts of persons, which are named after their figure."""
    further: list[FurtherColumn] = field(default_factory=list)
    estimated: bool = False
    """Its whole numbers may have been rounded, each alone."""

    def __post_init__(self) -> None:
        self._first, self._entered = self._sums_query(), len(self.log.balance)
        self._as_read = {self.name}
        """The relations that differ from the first in their keys alone, and so need no summing."""

    @contextmanager
    def leaving(self, fate: Fate, reason: str) -> Iterator[None]:
        """Enter in the balance whatever the enclosed steps take out. `close` finds a loss outside such a block."""
        name, before, entered = self.name, self._sums_query(), len(self.log.balance)
        yield
        if self.name != name and self._is_balanced:
            lost = Counter(dict(self.database.rows(before)))
            lost.subtract(dict(self.database.rows(self._sums_query())))
            for entry in self.log.balance[entered:]:
                lost[entry.year] -= entry.count  # pyright: ignore[reportArgumentType]
            by_year = ((year, count) for year, count in lost.items() if not closes(count, 0))
            self.log.account(self.role.name if self.role else self.figures[0], fate, reason, by_year)

    def close(self) -> None:
        """Check that what was first read is still here, or has been entered in the balance."""
        if self.name in self._as_read or not self._is_balanced:
            return
        read, kept = (sum(count for _, count in self.database.rows(sql)) for sql in (self._first, self._sums_query()))
        named = sum(entry.count for entry in self.log.balance[self._entered :])
        if not closes(read, kept + named):
            message = (
                f"The balance does not close: {read:,.10g} were read, but {kept:,.10g} are kept and {named:,.10g} "
                "set aside. This is a fault in durrer: please report it. A file with one row per cell avoids it."
            )
            self.log.add("error", "balance-open", message)

    @property
    def _is_balanced(self) -> bool:
        return (self.role is None or self.role.additive) and not self.log.has_errors

    @property
    def count(self) -> str:
        """SQL for the people or events of a row. Migrants count whichever way they move."""
        counted = ("abs(net)" if name == "net" else name for name in self.figures if name not in _NOT_COUNTS)
        return " + ".join(f"coalesce({name}, 0)" for name in counted) or "0"

    def _sums_query(self) -> str:
        year = (
            "year(date)" if "date" in self.keys else "nullif(greatest(year, 0), 0)" if "year" in self.keys else "NULL"
        )
        return f"SELECT {year}, fsum({self.count}) FROM {self.name} GROUP BY 1 ORDER BY 1"

    def _relabel(self, query: str) -> None:
        as_read, self.name = self.name in self._as_read, self.database.view(query)
        if as_read:
            self._as_read.add(self.name)

    def keys_but(self, *left_out: str) -> list[str]:
        return [name for name in self.keys if name not in left_out]

    def select(self, query: str) -> None:
        """Replace the cells by a query of them, in which they are called `cells`."""
        self.name = self.database.table(f"WITH cells AS NOT MATERIALIZED (FROM {self.name}) FROM ({query})")

    def rows(self, query: str) -> list[tuple]:
        return self.database.rows(f"WITH cells AS NOT MATERIALIZED (FROM {self.name}) FROM ({query})")

    def drop(self, condition: str) -> None:
        self.name = self.database.view(f"FROM {self.name} WHERE NOT coalesce({condition}, false)")

    def set(self, **columns: str) -> None:
        """Compute keys or figures from the present ones; a new column is a key."""
        present = [name for name in columns if name in self.keys or name in self.figures]
        kept = f"* EXCLUDE ({', '.join(present)})" if present else "*"
        computed = ", ".join(f"{sql} AS new_{name}" for name, sql in columns.items())
        renamed = ", ".join(f"new_{name} AS {name}" for name in columns)
        inner = self.database.view(f"SELECT {kept}, {computed} FROM {self.name}")
        self._relabel(f"SELECT * RENAME ({renamed}) FROM {inner}")
        if set(columns) & set(self.figures):
            self._as_read.discard(self.name)
        self.keys += [name for name in columns if name not in present]

    def forget(self, *names: str) -> None:
        """Drop key columns, without adding up rows."""
        if present := [name for name in names if name in self.keys]:
            self._relabel(f"SELECT * EXCLUDE ({', '.join(present)}) FROM {self.name}")
            self.keys = self.keys_but(*present)

    def sum_over(self, *names: str) -> None:
        """Add up the rows that differ only in these keys. Exact duplicates stay, for validation to find."""
        if not set(names) & set(self.keys):
            return
        kept = self.keys_but(*names)
        negative = " OR ".join(["false", *(f"{name} < 0" for name in self.figures if name != "net")])
        # Offices that carry small groups forward do publish a few negative counts; a sum would hide them.
        for count, line in self.rows(f"SELECT count(*), min(line) FROM cells WHERE {negative} HAVING count(*) > 0"):
            self.log.add(
                "warning", "negative-part", f"{count:,} negative figures are added to others. Check them.", line
            )
        sums = ", ".join(_sum(name) for name in self.figures)
        copy = f"row_number() OVER (PARTITION BY {', '.join(self.keys)} ORDER BY line)"
        reason = "net migration that cancels out" if "net" in self.figures else "part of a sum that lacks a figure"
        with self.leaving("left out", reason):
            self.select(f"""
                SELECT {", ".join(kept)}, {sums}, min(mark) AS mark,
                    coalesce(min(line) FILTER (mark IS NOT NULL OR {negative}), min(line)) AS line
                FROM (SELECT *, {copy} AS copy FROM cells) GROUP BY {", ".join(kept)}, copy
            """)
            self.keys = kept

    def refuse(self, code: str, condition: str, message: str, shown: Iterable[str] = ()) -> None:
        """Report the rows that meet a condition as faults, and leave them out. `shown` fills the message's braces."""
        columns = ", ".join(["line", "count(*) OVER ()", *shown])
        found = self.rows(f"SELECT {columns} FROM cells WHERE {condition} ORDER BY line LIMIT {MOST_FAULTS}")
        if found:
            self.log.faults(code, [(line, message.format(*values)) for line, _, *values in found], found[0][1])
            self.drop(condition)

    def has(self, name: str, *values: object) -> bool:
        return name in self.keys and any(value in self.labels.get(name, ()) for value in values)


def same(keys: Iterable[str], left: str, right: str) -> str:
    """SQL that joins two relations on keys that may be null."""
    return " AND ".join(f"{left}.{name} IS NOT DISTINCT FROM {right}.{name}" for name in keys)


def _sum(name: str) -> str:
    """SQL that sums a figure: null if a part is marked missing. `ax` is averaged, weighted by deaths."""
    if name == "ax":
        mean = f"sum((ax * deaths)::{EXACT}) / nullif(sum(deaths::{EXACT}) FILTER (ax IS NOT NULL), 0)"
        return f"CASE count(*) WHEN 1 THEN min(ax) ELSE {mean} END AS ax"
    return f"(CASE WHEN count({name}) = count(*) OR count(mark) = 0 THEN sum({name}::{EXACT}) END)::DOUBLE AS {name}"
