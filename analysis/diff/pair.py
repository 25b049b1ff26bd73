"""Two releases in one DuckDB connection, with their groups under the same columns."""

import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import duckdb
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from ...schemas.inputs import TOTAL
from ...schemas.inputs.roles import STORED_ROLES
from ...schemas.sql_text import connect, identifier, literal, parquet_file
from ...warehouse.parquet import rows_around
from ...warehouse.release import Release
from .reach import reached_regions


@dataclass(frozen=True)
class ReleasePair:
    old: Release
    new: Release
    connection: duckdb.DuckDBPyConnection
    scratch: Path
    regions: tuple[str, ...] | None
    """The only ones that differ, if they are few."""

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

    def view_of(self, release: Release, view: str, columns: Sequence[str]) -> str:
        """A query for these columns and the groups of a view, in the regions that may differ."""
        if self.regions is None:
            return self.rows_of(release, release.checked(f"{view}.parquet"))
        name = f"{view}_{'new' if release is self.new else 'old'}"
        self.connection.register(name, release.read_regions(view, [*self.groups, *columns], self.regions))
        return f"FROM {name}"

    def counts_of(self, release: Release) -> Path:
        """A folder like its `inputs`, with only the regions that may differ."""
        if self.regions is None:
            return release.inputs
        if (folder := self.scratch / ("new" if release is self.new else "old")).exists():
            return folder
        folder.mkdir(0o700)
        of_regions = {"groups", *(role.name for role in STORED_ROLES if not role.reference)}
        for path in release.inputs.glob("*.parquet"):
            if path.stem in of_regions:
                rows = rows_around(path, self.regions).cast(pq.read_schema(path))
                pq.write_table(rows.filter(pc.field("region").isin(self.regions)), folder / path.name)
            else:
                shutil.copyfile(path, folder / path.name)
        return folder

    def query(self, sql: str) -> pa.Table:
        return self.connection.sql(sql).to_arrow_table()


@contextmanager
def open_pair(old: Release, new: Release, scratch: Path) -> Iterator[ReleasePair]:
    old.check_inputs()
    new.check_inputs()
    with connect(scratch) as connection:
        yield ReleasePair(old, new, connection, scratch, reached_regions(old, new))


def same_keys(keys: list[str]) -> str:
    """The condition that joins `a` to `b`; a null equals a null."""
    return " AND ".join(f"a.{key} IS NOT DISTINCT FROM b.{key}" for key in map(identifier, keys))


def either_keys(keys: list[str]) -> str:
    """The keys of a full join of `a` and `b`."""
    return ", ".join(f"coalesce(a.{key}, b.{key}) AS {key}" for key in map(identifier, keys))
