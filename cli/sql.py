import sys
from pathlib import Path
from typing import IO, Annotated, Literal

from cyclopts import Parameter

from ..warehouse.results import WRITERS, QueryResult
from .common import DEFAULT_WAREHOUSE, WarehouseOption, console
from .out_file import replacing
from .text_table import text_table

_ROWS_SHOWN = 1000


def sql(
    query: Annotated[str, Parameter(allow_leading_hyphen=True)],
    /,
    *,
    format: Literal["table", "csv", "json", "parquet"] | None = None,
    out: Path | None = None,
    warehouse: WarehouseOption = DEFAULT_WAREHOUSE,
) -> int:
    """Query the releases with read-only SQL.

    Each view shows the release in force of every series, and `history.VIEW` shows all releases.
    `SHOW TABLES` lists the views, and `DESCRIBE life_table` the columns of one.

    Example: `durrer sql "SELECT series, period_start, sex, e0 FROM indicators"`

    Parameters
    ----------
    query
        One query in DuckDB's SQL, or `-` to read it from standard input.
    format
        By default the one that the ending of `--out` names, or else a rounded table for the eye.
    out
        Write to this file instead of standard output.
    """
    from ..warehouse.query import open_query

    write = WRITERS.get(format or (out.suffix[1:].lower() if out else ""), _write_table)
    if format == "parquet" and out is None and sys.stdout.isatty():
        console(stderr=True).print("Parquet is not text: name a file with --out.")
        return 2
    with open_query(warehouse, sys.stdin.read().lstrip("\ufeff") if query == "-" else query) as result:
        if out is None:
            write(result, sys.stdout.buffer)
            sys.stdout.buffer.flush()
        else:
            with replacing(out, warehouse) as path, path.open("wb") as file:
                write(result, file)
    return 0


def _write_table(result: QueryResult, out: IO[bytes]) -> None:
    names, chunks = result.rows(_ROWS_SHOWN + 1)
    rows = next(chunks, [])
    out.write(f"{text_table(names, rows[:_ROWS_SHOWN])}\n".encode())
    if len(rows) > _ROWS_SHOWN:
        out.flush()
        console(stderr=True).print(f"These are the first {_ROWS_SHOWN} rows. --format csv gives them all.")
