"""Reading one file in one role, from its bytes to canonical Parquet."""

import re
import tempfile
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeVar

import pyarrow as pa
import pyarrow.parquet as pq

from ..demography.findings import Finding
from ..schemas.balance import Entry
from ..schemas.inputs.roles import AREAS, BIRTHS_BY_MONTH, MEMBERS, TABLE, Role
from ..schemas.sql_text import identifier, literal
from .advice.refusal import with_advice
from .columns.areas import header_of, read_areas
from .columns.binding import Binding, bind
from .columns.labelling import stratum_columns
from .columns.means import place_between_counts
from .counts import input_database, totals
from .counts.aggregates import read_counts
from .counts.cells import Cells, FurtherColumn
from .formats.opening import open_file
from .formats.plain_list import NotPlain
from .layouts.names import Names
from .layouts.sheets import read_sheets
from .log import SHEET_STEP, Log, Unreadable, shown
from .persons.member_repeats import sample_of_spells
from .persons.member_rows import member_rows
from .persons.members import reduce_members
from .persons.records import cancellations
from .persons.registers import count_persons, is_about_persons, read_register
from .persons.rejects import rejected_lines, rejected_rows, tolerate
from .raw import RawTable
from .source import Source, open_cells, private_database, table_in
from .sql import Database
from .time_zones import set_time_zone
from .vocabularies.lookup import fold, key

Result = TypeVar("Result")

_COHORT_TABLE = re.compile(r"(?!.*period).*\b(cohort|generation(al)?) (life|mortality) table")
_COHORT_TITLE = re.compile(r"\(cohort,? \d+x\d+\)")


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
    has_ids: bool = False
    """A register of deaths whose records other files can repeat, replace or remove."""
    corrected: tuple[int, ...] = ()
    """The months, such as 201903, in which it replaces single records and not the whole month."""
    bare_ages: tuple[int, ...] = ()
    """The ages written as a bare number, unless the recipe says what they mean."""
    exits: tuple[tuple[str, int], ...] = ()
    """Of members: each reason of exit, and how many left by it in the time observed."""
    sheets: tuple[str, ...] = ()
    weight: str | None = None
    """Of members by amounts: the heading of the weights."""
    further: tuple[FurtherColumn, ...] = ()
    """Of counts: the columns that its table no longer has, such as nationality."""
    shapes_add_up: bool = False
    """Rows of different Lexis shapes count different deaths, even where they overlap."""
    block: str = ""
    """Of a file that is refused: the entries for the recipe that lead on, as TOML."""


def read_file(source: Source, folder: Path, gone: pa.Table | None = None) -> Reading:
    """Write `<role>.parquet` into `folder`. Faults in the file are findings; an OSError is raised.

    `gone` has the `line` and the `reason` of the records of a register that other files take out.
    """
    folder.mkdir(parents=True, exist_ok=True)
    reading, log = _read_once(source, folder, gone)
    if not log.has_errors or source.role == AREAS:
        return reading

    def read_as(trial: Source) -> Log:
        with tempfile.TemporaryDirectory(dir=folder) as scratch:
            return _read_once(trial, Path(scratch), gone)[1]

    findings, block = with_advice(source, log, read_as)
    return replace(reading, findings=findings, block=block)


def _read_once(source: Source, folder: Path, gone: pa.Table | None) -> tuple[Reading, Log]:
    log = Log(source.name)

    def read(database: Database, own: Log, whole: bool) -> Reading:
        nonlocal log
        log = own
        return _read(source, database, folder, log, gone, whole=whole)

    try:
        return attempt(source, folder, read), log
    except Unreadable as fault:
        log.add("error", fault.code, fault.message, fault.line)
        log.questions += fault.questions
        return reading_of([], log), log


def read_rejects(source: Source) -> pa.Table | None:
    """The rows that have a fault, if the file is about persons and can be read."""

    def read(database: Database, log: Log, whole: bool) -> pa.Table | None:
        binding = open_and_bind(source, database, log, whole=whole)
        if source.role == MEMBERS:
            read_members(binding, database, database.folder, log, every_fault=True)
        elif source.spec.overlap != "remove" and is_about_persons(source.role, binding):
            count_persons(read_register(source.role, database, binding, source.cuts, log))
        return rejected_rows(database, binding, log) if log.rejected else None

    with suppress(Unreadable):
        return None if source.role == AREAS else attempt(source, None, read)


def attempt(source: Source, folder: Path | None, read: Callable[[Database, Log, bool], Result]) -> Result:
    """Read a file as a plain list, or else whole."""
    with suppress(NotPlain), private_database(folder) as database:
        return read(database, Log(source.name, role=source.role.name), source.role == AREAS)
    with private_database(folder) as database:
        return read(database, Log(source.name, role=source.role.name), True)


def reading_of(roles: Iterable[Role], log: Log, from_persons: bool = False, **more: Any) -> Reading:
    return Reading(
        tuple(role.name for role in roles),
        tuple(log.findings),
        tuple(log.notes),
        from_persons,
        balance=tuple(log.balance),
        sheets=tuple(log.sheets),
        **more,
    )


def _read(source: Source, database: Database, folder: Path, log: Log, gone: pa.Table | None, *, whole: bool) -> Reading:
    role, spec, target = source.role, source.spec, folder / f"{source.role}.parquet"
    if spec.overlap == "remove" and role.main_figures != ("deaths",):
        raise Unreadable(
            "overlap", 'Only deaths with ids can be removed. Give the new figures with overlap = "replace".'
        )
    if role == AREAS:
        names = Names(spec)
        content = open_file(source.path, names, database, log, whole=True)
        if not isinstance(content, RawTable):
            content = read_sheets(content, names, role, lambda grid: header_of(grid, names) is not None, log)
        pq.write_table(read_areas(content, names, database, log), target)
        return reading_of([role], log)
    binding = open_and_bind(source, database, log, whole=whole)
    _check_basis(source, binding, log)
    if role == MEMBERS:
        return read_members(binding, database, folder, log)
    if spec.overlap == "remove":
        cancellations(database, binding, log)
        return reading_of([], log, True, has_ids=True)
    if is_about_persons(role, binding):
        register = read_register(role, database, binding, source.cuts, log)
        cells = count_persons(register, gone)
        tolerate(database, register.persons, spec.tolerate, log)
        totals.settle_sexes(cells)
        _note_columns(binding, log)
        if gone is not None and not cells.rows("SELECT 1 FROM cells LIMIT 1"):
            return reading_of([], log, True)
        write_cells(cells, role, source.by, target)
        return reading_of([role], log, True, has_ids=register.has_ids)
    if role == BIRTHS_BY_MONTH:
        input_database.take_any_vital_status(binding)
    if role.reference and input_database.has_no_row_in_use(database, binding, log):
        return reading_of([], log)
    cells = read_counts(role, database, binding, source.cuts, log, source.one_of_several)
    _note_columns(binding, log)
    bare = [] if spec.bare_ages else sorted(log.bare_ages)[: -1 if spec.last_age else None]
    # The same cells mean something else with bare ages, so the table's digest must tell them apart.
    write_cells(cells, role, source.by, target, remark=f"bare ages: {bare}")
    if bare and spec.overlap != "error" and source.one_of_several:
        log.note("Where this file meets an earlier one, bare ages take that one's classes.")
    adds_up = binding.is_input_database and role.has_triangles
    return reading_of([role], log, bare_ages=tuple(bare), further=tuple(cells.further), shapes_add_up=adds_up)


def read_members(binding: Binding, database: Database, folder: Path, log: Log, every_fault: bool = False) -> Reading:
    members = member_rows(database, binding, log)
    _note_columns(binding, log)
    while True:
        findings, rejected = len(log.findings), len(log.rejected)
        tables, exits = reduce_members(database, members, binding, log)
        if len(log.rejected) == rejected or not (binding.spec.tolerate or every_fault):
            break
        # Go on without the rows at fault. The findings of this attempt would only be made again.
        del log.findings[findings:]
        members = database.view(f"FROM {members} ANTI JOIN {rejected_lines(database, log)} USING (line)")
    tolerate(database, members, binding.spec.tolerate, log)
    for role, cells in tables.items():
        write_cells(cells, role, binding.names.by, folder / f"{role}.parquet")
    weight = binding.heading("weight") if "weight" in binding else None
    spells = sample_of_spells(database, members, binding)
    return reading_of(tables, log, True, spells=spells, exits=exits, weight=weight)


def open_and_bind(source: Source, database: Database, log: Log, *, whole: bool = False) -> Binding:
    """Find the table in a file, and which of its columns is which."""
    names = source.names()
    set_time_zone(database, source.path, source.spec.time_zone, log)
    table = table_in(open_cells(source, names, database, log, whole=whole), source, names, log)
    binding = bind(table, names, source.path, source.one_of_several, log)
    binding.preset_reference, binding.has_territory_factors = source.preset_reference, source.has_territory_factors
    if source.spec.between_counts:
        place_between_counts(binding, source.role, source.counts_on, log)
    binding.counts_lives = source.counts_lives
    _warn_of_idle_keys(source.role, binding, log)
    return binding


def _check_basis(source: Source, binding: Binding, log: Log) -> None:
    """Refuse a cohort file where periods are needed. The HMD heads birth years "Year", so the title decides."""
    titled = any(_COHORT_TITLE.search(title) for title in binding.table.titles)
    if titled and not source.role.is_life_table:
        message = "This file is by year of birth. Give the counts by calendar year: they make cohort tables too."
        raise Unreadable("other-basis", message)
    by_birth_year = source.role == TABLE and "birth_year" in binding and "year" not in binding
    by_birth_year |= source.role == TABLE and any(map(_COHORT_TABLE.match, map(fold, binding.table.titles[:1])))
    if (titled or by_birth_year) and source.basis == "period":
        remedy = 'Add to the recipe: basis = "cohort"' if source.role == TABLE else "Give a standard by calendar year."
        raise Unreadable("other-basis", f"These tables are by year of birth. {remedy}")
    if source.role == TABLE and source.basis == "cohort" and "year" in binding and not (titled or by_birth_year):
        remedy = f"columns = {{ birth_year = {shown(binding.heading('year'))} }}"
        message = (
            "The years of these tables are taken as years of birth. If they are calendar years, as in an office's "
            'projection, that is wrong: remove basis = "cohort", and write [projection] method = "constant" with '
            "cohorts = { from = …, to = … }."
        )
        log.add(
            "warning", "years-taken-as-birth-years", message + f" If not, say so: {remedy}" * ("year" in binding.fields)
        )


def _warn_of_idle_keys(role: Role, binding: Binding, log: Log) -> None:
    """Warn of recipe keys that have no effect on this file."""
    spec = binding.spec
    if spec.cells:
        log.note("Read by position.")
    known = {key(name) for name in (*binding.fields, *(column.name for column in binding.table.columns))}
    reasons = {
        "dates": not role.is_stock and "it chooses among population counts; here use `where`",
        "sheet": not log.sheets and "the file is not a workbook",
        "scale": (role == MEMBERS or is_about_persons(role, binding)) and "the rows are persons",
        "tolerate": not (role == MEMBERS or is_about_persons(role, binding)) and "the rows are not persons",
        "labels": not set(map(key, spec.labels)) <= known and "it names a column that the file lacks",
        "patterns": not set(map(key, spec.patterns)) <= known and "it names a column that the file lacks",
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


def write_cells(cells: Cells, role: Role, by: Sequence[str], target: Path, remark: str = "") -> None:
    """Write the cells as Parquet in the role's `read_schema`. Columns that they lack are null."""
    present = {name: name for name in (*cells.keys, *cells.figures, "mark")} | {"line": f"line % {SHEET_STEP}"}
    present |= dict(zip(by, stratum_columns(by), strict=True))
    lives = [(name, pa.float64()) for name in role.of_lives if name in cells.figures]
    schema = cells.database.connection.from_arrow(pa.schema([*role.read_schema(by), *lives]).empty_table())
    typed = zip(schema.columns, schema.types, strict=True)
    columns = ", ".join(f"({present.get(name, 'NULL')})::{kind} AS {identifier(name)}" for name, kind in typed)
    options = f"FORMAT parquet, KV_METADATA {{remark: {literal(remark)}}}"
    (count,) = cells.database.row(f"COPY (SELECT {columns} FROM {cells.name}) TO {literal(target)} ({options})")
    if not count and not cells.log.has_errors:
        raise Unreadable("nothing-selected", "No rows remain once totals are dropped and `where` is applied.")
