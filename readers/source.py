"""`Source`: an input file in one role, and how to get from it to a table with named columns."""

import datetime
import errno
import re
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

import duckdb

from ..demography.errors import DurrerError
from ..schemas.inputs.roles import MEMBERS, Role
from ..schemas.recipe.input_spec import InputSpec
from .columns.binding import bind
from .counts.aggregates import check_columns
from .formats.opening import open_file
from .layouts.grid import Grid
from .layouts.names import Names
from .layouts.sheets import read_sheets
from .layouts.tables import stated_table, table_of
from .log import Log, Unreadable
from .persons.registers import is_about_persons
from .raw import RawTable
from .sql import Database

Blocks = list[tuple[Grid, InputSpec]]
"""The cells of each sheet, with the entry that reads them."""
# DuckDB gives no error number. These are its own words: the system's, which follow, differ by system and language.
_WRITE_FAILED = re.compile(r"Could not (write( to)?|fsync|truncate) file")
_READ_FAILED = re.compile(r"(Could not read( from)?|Cannot open) file")


@dataclass(frozen=True)
class Source:
    """One input file, with everything besides its bytes that decides how it is read."""

    role: Role
    spec: InputSpec
    path: Path
    name: str
    """As findings show it: relative to the recipe where it can be."""
    by: tuple[str, ...] = ()
    cuts: tuple[datetime.date, ...] = ()
    """The dates of the population counts."""
    counts_on: tuple[datetime.date, ...] = ()
    """All those dates, the first of a month too. Only for `between_counts`."""
    one_of_several: bool = False
    """Its role has other files too."""
    preset_reference: str | None = None
    """The day of a population given by year, if neither the recipe nor the file says."""
    has_territory_factors: bool = False
    """Of a population: the recipe has a `territory` input, which says when the territory changes."""
    basis: str | None = None
    """Period or cohort, for the tables to be made. Only finished tables are checked against it."""
    counts_lives: bool = False
    """Of members by amounts: the recipe asks for credibility, which needs their numbers too."""
    entry: int = 0
    """Which entry of the recipe's `[inputs]` names it. The files of a glob share one."""
    further: tuple[InputSpec, ...] = ()
    """Further blocks of the same table, which differ from `spec` only in where they stand."""

    @property
    def blocks(self) -> tuple[InputSpec, ...]:
        return self.spec, *self.further

    def names(self, block: InputSpec | None = None) -> Names:
        """The vocabulary that it, or one of its blocks, is read with."""
        return Names(block or self.spec, self.by, self.role.name)


@contextmanager
def private_database(folder: Path | None = None) -> Iterator[Database]:
    with tempfile.TemporaryDirectory(dir=folder) as work, closing(Database(Path(work))) as database:
        try:
            yield database
        except duckdb.Error as error:
            cause = str(error).partition("\n")[0]
            if _WRITE_FAILED.search(cause):
                raise DurrerError(f"The disk takes no more ({cause}). Free some space, then run again.") from error
            if database.reads_foreign_file and not _READ_FAILED.search(cause):
                message = f"The file is damaged or incomplete ({cause}). Save or copy it again."
                raise Unreadable("damaged-file", message) from None
            if not isinstance(error, duckdb.IOException):
                raise
            raise OSError(errno.EIO, str(error)) from error


def open_cells(source: Source, names: Names, database: Database, log: Log, *, whole: bool = False) -> RawTable | Blocks:
    """The table, if the format has one; or else the cells of the sheets that hold it."""

    def serves(grid: Grid) -> bool:
        trial = Log(source.name, role=source.role.name)
        try:
            binding = bind(table_of([grid], names, trial), names, source.path, False, trial)
            if source.spec.overlap == "remove":
                return "person" in binding
            if source.role == MEMBERS:
                return "date_of_entry" in binding
            return is_about_persons(source.role, binding) or bool(check_columns(source.role, binding))
        except Unreadable:
            return False

    content = open_file(source.path, names, database, log, whole=whole or bool(source.spec.lines))
    if isinstance(content, RawTable):
        if source.spec.lines:
            message = "This format names its columns, so it has no `lines` or `cells`. Use `columns` and `where`."
            raise Unreadable("wrong-position", message)
        return content
    sheets: dict[tuple[str, ...], list[Grid]] = {}
    for spec in source.blocks:
        if tuple(spec.sheet) not in sheets:
            sheets[tuple(spec.sheet)] = read_sheets(content, source.names(spec), source.role, serves, log)
    return [(grid, spec) for spec in source.blocks for grid in sheets[tuple(spec.sheet)]]


def table_in(content: RawTable | Blocks, source: Source, names: Names, log: Log) -> RawTable:
    if isinstance(content, RawTable):
        return content
    if source.spec.cells:
        return stated_table(content, names, source.path.name, log)
    return table_of([grid for grid, _ in content], names, log)
