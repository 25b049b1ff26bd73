from typing import Annotated

from cyclopts import Parameter, validators

from ..demography.ages import OLDEST
from ..warehouse.selection import select_table
from ..warehouse.store import Warehouse
from .common import DEFAULT_WAREHOUSE, WarehouseOption, console


def explain(
    table: str,
    /,
    *,
    age: Annotated[int, Parameter(validator=validators.Number(gte=0, lte=OLDEST))],
    warehouse: WarehouseOption = DEFAULT_WAREHOUSE,
) -> None:
    """Follow one age of one table from the counts to the published figure.

    The table is computed again from what its release stores, and each method says what it did, with the numbers.

    Example: `durrer explain swiss:period=1881-1888,sex=male --age 5`

    Parameters
    ----------
    table
        `SERIES[@RELEASE][:key=value,…]`. The keys are `period`, `sex`, `region` and the strata.
    age
        In completed years.
    """
    from ..analysis.explain.steps import explain_age

    explanation = explain_age(select_table(Warehouse(warehouse), table), age)
    out = console()
    out.print(explanation.title, style="bold")
    for heading, lines in explanation.steps:
        out.print(f"\n{heading}", style="bold")
        out.print("\n".join(f"  {line}" for line in lines))
