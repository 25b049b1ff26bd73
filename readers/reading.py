"""Reading one file in one role, from its bytes to canonical Parquet."""

import datetime
import errno
import os
import re
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq

from ..demography.findings import Finding
from ..schemas.input_spec import InputSpec
from ..schemas.inputs import FINISHED_ROLES, Role, read_schema
from ..schemas.sql_text import identifier, literal
from . import totals
from .areas import header_of, read_areas
from .binding import Binding, bind
from .cells import Cells
from .counts import check_columns, read_counts
from .formats.opening import open_file
from .formats.plain_list import NotPlain
from .labelling import stratum_columns
from .layouts.grid import Grid
from .layouts.names import Names
from .layouts.tables import table_of
from .log import SHEET_STEP, Log, Unreadable
from .member_repeats import sample_of_spells
from .member_rows import member_rows
from .members import reduce_members
from .persons import count_persons, is_about_persons
from .raw import RawTable
from .sql import Database
from .vocabulary import key

SMALL_FILE = 16 << 20
_COHORT_TITLE = re.compile(r"\(cohort,? \d+x\d+\)")
_SYSTEM_ERRORS = (errno.ENOSPC, errno.EDQUOT, errno.EROFS, errno.EFBIG, errno.EIO, errno.ESTALE, errno.ETIMEDOUT)
_SQL_TYPES = {
    pa.int16(): "SMALLINT",
    pa.int64(): "BIGINT",
    pa.float64(): "DOUBLE",
    pa.string(): "VARCHAR",
    pa.date32(): "DATE",
    pa.bool_(): "BOOLEAN",
}


@dataclass(frozen=True)
class Order:
    """One file to read, with everything besides its bytes that the result depends on."""

    role: Role
    spec: InputSpec
    path: Path
    name: str
    """As findings show it."""
    by: tuple[str, ...] = ()
    cuts: tuple[datetime.date, ...] = ()
    """The dates of the population counts."""
    one_of_several: bool = False
    preset_reference: str | None = None
    """The day of a population given by year, if neither the recipe nor the file says."""
    basis: str | None = None
    """Of the tables to be made. Only a finished table is held against it."""


@dataclass(frozen=True)
class Result:
    tables: dict[Role, Path]
    """Empty if the file could not be read at all."""
    findings: tuple[Finding, ...]
    notes: tuple[str, ...]
    from_persons: bool = False
    spells: tuple[int, ...] = ()
    """Of one of several files of members: a sample, by which to tell whether another file has the same."""


def read_file(order: Order, folder: Path) -> Result:
    """Write `<role>.parquet` into `folder`. Faults in the file are findings; an OSError is raised."""
    folder.mkdir(parents=True, exist_ok=True)
    log = Log(order.name)
    try:
        try:
            return _read(order, folder, log, whole=order.role == "areas")
        except NotPlain:
            log = Log(order.name)
            return _read(order, folder, log, whole=True)
    except Unreadable as fault:
        log.add("error", fault.code, fault.message, fault.line)
        return _result({}, log)


def _result(tables: dict[Role, Path], log: Log, from_persons: bool = False, spells: tuple[int, ...] = ()) -> Result:
    return Result(tables, tuple(log.findings), tuple(log.notes), from_persons, spells)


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


def _read(order: Order, folder: Path, log: Log, *, whole: bool) -> Result:
    with private_database(folder) as database:
        database.has_room = order.path.stat().st_size < SMALL_FILE
        role, target = order.role, folder / f"{order.role}.parquet"
        if role == "areas":
            names = Names(order.spec)
            content = open_file(
                order.path, role, names, database, log, lambda grid: header_of(grid, names) is not None, whole=True
            )
            pq.write_table(read_areas(content, names, database, log), target)
            return _result({role: target}, log)
        binding = open_and_bind(order, database, log, whole=whole)
        _refuse_other_basis(order, binding)
        if role == "members":
            return _read_members(binding, database, folder, log)
        from_persons = is_about_persons(role, binding)
        if from_persons:
            cells = count_persons(role, database, binding, order.cuts, log)
            totals.settle_sexes(cells)
        else:
            cells = read_counts(role, database, binding, order.cuts, log)
        _note_columns(binding, log)
        write_cells(cells, role, order.by, target)
        return _result({role: target}, log, from_persons)


def _read_members(binding: Binding, database: Database, folder: Path, log: Log) -> Result:
    members = member_rows(database, binding, log)
    _note_columns(binding, log)
    tables = {}
    for role, cells in reduce_members(database, members, binding, log).items():
        tables[role] = folder / f"{role}.parquet"
        write_cells(cells, role, binding.names.by, tables[role])
    return _result(tables, log, True, sample_of_spells(database, members, binding))


def open_and_bind(order: Order, database: Database, log: Log, *, whole: bool = False) -> Binding:
    """Find the table in a file, and which of its columns is which."""
    names = Names(order.spec, order.by)

    def serves(grid: Grid) -> bool:
        trial = Log(order.name)
        try:
            binding = bind(table_of([grid], names, trial), names, order.path, False, trial)
            if order.role == "members":
                return "date_of_entry" in binding
            return is_about_persons(order.role, binding) or bool(check_columns(order.role, binding))
        except Unreadable:
            return False

    content = open_file(order.path, order.role, names, database, log, serves, whole=whole)
    table = content if isinstance(content, RawTable) else table_of(content, names, log)
    binding = bind(table, names, order.path, order.one_of_several, log)
    binding.preset_reference = order.preset_reference
    _warn_of_idle_keys(order.role, binding, log)
    return binding


def _refuse_other_basis(order: Order, binding: Binding) -> None:
    """The HMD heads a cohort's year of birth "Year", and only its title tells."""
    titled = any(_COHORT_TITLE.search(title) for title in binding.table.titles)
    if titled and order.role not in FINISHED_ROLES:
        message = "This file is by year of birth. Give the counts by calendar year: they make cohort tables too."
        raise Unreadable("other-basis", message)
    by_birth_year = order.role == "table" and "birth_year" in binding and "year" not in binding
    if (titled or by_birth_year) and order.basis == "period":
        remedy = 'Add to the recipe: basis = "cohort"' if order.role == "table" else "Give a standard by calendar year."
        raise Unreadable("other-basis", f"These tables are by year of birth. {remedy}")


def _warn_of_idle_keys(role: Role, binding: Binding, log: Log) -> None:
    """The user expects something of each key, which will not happen."""
    spec = binding.spec
    known = {key(name) for name in (*binding.fields, *(column.name for column in binding.table.columns))}
    reasons = {
        "dates": role != "population" and "it chooses among population counts; here use `where`",
        "sheet": not log.sheets and "the file is not a workbook",
        "scale": (role == "members" or is_about_persons(role, binding)) and "the rows are persons",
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
    """In `read_schema`; columns that the cells lack are null."""
    present = {name: name for name in (*cells.keys, *cells.figures, "mark")} | {"line": f"line % {SHEET_STEP}"}
    present |= dict(zip(by, stratum_columns(by), strict=True))
    columns = ", ".join(
        f"({present.get(field.name, 'NULL')})::{_SQL_TYPES[field.type]} AS {identifier(field.name)}"
        for field in read_schema(role, by)
    )
    (count,) = cells.database.row(f"COPY (SELECT {columns} FROM {cells.name}) TO {literal(target)} (FORMAT parquet)")
    if not count and not cells.log.has_errors:
        raise Unreadable("nothing-selected", "No rows remain once totals are set aside and `where` is applied.")
