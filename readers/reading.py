"""Reading one file in one role, from its bytes to canonical Parquet."""

import datetime
import errno
import os
import re
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

import duckdb
import pyarrow.parquet as pq

from ..demography.findings import Finding
from ..schemas.balance import Entry
from ..schemas.inputs.roles import AREAS, MEMBERS, TABLE, Role
from ..schemas.recipe.input_spec import InputSpec
from ..schemas.sql_text import identifier, literal
from .columns.areas import header_of, read_areas
from .columns.binding import Binding, bind
from .columns.labelling import stratum_columns
from .counts import totals
from .counts.aggregates import check_columns, read_counts
from .counts.cells import Cells
from .formats.opening import open_file
from .formats.plain_list import NotPlain
from .layouts.grid import Grid
from .layouts.names import Names
from .layouts.tables import table_of
from .log import SHEET_STEP, Log, Unreadable
from .persons.member_repeats import sample_of_spells
from .persons.member_rows import member_rows
from .persons.members import reduce_members
from .persons.registers import count_persons, is_about_persons
from .raw import RawTable
from .sql import Database
from .vocabularies.lookup import key

_COHORT_TITLE = re.compile(r"\(cohort,? \d+x\d+\)")
_SYSTEM_ERRORS = (errno.ENOSPC, errno.EDQUOT, errno.EROFS, errno.EFBIG, errno.EIO, errno.ESTALE, errno.ETIMEDOUT)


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
    one_of_several: bool = False
    """Its role has other files too."""
    preset_reference: str | None = None
    """The day of a population given by year, if neither the recipe nor the file says."""
    basis: str | None = None
    """Period or cohort, for the tables to be made. Only finished tables are checked against it."""
    entry: int = 0
    """Which entry of the recipe's `[inputs]` names it. The files of a glob share one."""


@dataclass(frozen=True)
class Reading:
    """What was read from one file."""

    roles: tuple[str, ...]
    """The names of the tables that it gave. Members give exposure and deaths; an unreadable file gives none."""
    findings: tuple[Finding, ...]
    notes: tuple[str, ...]
    """How the file was read, in words."""
    from_persons: bool = False
    """Counted from rows about persons, so that an absent cell is a true zero."""
    spells: tuple[int, ...] = ()
    """A sample of hashed spells, to detect overlap between several files of members."""
    balance: tuple[Entry, ...] = ()
    """What was read, but is not in the tables."""


def read_file(source: Source, folder: Path) -> Reading:
    """Write `<role>.parquet` into `folder`. Faults in the file are findings; an OSError is raised."""
    folder.mkdir(parents=True, exist_ok=True)
    log = Log(source.name)
    try:
        try:
            return _read(source, folder, log, whole=source.role == AREAS)
        except NotPlain:
            log = Log(source.name)
            return _read(source, folder, log, whole=True)
    except Unreadable as fault:
        log.add("error", fault.code, fault.message, fault.line)
        return _reading([], log)


def _reading(roles: Iterable[Role], log: Log, from_persons: bool = False, spells: tuple[int, ...] = ()) -> Reading:
    return Reading(
        tuple(role.name for role in roles),
        tuple(log.findings),
        tuple(log.notes),
        from_persons,
        spells,
        tuple(log.balance),
    )


@contextmanager
def private_database(folder: Path | None = None) -> Iterator[Database]:
    with tempfile.TemporaryDirectory(dir=folder) as work, closing(Database(Path(work))) as database:
        try:
            yield database
        except duckdb.Error as error:
            if database.reads_foreign_file and not any(os.strerror(code) in str(error) for code in _SYSTEM_ERRORS):
                message = f"The file is damaged or incomplete ({str(error).splitlines()[0]}). Save or copy it again."
                raise Unreadable("damaged-file", message) from None
            if not isinstance(error, duckdb.IOException):
                raise
            number = next((code for code in _SYSTEM_ERRORS if os.strerror(code) in str(error)), errno.EIO)
            raise OSError(number, str(error)) from error


def _read(source: Source, folder: Path, log: Log, *, whole: bool) -> Reading:
    with private_database(folder) as database:
        role, target = source.role, folder / f"{source.role}.parquet"
        if role == AREAS:
            names = Names(source.spec)
            content = open_file(
                source.path, role, names, database, log, lambda grid: header_of(grid, names) is not None, whole=True
            )
            pq.write_table(read_areas(content, names, database, log), target)
            return _reading([role], log)
        binding = open_and_bind(source, database, log, whole=whole)
        _refuse_other_basis(source, binding)
        if role == MEMBERS:
            return _read_members(binding, database, folder, log)
        from_persons = is_about_persons(role, binding)
        if from_persons:
            cells = count_persons(role, database, binding, source.cuts, log)
            totals.settle_sexes(cells)
        else:
            cells = read_counts(role, database, binding, source.cuts, log)
        _note_columns(binding, log)
        write_cells(cells, role, source.by, target)
        return _reading([role], log, from_persons)


def _read_members(binding: Binding, database: Database, folder: Path, log: Log) -> Reading:
    members = member_rows(database, binding, log)
    _note_columns(binding, log)
    tables = reduce_members(database, members, binding, log)
    for role, cells in tables.items():
        write_cells(cells, role, binding.names.by, folder / f"{role}.parquet")
    return _reading(tables, log, True, sample_of_spells(database, members, binding))


def open_and_bind(source: Source, database: Database, log: Log, *, whole: bool = False) -> Binding:
    """Find the table in a file, and which of its columns is which."""
    names = Names(source.spec, source.by)

    def serves(grid: Grid) -> bool:
        trial = Log(source.name)
        try:
            binding = bind(table_of([grid], names, trial), names, source.path, False, trial)
            if source.role == MEMBERS:
                return "date_of_entry" in binding
            return is_about_persons(source.role, binding) or bool(check_columns(source.role, binding))
        except Unreadable:
            return False

    content = open_file(source.path, source.role, names, database, log, serves, whole=whole)
    table = content if isinstance(content, RawTable) else table_of(content, names, log)
    binding = bind(table, names, source.path, source.one_of_several, log)
    binding.preset_reference = source.preset_reference
    _warn_of_idle_keys(source.role, binding, log)
    return binding


def _refuse_other_basis(source: Source, binding: Binding) -> None:
    """Refuse a cohort file where periods are needed. The HMD heads birth years "Year", so the title decides."""
    titled = any(_COHORT_TITLE.search(title) for title in binding.table.titles)
    if titled and not source.role.is_life_table:
        message = "This file is by year of birth. Give the counts by calendar year: they make cohort tables too."
        raise Unreadable("other-basis", message)
    by_birth_year = source.role == TABLE and "birth_year" in binding and "year" not in binding
    if (titled or by_birth_year) and source.basis == "period":
        remedy = 'Add to the recipe: basis = "cohort"' if source.role == TABLE else "Give a standard by calendar year."
        raise Unreadable("other-basis", f"These tables are by year of birth. {remedy}")


def _warn_of_idle_keys(role: Role, binding: Binding, log: Log) -> None:
    """Warn of recipe keys that have no effect on this file."""
    spec = binding.spec
    known = {key(name) for name in (*binding.fields, *(column.name for column in binding.table.columns))}
    reasons = {
        "dates": not role.is_stock and "it chooses among population counts; here use `where`",
        "sheet": not log.sheets and "the file is not a workbook",
        "scale": (role == MEMBERS or is_about_persons(role, binding)) and "the rows are persons",
        "labels": not set(map(key, spec.labels)) <= known and "it names a column that the file lacks",
    }
    for name, reason in reasons.items():
        if reason and getattr(spec, name):
            log.add("warning", "idle-key", f"`{name}` has no effect: {reason}.")


def _note_columns(binding: Binding, log: Log) -> None:
    renamed = [
        f'{ours} is "{binding.heading(ours)}"' for ours in binding.fields if binding.heading(ours).lower() != ours
    ]
    if renamed:
        log.note(f"Columns: {', '.join(renamed)}.")


def write_cells(cells: Cells, role: Role, by: Sequence[str], target: Path) -> None:
    """Write the cells as Parquet in the role's `read_schema`. Columns that they lack are null."""
    present = {name: name for name in (*cells.keys, *cells.figures, "mark")} | {"line": f"line % {SHEET_STEP}"}
    present |= dict(zip(by, stratum_columns(by), strict=True))
    schema = cells.database.connection.from_arrow(role.read_schema(by).empty_table())
    typed = zip(schema.columns, schema.types, strict=True)
    columns = ", ".join(f"({present.get(name, 'NULL')})::{kind} AS {identifier(name)}" for name, kind in typed)
    (count,) = cells.database.row(f"COPY (SELECT {columns} FROM {cells.name}) TO {literal(target)} (FORMAT parquet)")
    if not count and not cells.log.has_errors:
        raise Unreadable("nothing-selected", "No rows remain once totals are dropped and `where` is applied.")
