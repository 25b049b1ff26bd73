"""The zone in which the timestamps of a typed file fall on their days."""

import re
from contextlib import suppress
from pathlib import Path

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq

from .columns.binding import Binding
from .log import Log, Unreadable, listed, shown
from .sql import Database

_REMEDY = 'Name the zone in which the days count, such as time_zone = "Europe/Zurich".'
_IDLE = (
    "`time_zone` has no effect: the timestamps name no zone, so each counts on the day that is written. If they are "
    "in UTC, save them with that zone, as in 2019-12-31 23:30Z. If they are local times, delete the key."
)


def set_time_zone(database: Database, path: Path, stated: str | None, log: Log) -> None:
    """Use the recipe's `time_zone`, or else the zone that a Parquet file gives its timestamps."""
    own = _own_zones(path)
    if stated and own == {None}:
        log.add("warning", "idle-key", _IDLE)
    zones = {stated} if stated else {zone for zone in own if zone}
    # A column in UTC beside a local one is usually the time of the export.
    zones = zones - {"UTC"} or zones
    if len(zones) > 1:
        raise Unreadable("time-zone", f"The timestamps are in several zones ({listed(sorted(zones))}). {_REMEDY}")
    for zone in zones:
        hours = re.fullmatch(r"([-+]\d\d):00", zone)
        try:
            database.connection.execute("SET TimeZone = ?", [f"Etc/GMT{-int(hours[1]):+}" if hours else zone])
        except duckdb.Error:
            raise Unreadable("time-zone", f"The time zone {shown(zone)} is not known. {_REMEDY}") from None
        log.note(f"A timestamp with a zone counts on its day in {zone}.")


def warn_of_idle_zone(binding: Binding, log: Log) -> None:
    """Warn if `time_zone` is set, but the times in text name no zone that they could be converted from."""
    columns = (binding.table.columns[place] for name, place in binding.fields.items() if name.startswith("date"))
    times = [text.partition(":")[2] for column in columns for text in column.sample if ":" in text]
    if binding.spec.time_zone and times and not any(re.search("(?i)[-+z]|utc", time) for time in times):
        log.add("warning", "idle-key", _IDLE)


def _own_zones(path: Path) -> set[str | None]:
    with path.open("rb") as file, suppress(pa.ArrowException, OSError, ValueError):
        if file.read(4) == b"PAR1":
            return {kind.tz for kind in pq.read_schema(file).types if pa.types.is_timestamp(kind)}
    return set()
