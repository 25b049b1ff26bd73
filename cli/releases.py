from ..warehouse.listing import list_releases
from ..warehouse.store import Warehouse
from .common import DEFAULT_WAREHOUSE, WarehouseOption
from .text_table import text_table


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
    if series is not None:
        store.require_series(series)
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
