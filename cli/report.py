from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from ..warehouse.selection import select_release
from ..warehouse.store import Warehouse
from .common import DEFAULT_WAREHOUSE, WarehouseOption, console
from .out_file import replacing

PublicOption = Annotated[
    bool,
    Parameter(
        negative=(),
        help="Leave out counts, raw rates, residuals and findings, and withhold ungraduated tables with few deaths.",
    ),
]


def report(
    series: str,
    /,
    *,
    out: Path | None = None,
    public: PublicOption = False,
    warehouse: WarehouseOption = DEFAULT_WAREHOUSE,
) -> None:
    """Write a release as one HTML page, which works offline, on a phone and in print.

    Example: `durrer report swiss --public --out swiss.html`

    Parameters
    ----------
    series
        `SERIES[@RELEASE][:key=value,…]`. Keys keep only some tables, as in `towns:region=Bern`.
    out
        The file to write; by default `SERIES-RELEASE.html` in the current folder.
    """
    from ..reports import notes
    from ..reports.page.report import report_page
    from ..reports.selection import open_selection

    with open_selection(*select_release(Warehouse(warehouse), series), public=public) as selection:
        target = selection.file_at(out, ".html")
        with replacing(target, warehouse) as path:
            path.write_bytes(report_page(selection).encode(errors="replace"))
        for caution in notes.cautions(selection):
            console(stderr=True).print(caution)
    print(target)
