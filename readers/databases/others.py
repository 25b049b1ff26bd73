"""Any other database, through SQLAlchemy and the user's own driver."""

from typing import Any

from ...schemas.sql_text import literal
from .address import Address
from .faults import QueryFault, failed, lost, not_connected, not_understood, refused
from .snapshot import PYTHON_ROWS, Spool

_READ_ONLY = {"sqlite": "PRAGMA query_only = ON"} | dict.fromkeys(
    ("postgresql", "mysql", "mariadb", "oracle"), "SET TRANSACTION READ ONLY"
)
"""Other databases have no such statement. There, too, nothing is ever committed."""


def query_other(address: Address, sql: str, zone: str | None, spool: Spool) -> None:
    from sqlalchemy import NullPool, create_engine, exc, make_url

    try:
        url = make_url(f"{address.scheme}://{address.rest}").set(password=address.password)
        engine = create_engine(url, poolclass=NullPool)
    except (ImportError, exc.NoSuchModuleError) as error:
        raise QueryFault("no-driver", f"The driver for {address.scheme} is missing ({error}). Install it.") from None
    except (exc.ArgumentError, TypeError, ValueError):
        raise not_understood() from None
    if engine.dialect.is_async:
        raise QueryFault("no-driver", f"{address.scheme} is an asynchronous driver. Name an ordinary one in the URL.")
    try:
        connection = engine.connect().execution_options(no_parameters=True)
    except (exc.ProgrammingError, AttributeError, TypeError, ValueError):  # How drivers refuse a parameter.
        raise not_understood() from None
    except (exc.SQLAlchemyError, OSError) as error:
        raise not_connected(getattr(error, "orig", error)) from None
    with connection:
        try:
            if statement := _READ_ONLY.get(engine.dialect.name):
                connection.exec_driver_sql(statement)
            if zone and engine.dialect.name == "postgresql":
                connection.exec_driver_sql(f"SET LOCAL TIME ZONE {literal(zone)}")
            result = connection.exec_driver_sql(sql, execution_options={"stream_results": True})
            spool.take_rows(list(result.keys()), result.partitions(PYTHON_ROWS))
        except (exc.SQLAlchemyError, ValueError) as error:
            if getattr(error, "connection_invalidated", False):
                raise lost() from None
            raise _fault_of(getattr(error, "orig", error), connection, sql) from None


def _fault_of(error: BaseException, connection: Any, sql: str) -> QueryFault:
    """Drivers do not say whether rows were read. If the query fails alike without any, that message can be shown."""
    from sqlalchemy import exc

    try:
        connection.rollback()
        if statement := _READ_ONLY.get(connection.dialect.name):
            connection.exec_driver_sql(statement)
        connection.exec_driver_sql(f"SELECT * FROM ({sql}) q WHERE 1 = 0")
    except exc.DBAPIError as again:
        if again.orig and not isinstance(again, exc.DataError) and str(again.orig)[:20] == str(error)[:20]:
            return refused(again.orig)
    return failed(error)
