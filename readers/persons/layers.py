"""Reads the files about persons that correct others or are corrected, and gives their records."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import pyarrow as pa

from ...schemas.inputs.roles import MEMBERS
from ...schemas.sql_text import literal
from ..log import Log, Unreadable
from ..reading import Reading, Source, attempt, open_and_bind, private_database, read_file, read_members, reading_of
from ..sql import Database
from .corrections import Layer, lay_records_over
from .member_rows import records_of_members
from .records import FATES, cancellations
from .registers import is_about_persons, read_register, records_of


def read_layer(source: Source, folder: Path, gone: pa.Table | None = None) -> Reading:
    """As `read_file`, but a file of members may cancel spells too, or lose those on the lines that are `gone`."""
    if source.role != MEMBERS or (gone is None and source.spec.overlap != "remove"):
        return read_file(source, folder, gone)

    def read(database: Database, log: Log, whole: bool) -> Reading:
        try:
            binding = open_and_bind(source, database, log, whole=whole)
            if gone is None:
                cancellations(database, binding, log, of_members=True)
                return reading_of([], log, True, has_ids=True)
            lines, load = database.store(gone), binding.table.load
            for reason, count in database.rows(f"SELECT reason, count(*) FROM {lines} GROUP BY 1 ORDER BY 1"):
                log.account(log.role, FATES[reason], reason, [(None, count)])
            binding.table = replace(
                binding.table,
                load=lambda db, wanted: db.view(f"FROM {load(db, wanted)} ANTI JOIN {lines} USING (line)"),
            )
            return read_members(binding, database, folder, log)
        except Unreadable as fault:
            log.add("error", fault.code, fault.message, fault.line)
            return reading_of([], log)

    return attempt(source, folder, read)


def laid_over(sources: Sequence[Source], work: Path) -> list[tuple[Layer, pa.Table]]:
    """Each file of one role, with the records that it loses. Raises `Unreadable` if one cannot be read.

    What identifies the records is written to `work`. The caller must delete it, and never cache it.
    """
    layers = [_layer(source, work / f"records-{at}.parquet") for at, source in enumerate(sources)]
    with private_database(work) as database:
        return list(zip(layers, lay_records_over(database, layers), strict=True))


def _layer(source: Source, target: Path) -> Layer:
    def write(database: Database, log: Log, whole: bool) -> Layer:
        binding, records = open_and_bind(source, database, log, whole=whole), None
        if source.spec.overlap == "remove":
            records = cancellations(database, binding, log, source.role == MEMBERS)
        elif source.role == MEMBERS:
            records = records_of_members(database, binding, log)
        elif is_about_persons(source.role, binding):
            records = records_of(read_register(source.role, database, binding, source.cuts, log))
        layer = Layer(source.role, source.spec, Log(source.name, sheets=log.sheets))
        if records:
            database.row(f"COPY ({records}) TO {literal(target)} (FORMAT parquet)")
            is_named = "person" in binding.fields and source.role.main_figures != ("births",)
            layer.records, layer.id_column = target, binding.heading("person") if is_named else None
        return layer

    return attempt(source, target.parent, write)
