from ..demography.labels import age_label
from ..warehouse.selection import select_table
from ..warehouse.store import Warehouse
from .common import DEFAULT_WAREHOUSE, WarehouseOption, console
from .text_table import text_table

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


def show(table: str, /, *, warehouse: WarehouseOption = DEFAULT_WAREHOUSE) -> None:
    """Print one life table.

    By default it is the latest period of the release in force, for both sexes and all regions together.

    Example: `durrer show swiss@2:period=1920-1921,sex=male`

    Parameters
    ----------
    table
        `SERIES[@RELEASE][:key=value,…]`. The keys are `period`, `sex`, `region` and the strata.
    """
    selected = select_table(Warehouse(warehouse), table)
    rows, (indicators,) = selected.rows(), selected.rows("indicators").to_pylist()
    status = selected.release.status
    marks = [status] if status != "published" else []
    marks += [mark for mark in ("provisional", "suppressed") if indicators[mark]]
    marks += ["cohort table"] if indicators["basis"] == "cohort" else []
    console().print(f"{selected} ({', '.join(marks)})" if marks else str(selected), style="bold")
    columns = {"age": list(map(age_label, rows["age"].to_pylist(), rows["age_width"].to_pylist()))}
    for name in _FORMATS:
        if (column := rows[_STORED_AS.get(name, name)]).null_count < len(rows):
            columns[name] = column.to_pylist()
    print(text_table(list(columns), list(zip(*columns.values(), strict=True)), _FORMATS))
