"""What the balance, the second opinion and the gaps cost, and what it costs that regions differ in their age classes.

python benchmarks/safeguards.py [--regions 3000] [--layout-regions 300] [--folder DIR]
"""

import argparse
import io
import pkgutil
import tempfile
import time
from collections import Counter
from collections.abc import Callable
from contextlib import ExitStack, redirect_stderr, redirect_stdout
from functools import wraps
from pathlib import Path
from unittest.mock import patch

import pandas as pd
from scale import MUNICIPALITIES, YEARS, write_municipalities
from timed_run import Stopwatch

from durrer.cli.main import main as durrer
from durrer.examples.simulator import simulate_counts
from durrer.stages.log import log

SAFEGUARDS = {
    "the second opinion": ("derive._second_opinion", "derive.without_absurd_tables"),
    "the gaps": ("views.gaps.rows",),
    "the balance": (
        "publish.check_deaths_in_tables",
        "publish.balance_of",
        *(f"reconcile.books.Books.{name}" for name in ("_measure", "_require_unchanged", "check_stored")),
    ),
}


def seconds_of_run(folder: Path) -> float:
    with (
        tempfile.TemporaryDirectory(dir=folder) as warehouse,
        redirect_stdout(said := io.StringIO()),
        redirect_stderr(said),
    ):
        start = time.perf_counter()
        if durrer(["run", str(folder / "recipe.toml"), "--direct", "--warehouse", warehouse]):
            raise RuntimeError(said.getvalue())
        return time.perf_counter() - start


def share_of_safeguards(folder: Path) -> str:
    """The seconds within their functions against those of all the rest, both summed over the threads."""
    spent: Counter[str] = Counter()

    def timed(what: str, function: Callable) -> Callable:
        @wraps(function)
        def counted(*arguments: object) -> object:
            start = time.perf_counter()
            result = function(*arguments)
            spent[what] += time.perf_counter() - start
            return result

        return counted

    log.addHandler(stopwatch := Stopwatch())
    with ExitStack() as patches:
        for what, names in SAFEGUARDS.items():
            for name in (f"durrer.stages.{name}" for name in names):
                patches.enter_context(patch(name, timed(what, pkgutil.resolve_name(name))))
        seconds = seconds_of_run(folder)
    rest = stopwatch.seconds.total() - spent.total()
    shares = " and ".join(f"{what} adds {each / rest:.1%}" for what, each in spent.items())
    stages = ", ".join(f"{stage} {each:.0f}" for stage, each in stopwatch.seconds.items())
    return f"{seconds:.0f} s; {shares} (targets: gaps 10 %, the others 10 %)\n  seconds by stage: {stages}"


def write_with_total(folder: Path, regions: int) -> None:
    write_municipalities(folder, regions)
    (folder / "recipe.toml").write_text(f'totals = "region"{MUNICIPALITIES}')


def write_layouts(folder: Path, regions: int, layouts: int) -> None:
    """Single ages, with an open class from 104, 103, … by turns."""
    counts = simulate_counts(30_000, YEARS, regions, open_from=104)
    open_from = 104 - pd.factorize(counts["region"])[0] % layouts
    age = counts["age"].astype(str).str.rstrip("+").astype(int)
    labels = age.astype(str).where(age < open_from, pd.Series(open_from, age.index).astype(str) + "+")
    counts = counts.assign(age=labels).groupby(["region", "sex", "year", "age"], sort=False, observed=True).sum()
    for name in ("population", "deaths"):
        counts[name].to_csv(folder / f"{name}.csv")
    (folder / "recipe.toml").write_text(MUNICIPALITIES)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--regions", type=int, default=3000)
    parser.add_argument("--layout-regions", type=int, default=300)
    parser.add_argument("--folder", type=Path, help="keep the simulated files here, for the next time")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:

        def made(name: str, write: Callable[..., None], *sizes: int) -> Path:
            if not (folder := (options.folder or Path(temporary)) / name).exists():
                folder.mkdir()
                write(folder, *sizes)
            return folder

        if regions := options.regions:
            shares = share_of_safeguards(made(f"{regions} regions and their total", write_with_total, regions))
            print(f"{regions:,} regions: {shares}", flush=True)
        if regions := options.layout_regions:
            one, many = (seconds_of_run(made(f"{n} layouts of {regions}", write_layouts, regions, n)) for n in (1, 20))
            print(f"20 layouts of ages take {many:.1f} s, {many / one:.2f}× as long as one (target: 1.5×)")


if __name__ == "__main__":
    main()
