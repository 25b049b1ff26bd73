"""The commands that list and query the releases."""

import sys
from pathlib import Path
from typing import IO, Annotated, Literal

from cyclopts import Parameter

from ..demography.labels import age_label
from ..warehouse.listing import list_releases
from ..warehouse.out_file import replacing
from ..warehouse.results import WRITERS, QueryResult
from ..warehouse.selection import select_table
from ..warehouse.store import Warehouse
from ..warehouse.view_script import view_script, write_database
from .common import DEFAULT_WAREHOUSE, WarehouseOption, console
from .text_table import figure_table, text_table

_FORMATS = {
    "deaths": ".1f",
    "exposure": ".1f",
    "mx": ".6f",
    "qx": ".6f",
    "ax": ".2f",
    "lx": ".0f",
    "dx": ".0f",
    "Lx": ".0f",
    "Tx": ".0f",
    "ex": ".2f",
    "ex_lower": ".2f",
    "ex_upper": ".2f",
    "origin": "",
}
_STORED_AS = {"Lx": "person_years", "Tx": "person_years_above"}
_ROWS_SHOWN = 1000


def releases(series: str | None = None, /, *, warehouse: WarehouseOption = DEFAULT_WAREHOUSE) -> None:
    """List the releases, with their status and the reason for each.

    Example: `durrer releases switzerland`

    Parameters
    ----------
    series
        List only this series.
    """
    store = Warehouse(warehouse)
    store.require()
    lines = []
    for row in list_releases(store, series):
        status = "in force" if row["in_force"] else row["status"]
        if status == "draft" and row["failed_gates"]:
            status = "held draft"
        notes = [
            row.get("reason"),
            row["approved_by"] and f"approved by {row['approved_by']}",
            row["withdrawal_reason"] and f"withdrawn: {row['withdrawal_reason']}",
        ]
        note = "; ".join(str(note) for note in notes if note)
        lines.append((row["series"], row["release"], status, row.get("created"), row.get("preset"), note))
    print(text_table(("series", "release", "status", "created", "preset", "reason"), lines))


def show(table: str, /, *, warehouse: WarehouseOption = DEFAULT_WAREHOUSE) -> None:
    """Print one life table.

    By default it is the latest period of the release in force, for both sexes and all regions together.

    Example: `durrer show swiss@2:period=1920-1921,sex=male`

    Parameters
    ----------
    table
        `SERIES[@RELEASE][:key=value,…]`. The keys are `period`, `sex`, `region` and the strata.
        A projected table is named by its `period`, or by its year of birth as `cohort`.
    """
    selected = select_table(Warehouse(warehouse), table)
    rows, (indicators,) = selected.rows(), selected.rows("indicators").to_pylist()
    status = selected.release.status
    marks = [status] if status != "published" else []
    marks += [mark for mark in ("provisional", "suppressed") if indicators[mark]]
    marks += ["cohort table"] if indicators["basis"] == "cohort" else []
    if selected.projected:
        marks += filter(None, [indicators["convention"], indicators["origin"], indicators["method"]])
    console().print(f"{selected} ({', '.join(marks)})" if marks else str(selected), style="bold")
    if selected.projected:
        console().print(indicators["assumption"])
    for made in selected.rows("methods").to_pylist():
        console().print(f"Preset {made['preset']}, from counts at ages {made['age_classes']}.")
    columns = {"age": list(map(age_label, rows["age"].to_pylist(), rows["age_width"].to_pylist()))}
    for name in _FORMATS:
        if (column := rows[_STORED_AS.get(name, name)]).null_count < len(rows):
            columns[name] = column.to_pylist()
    print(figure_table(selected.release, list(columns), list(zip(*columns.values(), strict=True)), _FORMATS))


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
    with open_query(warehouse, _standard_input() if query == "-" else query) as result:
        if out is None:
            write(result, sys.stdout.buffer)
            sys.stdout.buffer.flush()
        else:
            with replacing(out, Warehouse(warehouse)) as path, path.open("wb") as file:
                write(result, file)
    return 0


def _standard_input() -> str:
    """Decoded like a query file, whatever the console's code page."""
    from ..schemas.decoding import decoded

    raw = sys.stdin.buffer.read() if hasattr(sys.stdin, "buffer") else sys.stdin.read().encode()
    return decoded(raw).lstrip("\ufeff")


def _write_table(result: QueryResult, out: IO[bytes]) -> None:
    names, chunks = result.rows(_ROWS_SHOWN + 1)
    rows = next(chunks, [])
    out.write(f"{text_table(names, rows[:_ROWS_SHOWN])}\n".encode())
    if len(rows) > _ROWS_SHOWN:
        out.flush()
        console(stderr=True).print(f"These are the first {_ROWS_SHOWN} rows. --format csv gives them all.")


def views(*, out: Path | None = None, warehouse: WarehouseOption = DEFAULT_WAREHOUSE) -> None:
    """Print the SQL that opens the views in plain DuckDB, R or a BI tool.

    The views read the releases where they lie, and follow new releases, approvals and withdrawals. They check
    no checksums, so run `durrer verify` regularly.

    Example: `durrer views --out views.duckdb`

    Parameters
    ----------
    out
        Write to this file: a DuckDB database if it ends in `.duckdb`, or else the SQL.
    """
    script = view_script(Warehouse(warehouse))
    if out is None:
        print(script, end="")
        return
    with replacing(out, Warehouse(warehouse)) as path:
        if out.suffix.lower() == ".duckdb":
            write_database(script, path)
        else:
            path.write_text(script, encoding="utf-8")
    console(stderr=True).print(f"Wrote {out}.")
