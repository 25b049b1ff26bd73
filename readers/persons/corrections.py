"""Lays the files of a register of deaths over each other, record by record.

It works on one row for each record: its `line`, `year` and `month`, and hashes of its id (`person`), its date of birth
or age (`born`), its date of death (`died`), its region and sex (`slice`), and of what makes it a repeat (`record`).
`has_birth` says whether it has a date of birth.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import pyarrow as pa

from ...schemas.sql_text import file_literal
from ..log import MOST_FAULTS, Log
from ..sql import Database
from .records import COUNTED_ONCE, REMOVED, REPLACED

_WHOLE, _FEWEST_WHOLE = 0.8, 20
"""A file delivers a month again if it holds this share of the month's earlier deaths, and so many in such months."""
_IS_SAME = "coalesce(new.born = old.born OR new.died = old.died, false) OR coalesce(new.born, new.died) IS NULL"
"""An id names the same person only if one of the dates agrees too, or none is given."""


@dataclass
class Layer:
    """One file of the register."""

    overlap: str
    records: Path | None
    """None if the file has no ids."""
    log: Log
    is_filtered: bool = False
    """Whether `where` or `drop` took rows out of it."""
    corrected: list[int] = field(default_factory=list)
    """The months, such as 201903, in which it corrects single records and replaces nothing else."""


def lay_records_over(database: Database, layers: Sequence[Layer]) -> list[pa.Table]:
    """For each file, the `line` and the `reason` of the records that no longer count."""
    run = database.connection.execute
    run("CREATE TABLE gone (file INT, line BIGINT, reason VARCHAR)")
    earlier: list[str] = []
    for at, layer in enumerate(layers):
        if layer.records is None:
            continue
        rows = f"SELECT {at} AS file, * FROM read_parquet({file_literal(layer.records)}, hive_partitioning = false)"
        run(f"CREATE OR REPLACE VIEW new AS {rows}")
        standing = " UNION ALL ".join(earlier) or f"{rows} LIMIT 0"
        run(f"CREATE OR REPLACE VIEW old AS FROM ({standing}) ANTI JOIN gone USING (file, line)")
        if layer.overlap == "remove":
            _remove(database, layer.log)
            continue
        if layer.overlap == "add" and earlier:
            _add(database, layer.log, layers)
        elif layer.overlap == "replace" and earlier:
            _replace(database, layer, all(other.records for other in layers[:at]))
        earlier.append(rows)
    return [database.arrow(f"SELECT DISTINCT line, reason FROM gone WHERE file = {at}") for at in range(len(layers))]


def _add(database: Database, log: Log, layers: Sequence[Layer]) -> None:
    """Ids that restart agree by chance in an age and a day, or in a date of birth. Unique ones mostly agree."""
    (unique,) = database.row("""
        SELECT coalesce(avg(same::INT) >= 0.5, false) FROM (
            SELECT bool_or(coalesce(new.born = old.born, false)) AS same FROM new JOIN old USING (person)
            GROUP BY new.line)""")
    repeats = database.table(f"""
        SELECT new.file, new.line, old.file AS other FROM new JOIN old USING (record)
        WHERE new.has_birth OR {unique}""")
    doubtful = "JOIN old USING (person, born) WHERE new.has_birth" if unique else "JOIN old USING (record)"
    count, line = database.row(f"""
        SELECT count(DISTINCT new.line), min(new.line)
        FROM (FROM new ANTI JOIN {repeats} USING (line)) new {doubtful}""")
    if count and unique:
        message = (
            f"{count:,} rows have the id and the date of birth of an earlier record, but another date of death. Both "
            'count. If these rows correct the earlier ones, write overlap = "replace".'
        )
        log.add("warning", "repeated-person", message, line)
    elif count:
        message = (
            f"{count:,} rows have the id, age and day of an earlier record. The ids start again and there is no date "
            "of birth, so they may be other persons, and all count. Delete those that are repeats."
        )
        log.add("warning", "repeated-person", message, line)
    count, line, other = database.row(f"SELECT count(DISTINCT line), min(line), arg_min(other, line) FROM {repeats}")
    if count:
        database.connection.execute(f"INSERT INTO gone SELECT file, line, '{COUNTED_ONCE}' FROM {repeats}")
        message = (
            f"{count:,} rows repeat the id and the dates of a row in {layers[other].log.file} or another earlier file. "
            'Each person counts once, as in the earlier file. If these rows correct it, write overlap = "replace".'
        )
        log.add("warning", "repeated-person", message, line)


def _namesakes(database: Database) -> str:
    """Pair each row of the file with the earlier records that have its id."""
    return database.table(f"""
        SELECT new.line, new.year * 100 + new.month AS month, old.file AS old_file, old.line AS old_line,
            coalesce(new.record = old.record, false) AS exact, {_IS_SAME} AS same,
            count(*) OVER (PARTITION BY new.line) AS holders, count(*) OVER (PARTITION BY old.file, old.line) AS claims
        FROM new JOIN old USING (person)""")


def _remove(database: Database, log: Log) -> None:
    pairs = _namesakes(database)
    found = database.table(f"FROM {pairs} WHERE exact OR same AND holders = 1")
    message = (
        "This id belongs to several earlier records, or to one with other dates. Give the dates as they are there."
    )
    _refuse(database, f"{pairs} ANTI JOIN {found} USING (line)", message, log)
    count = _take(database, found, REMOVED)
    log.add("info", "removed", f"Cancels {count:,} records of earlier files.")
    unknown, line = database.row(f"SELECT count(*), min(line) FROM new ANTI JOIN {pairs} USING (line)")
    if unknown:
        message = (
            f"{unknown:,} rows cancel nothing, as no earlier file has their id. Correct the ids or delete the rows, "
            "and list this file after the register."
        )
        log.add("warning" if count else "error", "unknown-person", message, line)


def _replace(database: Database, layer: Layer, all_have_ids: bool) -> None:
    """Replace persons by their id, if it is unique. Otherwise the file is left to replace whole months."""
    pairs, log = _namesakes(database), layer.log
    if not database.row(f"SELECT max(holders) = 1 AND avg(same::INT) >= 0.5 FROM {pairs}")[0]:
        return
    months = database.rows("""
        SELECT year * 100 + month, given, coalesce(held, 0)
        FROM (SELECT year, month, count(*) AS given FROM new GROUP BY ALL) LEFT JOIN (
            SELECT year, month, count(*) AS held FROM old SEMI JOIN new USING (year, slice) GROUP BY ALL
        ) USING (year, month) ORDER BY 1""")
    whole = {month: given for month, given, held in months if given >= _WHOLE * held and (held or not all_have_ids)}
    if sum(whole.values()) < _FEWEST_WHOLE and all_have_ids:
        whole = {}
    layer.corrected = [month for month, _, _ in months if month not in whole]
    message = (
        "This id is in this file twice, or the earlier record with it has other dates of both birth and death. "
        'Correct the id; or cancel that record with overlap = "remove", and add this one.'
    )
    doubtful = [month for month, _, held in months if held and month not in whole]
    _refuse(
        database, f"{pairs} WHERE list_contains({doubtful}::INT[], month) AND (claims > 1 OR NOT same)", message, log
    )
    _warn_of_the_unmentioned(database, pairs, list(whole), log)
    if layer.is_filtered and doubtful:
        message = (
            "The rows that `where` or `drop` takes out of this file replace nothing, so earlier records with their ids "
            'still count. To cancel those, list them in a file with overlap = "remove".'
        )
        log.add("warning", "partly-replaced", message)
    count = _take(database, f"{pairs} WHERE same", REPLACED)
    again = f" It delivers these months again: {', '.join(map(_month, whole))}." if whole else ""
    log.add("info", "replaced", f"Replaces {count:,} records of earlier files, by their id.{again}")
    unknown, line = database.row(f"""
        SELECT count(*), min(line) FROM new ANTI JOIN {pairs} USING (line)
        WHERE list_contains({doubtful}::INT[], year * 100 + month)""")
    if unknown:
        message = (
            f"{unknown:,} rows have an id that no earlier file has, and are added. Check that they are new deaths."
        )
        log.add("warning", "unknown-person", message, line)
    if most := [month for month, given, held in months if month not in whole and held / 2 < given < held]:
        message = (
            f"This file has most deaths of {', '.join(map(_month, most[:12]))}, but not all. Those that it lacks still "
            'count. To cancel them, list them in a file with overlap = "remove".'
        )
        log.add("warning", "partly-replaced", message)


def _warn_of_the_unmentioned(database: Database, pairs: str, months: Sequence[int], log: Log) -> None:
    """That a month is delivered whole is only inferred, so the persons who go with it are counted aloud."""
    (lost,) = database.row(f"""
        SELECT count(*) FROM old SEMI JOIN new USING (year, slice)
        WHERE list_contains({months}::INT[], year * 100 + month)
            AND (file, line) NOT IN (SELECT (old_file, old_line) FROM {pairs} WHERE same)""")
    if lost:
        message = (
            f"This file is taken to deliver whole months again, so {lost:,} earlier deaths of these months, whose "
            "ids it lacks, no longer count. If they should, add their rows to this file."
        )
        log.add("warning", "month-shrinks", message)


def _take(database: Database, pairs: str, reason: str) -> int:
    return database.row(f"INSERT INTO gone SELECT DISTINCT old_file, old_line, '{reason}' FROM {pairs}")[0]


def _refuse(database: Database, rows: str, message: str, log: Log) -> None:
    lines = f"SELECT line, count(*) OVER () FROM (SELECT DISTINCT line FROM {rows}) ORDER BY line LIMIT {MOST_FAULTS}"
    if found := database.rows(lines):
        log.faults("ambiguous-person", [(line, message) for line, _ in found], found[0][1])


def _month(month: int) -> str:
    return f"{month // 100}-{month % 100:02}" if month % 100 else str(month // 100)
