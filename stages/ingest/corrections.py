"""Correcting a register of deaths by the records of its later files.

Only counts leave this step. What identifies the records lies in a folder that is deleted when the step ends.
"""

import shutil
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ...readers.log import Log
from ...readers.persons.corrections import Layer, lay_records_over
from ...readers.reading import Reading, private_database, read_file, write_records
from ...schemas.digests import sha256
from ..run import Run
from .stage import Ingested, reading_key


def correct_registers(run: Run, files: Sequence[Ingested]) -> list[Ingested]:
    """The files, without the records that repeat earlier ones or that later ones replace or remove."""
    corrected = list(files)
    for role in dict.fromkeys(file.source.role for file in files if file.reading.has_ids):
        places = [at for at, file in enumerate(files) if file.source.role == role]
        own = [files[at] for at in places]
        overlaps = [file.source.spec.overlap for file in own if file.reading.has_ids]
        sound = not any(each.severity == "error" for file in own for each in file.reading.findings)
        if sound and (set(overlaps[1:]) - {"error"} or "remove" in overlaps):
            for at, file in zip(places, _corrected(run, own), strict=True):
                corrected[at] = file
    return corrected


def _corrected(run: Run, files: Sequence[Ingested]) -> list[Ingested]:
    tables = Path(tempfile.mkdtemp(prefix="corrected-", dir=run.scratch))
    key = [reading_key(file.source, file.sha256) for file in files]
    readings = run.cache.fill(tables, ("corrected", key), list[Reading], lambda: _read_together(run, files, tables))
    corrected = []
    for at, (file, reading) in enumerate(zip(files, readings, strict=True)):
        folder = file.folder
        if (table := tables / f"{at}.parquet").exists():
            (folder := tables / str(at)).mkdir()
            table.rename(folder / f"{file.source.role}.parquet")
        corrected.append(replace(file, reading=reading, folder=folder))
    return corrected


def _read_together(run: Run, files: Sequence[Ingested], tables: Path) -> list[Reading]:
    """The reading of each file. The table of a file that loses records is written to `tables`, under its position."""
    with tempfile.TemporaryDirectory(dir=run.scratch) as scratch:
        work, layers = Path(scratch), []
        for at, file in enumerate(files):
            records = write_records(file.source, work / f"records-{at}.parquet") if file.reading.has_ids else None
            log = Log(file.source.name, sheets=[*file.reading.sheets])
            is_filtered = any(entry.fate == "filtered" for entry in file.reading.balance)
            layers.append(Layer(file.source.spec.overlap, records, log, is_filtered))
        with private_database(work) as database:
            losses = lay_records_over(database, layers)
        readings = []
        for at, (file, layer, gone) in enumerate(zip(files, layers, losses, strict=True)):
            reading = read_file(file.source, work, gone) if len(gone) else file.reading
            if len(gone) and reading.roles:
                shutil.move(work / f"{file.source.role}.parquet", tables / f"{at}.parquet")
            if sha256(file.source.path) != file.sha256:
                raise OSError(f"{file.source.name} changed while it was read; run again when it is complete")
            findings = (*reading.findings, *layer.log.findings)
            readings.append(replace(reading, findings=findings, corrected=tuple(layer.corrected)))
        return readings
