"""Ingest: every input file becomes a canonical Parquet table, and every fault in it a finding."""

import datetime
import os
import uuid
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from ..demography.errors import suggestion
from ..demography.findings import Finding
from ..readers import cache
from ..readers.reading import SMALL_FILE, Order, Result, read_file
from ..schemas.input_spec import InputSpec
from ..schemas.inputs import FINISHED_ROLES, TOTAL, Role
from ..schemas.preset_files import preset
from .handover import Ingested, Job, Reading, Source
from .running.cores import cores
from .running.fingerprints import code_version
from .sources import checksum, entries_of, expand, state_of

_ABOUT_ONE_FILE = ("nothing-selected", "not-in-file", "absent-date")

Entry = tuple[Role, InputSpec, list[Order]]


def ingest(job: Job) -> Ingested:
    """An OSError is raised as it is, as it may pass; a file that is absent or forbidden is a fault."""
    entries = _orders(job)
    pool = ThreadPoolExecutor(cores())
    try:
        # Small files are read side by side, on the guess that no count is dated within a month.
        small = (order for _, _, orders in entries for order in orders if order.path.stat().st_size < SMALL_FILE)
        ahead = {id(order): pool.submit(_read, job, order) for order in small}

        def read(order: Order, cuts: tuple[datetime.date, ...]) -> tuple[Source, Result]:
            if cuts or id(order) not in ahead:
                return _read(job, replace(order, cuts=cuts))
            return ahead[id(order)].result()

        return _gather(entries, read, job.request.folder)
    finally:
        pool.shutdown(cancel_futures=True)


def _orders(job: Job) -> list[Entry]:
    request = job.request
    expanded: list[tuple[Role, InputSpec, list[Path]]] = [
        (role, spec, expand(spec, request.folder)) for role, spec in entries_of(request)
    ]

    def order(role: Role, spec: InputSpec, path: Path) -> Order:
        several = sum(len(paths) for other, _, paths in expanded if other == role) > 1
        day = preset(job.recipe.preset).reference if role == "population" else None
        basis = job.recipe.basis if role in FINISHED_ROLES else None
        return Order(role, spec, path, _name(path, request.folder), tuple(job.recipe.by), (), several, day, basis)

    return [(role, spec, [order(role, spec, path) for path in paths]) for role, spec, paths in expanded]


def _gather(
    entries: list[Entry], read: Callable[[Order, tuple[datetime.date, ...]], tuple[Source, Result]], folder: Path
) -> Ingested:
    readings: list[Reading] = []
    sources: list[Source] = []
    findings: list[Finding] = []
    samples: list[tuple[Order, set[int]]] = []
    for role, spec, orders in entries:
        if not orders:
            findings.append(_absent(role, spec, folder))
        cuts = _dates(readings) if role in ("deaths", "deaths_by_cause", "migration", "members") else ()
        results = []
        for order in orders:
            try:
                source, result = read(order, cuts)
            except PermissionError as error:
                if error.filename != str(order.path):
                    raise
                findings.append(
                    _fault("forbidden-file", "You may not read this file. Change its permissions.", order.name)
                )
                continue
            sources.append(source)
            results.append(result)
            if spells := set(result.spells):
                findings += _shared_members(order, spells, samples)
                samples.append((order, spells))
            readings += [
                Reading(source, its_role, table, spec.overlap, result.from_persons, result.notes)
                for its_role, table in result.tables.items()
            ]
        findings += _of_one_entry(results)
    findings += _unname_lone_region(readings)
    return Ingested(tuple(readings), tuple(sources), tuple(dict.fromkeys(findings)))


def _name(path: Path, folder: Path) -> str:
    folder = folder.absolute()
    return (path.relative_to(folder) if path.is_relative_to(folder) else path).as_posix()


def _fault(code: str, message: str, file: str) -> Finding:
    return Finding("error", code, message, stage="ingest", file=file)


def _absent(role: Role, spec: InputSpec, folder: Path) -> Finding:
    path = folder / os.path.expanduser(spec.path)
    if "://" in spec.path:
        remedy = "Nothing is fetched from the network: download it, and give its path."
    elif os.path.isdir(path):
        remedy = f'It is a folder; name its files, such as "{Path(spec.path) / "*.csv"}".'
    else:
        hint = suggestion(path.name, os.listdir(path.parent)) if os.path.isdir(path.parent) else ""
        remedy = f"It was looked for in {path.parent}. {hint if hint.startswith('Did') else 'Correct the path.'}"
    return _fault("missing-file", f"There is no such file for `{role}`. {remedy}", spec.path)


def _read(job: Job, order: Order) -> tuple[Source, Result]:
    folder = job.scratch / "ingest" / uuid.uuid4().hex
    before = state_of(order.path)
    source = Source(order.role, order.name, order.path, checksum(order.path))
    entries = job.cache / "readings" if job.cache else None
    key = cache.key_of(order, source.sha256, code_version()) if entries else ""
    if entries and (result := cache.fetch(entries, key, order, folder)):
        return source, result
    result = read_file(order, folder)
    if state_of(order.path) != before:
        raise OSError(f"{order.name} changed while it was read; run again when it is complete")
    if entries and result.tables:
        cache.store(entries, key, result)
    return source, result


def _distinct(table: Path, column: str) -> set:
    return set(pq.ParquetFile(table).read([column])[column].unique().to_pylist())


def _dates(readings: Sequence[Reading]) -> tuple[datetime.date, ...]:
    """Only dates within a month cut one."""
    dates = {date for reading in readings if reading.role == "population" for date in _distinct(reading.table, "date")}
    return tuple(sorted(date for date in dates if date and date.day > 1))


def _of_one_entry(results: Sequence[Result]) -> list[Finding]:
    """`where` and `dates` must find their rows in some file of a glob, not in each."""
    everywhere = (
        set.intersection(*({finding.code for finding in result.findings} for result in results), set(_ABOUT_ONE_FILE))
        if results
        else set()
    )
    return [
        replace(finding, severity="info")
        if finding.code in _ABOUT_ONE_FILE and finding.code not in everywhere
        else finding
        for result in results
        for finding in result.findings
    ]


def _shared_members(order: Order, spells: set[int], earlier: Sequence[tuple[Order, set[int]]]) -> list[Finding]:
    """Extracts of different years rightly share their members, and so does a file that replaces another."""

    def is_added_to(other: Order) -> bool:
        specs = (order.spec, other.spec)
        first = max(spec.observed_from or datetime.date.min for spec in specs)
        return order.spec.overlap == "add" and all(first <= (spec.observed_to or first) for spec in specs)

    sharing = [other.name for other, theirs in earlier if spells & theirs and is_added_to(other)]
    if not sharing:
        return []
    message = (
        f"Some of these members are in {sharing[0]} too, with the same id, birth and entry, and are counted twice. "
        "Keep each spell in one file, or give each file its own observed_from and observed_to."
    )
    return [Finding("warning", "repeated-person", message, stage="ingest", file=order.name)]


def _unname_lone_region(readings: Sequence[Reading]) -> list[Finding]:
    """An office names its country in one table and not in the next. If there is just one, none needs the name."""
    counted = [reading for reading in readings if reading.role not in ("standard", "areas")]
    if len(counted) < 2 or any(reading.role == "areas" for reading in readings):
        return []
    regions = [_distinct(reading.table, "region") for reading in counted]
    named = set().union(*regions) - {TOTAL}
    if len(named) != 1 or {TOTAL} not in regions or any(len(found) > 1 for found in regions):
        return []
    for reading, found in zip(counted, regions, strict=True):
        if found == named:
            table = pq.ParquetFile(reading.table).read()
            pq.write_table(table.set_column(0, "region", pa.repeat(TOTAL, table.num_rows)), reading.table)
    message = (
        f'Some files name the region "{min(named)}" and the others name none; all are taken to cover the same one.'
    )
    return [Finding("info", "one-region", message, stage="ingest")]
