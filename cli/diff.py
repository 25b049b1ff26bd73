from ..warehouse.store import Warehouse
from .common import DEFAULT_WAREHOUSE, WarehouseOption
from .result_output import FormatOption, HtmlOption, SectionOption, print_result, write_html


def diff(
    series: str,
    old: int | None = None,
    new: int | None = None,
    /,
    *,
    format: FormatOption = "text",
    section: SectionOption = None,
    html: HtmlOption = None,
    warehouse: WarehouseOption = DEFAULT_WAREHOUSE,
) -> None:
    """Show what changed between two releases, and why.

    It lists the input cells and recipe keys that changed and the tables that moved. Each change in e0 is split by age,
    and between the inputs and the method by recomputing from what the releases store.

    Example: `durrer diff swiss 1 2`

    Parameters
    ----------
    series
        The series.
    old
        The earlier release; by default the one that was in force when the later was made.
    new
        The later release; by default the latest, even a draft.
    """
    from ..analysis.diff.releases import diff_releases, releases_to_diff

    result = diff_releases(*releases_to_diff(Warehouse(warehouse), series, old, new))
    if html:
        write_html(result, html, warehouse)
    print_result(result, format, section)
