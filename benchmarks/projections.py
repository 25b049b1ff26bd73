"""The fits of a projection against pystmomo's Lee–Carter, and a whole run that projects many regions.

OPENBLAS_NUM_THREADS=1 python benchmarks/projections.py [--populations 1000] [--regions 3000]
"""

import argparse
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyarrow.parquet as pq
import pystmomo
from measure import print_stages, run_cost

from durrer.demography.ages import Ages
from durrer.demography.projection.bilinear import fit_poisson
from durrer.demography.projection.converging import LONG_TERM_RATE, fit_recent_trend, recent
from durrer.demography.projection.past import YearlyCounts
from durrer.examples.simulator import simulate_counts, simulate_improvement

YEARS = range(1970, 2020)
RECIPE = """
[inputs]
population = { path = "counts.parquet", reference = "07-01" }
deaths = "counts.parquet"

[projection]
to = 2049
"""


def simulated(populations: int) -> YearlyCounts:
    """Each is as large as the men of Switzerland."""
    males = simulate_improvement(8_000_000, YEARS).query("sex == 'male'")
    deaths, exposure = (males[name].to_numpy(float).reshape(len(YEARS), -1) for name in ("deaths", "population"))
    drawn = np.random.default_rng(1).poisson(deaths, (populations, 1, *deaths.shape)) * 1.0
    return YearlyCounts(("male",), tuple(YEARS), Ages.single(0, 100), drawn, np.zeros(drawn.shape) + exposure)


def milliseconds(work: Callable[[], object], fits: int) -> float:
    start = time.process_time()
    work()
    return 1000 * (time.process_time() - start) / fits


def fits(populations: int, looped: int) -> None:
    counts = simulated(populations)
    rho = LONG_TERM_RATE * np.interp(range(101), (0, 20, 80, 110), (2, 1, 1, 0))

    def peer(fitted: range) -> None:
        for at in fitted:
            pystmomo.lc().fit(
                counts.deaths[at, 0].T, counts.exposure[at, 0].T, ages=np.arange(101), years=np.array(YEARS)
            )

    peer(range(1))  # The first calls import their libraries.
    fit_recent_trend(recent(replace(counts, deaths=counts.deaths[:1], exposure=counts.exposure[:1])), rho)
    theirs = milliseconds(lambda: peer(range(looped)), looped)
    print(f"pystmomo's Lee–Carter: {theirs:.2f} ms a fit")
    for name, work in {
        "Poisson Lee–Carter": lambda: fit_poisson(counts.deaths, counts.exposure),
        "Converging improvement": lambda: fit_recent_trend(recent(counts), rho),
    }.items():
        ours = milliseconds(work, populations)
        print(f"{name}: {ours:.3f} ms a fit, {theirs / ours:.0f} times as fast")


def whole_run(regions: int) -> None:
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        simulate_counts(100_000, range(2010, 2020), regions).to_parquet(folder / "counts.parquet")
        (folder / "recipe.toml").write_text(RECIPE)
        run = run_cost(folder / "recipe.toml", 1)
        rows = pq.read_metadata(next(folder.glob("warehouse/releases/*/1/projected_table.parquet"))).num_rows
    print(f"{regions} regions, 10 years observed and 30 projected, {rows:,} projected rows:")
    print(f"  {run.seconds:.0f} s and {run.megabytes:.0f} MB")
    print_stages(run)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--populations", type=int, default=1000)
    parser.add_argument("--looped", type=int, default=100, help="how many of them pystmomo fits")
    parser.add_argument("--regions", type=int, default=3000)
    arguments = parser.parse_args()
    fits(arguments.populations, min(arguments.looped, arguments.populations))
    whole_run(arguments.regions)
