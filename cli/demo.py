"""`durrer demo`."""

import shlex
from pathlib import Path

from ..warehouse.store import Warehouse
from .common import DEFAULT_WAREHOUSE, Flag, WarehouseOption, console
from .text_table import text_table


def demo(
    *, folder: Path = Path("durrer-demo"), direct: Flag = False, warehouse: WarehouseOption = DEFAULT_WAREHOUSE
) -> None:
    """Run three bundled examples: a simulated country whose mortality is known, Bern in 1919-22, and a projection.

    Example: `durrer demo`

    Parameters
    ----------
    folder
        Where the examples' files and recipes are written.
    direct
        Run the same stages without Prefect, which saves its start-up.
    """
    from ..examples.demo import (
        copy_example,
        estimate_beside_truth,
        write_modern_country,
        write_practice_files,
        write_simulated_country,
    )
    from .running import run_and_print

    def publish(recipe: Path) -> tuple[str, int | None]:
        outcome = run_and_print(recipe, warehouse, (), direct, None, reason="demo")
        return outcome.series, outcome.release

    out = console()
    out.print("A simulated country like Switzerland in 1881-88: two censuses, emigration, deaths by date", style="bold")
    country, number = publish(write_simulated_country(folder))
    comparison = estimate_beside_truth(Warehouse(warehouse).release(country, number))
    out.print("\nMales, beside the truth that was simulated (Durrer's printed q):")
    out.print(text_table(list(comparison), list(comparison.itertuples(index=False))))
    out.print("\nThe city of Bern in 1919-22, from Grütter-Mojon's counts", style="bold")
    city, _ = publish(copy_example("bern", folder))
    out.print("\nA simulated country of today, projected to 2070 and by year of birth", style="bold")
    modern, _ = publish(write_modern_country(folder))
    write_practice_files(folder)
    place = "" if warehouse == DEFAULT_WAREHOUSE else f" --warehouse {shlex.quote(str(warehouse))}"
    out.print("\nTry next:", style="bold")
    for command in (
        f"show {country}:sex=male",
        f"explain {country}:sex=male --age 5",
        f"compare {city}:sex=male {city}:sex=female",
        'sql "SELECT series, sex, e0 FROM indicators"',
        f"show {modern}:cohort=1980,sex=female",
        f"report {modern}",
    ):
        out.print(f"  durrer {command}{place}")
