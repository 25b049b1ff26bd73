"""Two releases in one DuckDB connection, with their groups under the same columns."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import duckdb
import pyarrow as pa

from ...schemas.inputs import TOTAL
from ...schemas.sql_text import connect, identifier, literal, parquet_file
from ...warehouse.release import Release


@dataclass(frozen=True)
class ReleasePair:
    old: Release
    new: Release
    connection: duckdb.DuckDBPyConnection

    @property
    def by(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys((*self.old.by, *self.new.by)))

    @property
    def groups(self) -> tuple[str, ...]:
        return ("region", *self.by, "sex")

    def rows_of(self, release: Release, file: Path) -> str:
        """A query for one of its files. A stratum that only the other release has is `total` here."""
        absent = "".join(f", {literal(TOTAL)} AS {identifier(name)}" for name in self.by if name not in release.by)
        return f"SELECT *{absent} FROM {parquet_file(file)}"

    def query(self, sql: str) -> pa.Table:
        return self.connection.sql(sql).to_arrow_table()


@contextmanager
def open_pair(old: Release, new: Release, scratch: Path) -> Iterator[ReleasePair]:
    old.check_inputs()
    new.check_inputs()
    with connect(scratch) as connection:
        yield ReleasePair(old, new, connection)


def same_keys(keys: list[str]) -> str:
    """The condition that joins `a` to `b`; a null equals a null."""
    return " AND ".join(f"a.{key} IS NOT DISTINCT FROM b.{key}" for key in map(identifier, keys))


def either_keys(keys: list[str]) -> str:
    """The keys of a full join of `a` and `b`."""
    return ", ".join(f"coalesce(a.{key}, b.{key}) AS {key}" for key in map(identifier, keys))
