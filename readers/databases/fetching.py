"""Running one query, once and read-only, into a snapshot."""

import os
import re
import tempfile
from pathlib import Path
from urllib.parse import unquote

import duckdb

from .address import address_of
from .faults import QueryFault, needs_zone
from .files import query_file
from .others import query_other
from .postgres import query_postgres
from .snapshot import Snapshot, Spool, write_snapshot

_ONLY_ASKS = re.compile(r"(?is)(\s|\(|--[^\n]*|/\*.*?\*/)*+(select|with|values|table|from|pivot|unpivot)\b")
_LAST_SEMICOLON = re.compile(r"""(?s)('[^']*'|"[^"]*"|--[^\n]*|/\*.*?\*/)|;(?=(\s|;|--[^\n]*|/\*.*?\*/)*+\Z)""")
"""Its first group is text or a comment, which stays."""


def fetch_into(target: Path, database: str | Path, sql: str, zone: str | None = None) -> Snapshot:
    """Write the query's rows to `target`. `database` is a URL or a file. Raises `QueryFault`.

    `zone` is the session's time zone, in which the query takes days and years from timestamps.
    """
    if hours := re.fullmatch(r"([-+]\d\d):00", zone or ""):
        zone = f"Etc/GMT{-int(hours[1]):+}"  # PostgreSQL would take +01:00 to lie west of Greenwich.
    if not _ONLY_ASKS.match(sql):
        raise QueryFault("bad-query", "The query must be one SELECT: an input only reads.")
    sql = _LAST_SEMICOLON.sub(r"\1", sql) + "\n"  # Drivers wrap it in more SQL, which a last comment would swallow.
    with tempfile.TemporaryDirectory(dir=target.parent) as work:
        spool = Spool(Path(work, "spool.parquet"))
        if isinstance(database, Path):
            query_file(database, sql, zone, spool)
        else:
            _query_url(database, sql, zone, spool)
        try:
            return write_snapshot(spool, target)
        except duckdb.OutOfMemoryException:
            raise QueryFault("bad-query", "The rows are too wide to sort. Select only the columns needed.") from None


def _client_sets_zone() -> bool:
    return bool(os.environ.get("PGTZ")) or "timezone" in os.environ.get("PGOPTIONS", "").lower()


def _query_url(url: str, sql: str, zone: str | None, spool: Spool) -> None:
    if file := re.fullmatch(r"(?:sqlite|duckdb):///([^?]+)", url.strip()):
        return query_file(Path(unquote(file[1])), sql, zone, spool)
    address = address_of(url)
    if address.scheme.startswith("postgres") and not zone and _client_sets_zone():
        raise needs_zone("PGTZ or PGOPTIONS sets a time zone, so the rows could depend on this machine")
    query = query_postgres if address.scheme in ("postgresql", "postgres") else query_other
    try:
        return query(address, sql, zone, spool)
    except QueryFault as fault:
        raise QueryFault(fault.code, address.scrubbed(fault.message)) from None
