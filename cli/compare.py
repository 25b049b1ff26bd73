from ..warehouse.selection import select_table
from ..warehouse.store import Warehouse
from .common import DEFAULT_WAREHOUSE, WarehouseOption
from .result_output import FormatOption, HtmlOption, SectionOption, print_result, write_html


def compare(
    a: str,
    b: str,
    /,
    *,
    from_age: int | None = None,
    symmetric: bool = False,
    format: FormatOption = "text",
    section: SectionOption = None,
    html: HtmlOption = None,
    warehouse: WarehouseOption = DEFAULT_WAREHOUSE,
) -> None:
    """Compare two life tables, and split the gap in life expectancy by age and by cause.

    The tables may be of any periods, sexes, regions, series or releases. Kobi's measures of the fall in mortality
    from A to B follow, and Wyler's of the two stationary populations.

    Example: `durrer compare swiss:period=1876-1880,sex=male swiss:period=1920-1921,sex=male`

    Parameters
    ----------
    a
        The first table, usually the earlier: `SERIES[@RELEASE][:key=value,…]`.
    b
        The second table. Differences are B less A.
    from_age
        Where the order of the extinct cause and Makeham's law start; by default 20, as Kobi has it.
    symmetric
        Split the gap by the mean of Arriaga's terms from A to B and back, so that their order does not matter.
    """
    from ..analysis.compare.tables import compare_tables

    first, second = (select_table(Warehouse(warehouse), name) for name in (a, b))
    result = compare_tables(first, second, from_age, symmetric)
    if html:
        write_html(result, html, warehouse)
    print_result(result, format, section)
