"""`Cells`: a file's typed rows in DuckDB, and the operations that reduce them to the input table."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from ..log import MOST_FAULTS, Log
from ..sql import EXACT, Database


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
        self.name = self.database.view(f"SELECT * RENAME ({renamed}) FROM {inner}")
        self.keys += [name for name in columns if name not in present]

    def forget(self, *names: str) -> None:
        """Drop key columns, without adding up rows."""
        if present := [name for name in names if name in self.keys]:
            self.name = self.database.view(f"SELECT * EXCLUDE ({', '.join(present)}) FROM {self.name}")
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
        self.select(f"""
            SELECT {", ".join(kept)}, {sums}, min(mark) AS mark,
                coalesce(min(line) FILTER (mark IS NOT NULL OR {negative}), min(line)) AS line
            FROM (SELECT *, row_number() OVER (PARTITION BY {", ".join(self.keys)} ORDER BY line) AS copy FROM cells)
            GROUP BY {", ".join(kept)}, copy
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
