"""PostgreSQL, through ADBC, which streams Arrow batches."""

import re
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from typing import Any
from urllib.parse import quote

import pyarrow as pa
import pyarrow.compute as pc

from ...schemas.sql_text import literal
from ..log import shown
from .address import Address
from .faults import QueryFault, failed, lost, not_connected, not_understood, refused, unknown_zone
from .snapshot import NUMBER, Spool

_DEFAULTS = "fallback_application_name=durrer&connect_timeout=30&keepalives_idle=60&keepalives_interval=10"
"""So that a server that has gone silent is noticed. The URL's own parameters come later, and win."""
_TRIED = re.compile(r"Failed to connect: (connection to server|could not translate host name)")
"""How libpq's messages begin once it has understood the URL."""
_GAVE_WAY = ("conflict with recovery", "deadlock detected", "could not serialize")


def query_postgres(address: Address, sql: str, zone: str | None, spool: Spool) -> None:
    try:
        from adbc_driver_postgresql import dbapi
    except ImportError:
        raise QueryFault(
            "no-driver", "PostgreSQL needs a driver: in durrer's checkout, pip install '.[postgres]'"
        ) from None

    place, _, parameters = address.rest.partition("?")
    password = address.password and f"password={quote(address.password, safe='')}"
    try:
        connection = dbapi.connect(f"postgresql://{place}?{'&'.join(filter(None, (_DEFAULTS, password, parameters)))}")
    except dbapi.Error as error:
        raise (not_connected(error) if _TRIED.search(str(error)) else not_understood()) from None

    def fault(error: Exception, otherwise: QueryFault) -> QueryFault:
        """The driver raises the same errors for a lost connection as for bad SQL, so ask whether it still answers."""
        if any(words in str(error) for words in _GAVE_WAY):
            return lost("The query had to give way to another transaction")
        try:
            connection.rollback()
            with connection.cursor() as probe:
                probe.execute("SELECT 1")
        except dbapi.Error:
            return lost()
        return otherwise

    def batches(cursor: Any) -> Iterator[pa.RecordBatch]:
        try:
            cursor.execute(sql)
            for batch in cursor.fetch_record_batch():
                yield pa.record_batch(list(map(_plain, batch.columns, batch.schema)), names=batch.schema.names)
        except (dbapi.Error, OSError, pa.ArrowException) as error:
            raise fault(error, failed(error)) from None

    with ExitStack() as cleanup:
        cleanup.callback(_close, connection)
        cleanup.callback(_close, cursor := connection.cursor())
        try:
            if zone:
                cursor.execute(f"SET LOCAL TIME ZONE {literal(zone)}")
        except dbapi.Error as error:
            raise fault(error, unknown_zone(zone)) from None
        try:
            cursor.execute("SET TRANSACTION READ ONLY")
            schema = cursor.adbc_execute_schema(sql)
        except dbapi.Error as error:
            raise fault(error, refused(error)) from None
        plain = pa.schema((field.name, _plain(pa.nulls(0, field.type), field).type) for field in schema)
        spool.types = {place: NUMBER for place, field in enumerate(schema) if _type_of(field) == "numeric"}
        spool.take_batches(schema.names, batches(cursor), plain)


def _close(handle: Any) -> None:
    with suppress(Exception):  # It fails once the connection is lost, and would hide that.
        handle.close()


def _type_of(field: pa.Field) -> str:
    return (field.metadata or {}).get(b"POSTGRESQL:type", b"").decode()


def _plain(column: Any, field: pa.Field) -> pa.Array:
    """A column in one of Arrow's own types."""
    kind = _type_of(field)
    if kind == "money" or pa.types.is_nested(column.type) or pa.types.is_interval(column.type):
        raise _unknown_type(field)  # Money arrives in the smallest coin of the server's locale.
    if kind == "bpchar":
        return pc.call_function("utf8_rtrim_whitespace", [column])
    if not isinstance(column, pa.ExtensionArray):
        return column
    if kind == "uuid":
        return column.storage.cast(pa.binary())
    if kind != "citext" and not pa.types.is_string(column.storage.type):
        raise _unknown_type(field)
    return column.storage.cast(pa.string())


def _unknown_type(field: pa.Field) -> QueryFault:
    message = f"The column {shown(field.name)} is of the type {_type_of(field)}, which is not read."
    return QueryFault("column-type", f"{message} Leave it out of the query, or cast it to numeric or text.")
