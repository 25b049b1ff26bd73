"""Correcting a register, or a file of members, by the records of its later files.

Only counts leave this step. What identifies the records lies in a folder that is deleted when the step ends.
"""

import tempfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ...readers.log import Unreadable
from ...readers.persons import days
from ...readers.persons.corrections import Layer
from ...readers.persons.layers import laid_over, read_layer
from ...readers.reading import Reading, private_database
from ...schemas.inputs.roles import MEMBERS
from ...schemas.sql_text import parquet_file
from ..run import Run
from .persons import may_quote_persons, without_cells
from .sources import Query, content_of
from .stage import Faulty, Ingested, reading_key

_OF_A_WHOLE_FILE = ("no-table", "nothing-selected", "no-members", "no-exits", "window-beyond-data")
"""Findings that say nothing of a few corrected rows, or of what corrections leave of a file."""
_WORTH_COMPARING = 0.001
"""Files without ids are read again and compared if they share years and regions with this share of their events."""


def correct_registers(run: Run, files: Sequence[Ingested]) -> list[Ingested]:
    """The files, without the records that repeat earlier ones or that later ones replace or remove."""
    corrected = list(files)
    for role in dict.fromkeys(file.source.role for file in files if file.reading.from_persons):
        places = [at for at, file in enumerate(files) if file.source.role == role and not _is_empty(file)]
        own = [files[at] for at in places]
        if all(file.sha256 for file in own) and _bear_on_each_other(own):
            for at, file in zip(places, _corrected(run, own), strict=True):
                corrected[at] = file
    return corrected


def _is_empty(file: Ingested) -> bool:
    return isinstance(file.source, Query) and file.source.is_empty


def _bear_on_each_other(files: Sequence[Ingested]) -> bool:
    role, overlaps = files[0].source.role, [file.source.spec.overlap for file in files]
    if "remove" in overlaps or "replace" in overlaps[1:]:
        return True
    if set(overlaps[1:]) <= {"error"}:
        return False
    if any(each.code in days.CODES for file in files for each in file.reading.findings):
        return True
    if role == MEMBERS:
        return False
    if any(file.reading.has_ids for file in files):
        return True
    tables = [file.tables[role] for file in files if file.reading.from_persons and file.tables]
    if len(tables) < 2:
        return False
    sums = " UNION ALL ".join(
        f"""SELECT lower(region) AS region, sex, year, sum({role.main_figures[0]}) AS n
            FROM {parquet_file(table)} GROUP BY ALL"""
        for table in tables
    )
    with private_database() as database:
        return database.row(f"""
            SELECT sum(total - most) > {_WORTH_COMPARING} * sum(total)
            FROM (SELECT sum(n) AS total, max(n) AS most FROM ({sums}) GROUP BY region, sex, year)""")[0]


def _corrected(run: Run, files: Sequence[Ingested]) -> list[Ingested]:
    tables = Path(tempfile.mkdtemp(prefix="corrected-", dir=run.scratch))
    key = [reading_key(file.source, file.sha256) for file in files]
    try:
        readings = run.cache.fill(tables, ("corrected", key), list[Reading], lambda: _read_together(run, files, tables))
    except Faulty as faulty:
        readings = list(map(without_cells, faulty.args[0]))
    corrected = []
    for at, (file, reading) in enumerate(zip(files, readings, strict=True)):
        folder = file.folder
        for role in reading.roles:
            if (table := tables / f"{at}-{role}.parquet").exists():
                (folder := tables / str(at)).mkdir(exist_ok=True)
                table.rename(folder / f"{role}.parquet")
        corrected.append(replace(file, reading=reading, folder=folder))
    return corrected


def _read_together(run: Run, files: Sequence[Ingested], tables: Path) -> list[Reading]:
    """The reading of each file. The tables of a file that loses records are written to `tables`, under its position."""
    readings = [file.reading for file in files]
    with tempfile.TemporaryDirectory(dir=run.scratch) as scratch:
        work = Path(scratch)
        try:
            layers = laid_over([file.source for file in files], work)
        except Unreadable:
            if not _have_faults(readings):
                raise
            layers = []
        for at, (layer, gone) in enumerate(layers):
            file = files[at]
            reading = read_layer(file.source, work, gone) if len(gone) else file.reading
            for role in reading.roles if len(gone) else ():
                (work / f"{role}.parquet").rename(tables / f"{at}-{role}.parquet")
            if content_of(file.source) != file.sha256:
                raise OSError(f"{file.source.name} changed while it was read; run again when it is complete")
            readings[at] = _as_a_layer(reading, file.reading, layer)
    if any(map(may_quote_persons, readings)):
        raise Faulty(readings)
    return readings


def _have_faults(readings: Sequence[Reading]) -> bool:
    return any(each.severity == "error" for reading in readings for each in reading.findings)


def _as_a_layer(reading: Reading, alone: Reading, layer: Layer) -> Reading:
    """The reading with the findings that hold for the files together."""
    is_correction = layer.corrected is not None and (layer.corrected or not reading.roles)
    standing = set() if is_correction else {each.code for each in alone.findings}
    void = {*(days.CODES if layer.records else ()), *(set(_OF_A_WHOLE_FILE) - standing)}
    findings = (*(each for each in reading.findings if each.code not in void), *layer.log.findings)
    notes = (*reading.notes, *layer.log.notes)
    return replace(reading, findings=findings, notes=notes, corrected=tuple(layer.corrected or ()))
