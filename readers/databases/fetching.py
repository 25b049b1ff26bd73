"""Running one query, once and read-only, into a snapshot."""

import re
import tempfile
from pathlib import Path
from urllib.parse import unquote

import duckdb

from .address import address_of
from .faults import QueryFault
from .files import query_file
from .others import query_other
from .postgres import query_postgres
from .snapshot import Snapshot, Spool, write_snapshot

_ONLY_ASKS = re.compile(r"(?is)(\s|\(|--[^\n]*|/\*.*?\*/)*+(select|with|values|table|from|pivot|unpivot)\b")
_LAST_SEMICOLON = re.compile(r"""(?s)('[^']*'|"[^"]*"|--[^\n]*|/\*.*?\*/)|;(?=(\s|;|--[^\n]*|/\*.*?\*/)*+\Z)""")
"""Its first group is text or a comment, which stays."""


def fetch_into(target: Path, database: str | Path, sql: str) -> Snapshot:
    """Write the query's rows to `target`. `database` is a URL or a file. Raises `QueryFault`."""
    if not _ONLY_ASKS.match(sql):
        raise QueryFault("bad-query", "The query must be one SELECT: an input only reads.")
    sql = _LAST_SEMICOLON.sub(r"\1", sql) + "\n"  # Drivers wrap it in more SQL, which a last comment would swallow.
    with tempfile.TemporaryDirectory(dir=target.parent) as work:
        spool = Spool(Path(work, "spool.parquet"))
        if isinstance(database, Path):
            query_file(database, sql, spool)
        else:
            _query_url(database, sql, spool)
        try:
            return write_snapshot(spool, target)
        except duckdb.OutOfMemoryException:
            raise QueryFault("bad-query", "The rows are too wide to sort. Select only the columns needed.") from None


def _query_url(url: str, sql: str, spool: Spool) -> None:
    if file := re.fullmatch(r"(?:sqlite|duckdb):///([^?]+)", url.strip()):
        return query_file(Path(unquote(file[1])), sql, spool)
    address = address_of(url)
    try:
        return (query_postgres if address.scheme in ("postgresql", "postgres") else query_other)(address, sql, spool)
    except QueryFault as fault:
        raise QueryFault(fault.code, address.scrubbed(fault.message)) from None
