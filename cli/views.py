from pathlib import Path

from ..warehouse.store import Warehouse
from ..warehouse.view_script import view_script, write_database
from .common import DEFAULT_WAREHOUSE, WarehouseOption, console
from .out_file import replacing


def views(*, out: Path | None = None, warehouse: WarehouseOption = DEFAULT_WAREHOUSE) -> None:
    """Print the SQL that opens the views in plain DuckDB, R or a BI tool.

    The views read the releases where they lie, and follow new releases, approvals and withdrawals.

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
    with replacing(out, warehouse) as path:
        if out.suffix.lower() == ".duckdb":
            write_database(script, path)
        else:
            path.write_text(script, encoding="utf-8")
    console(stderr=True).print(f"Wrote {out}.")
