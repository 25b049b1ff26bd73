"""From simulated rates to complete tables, in memory: against the package `lifetables`, and against writing the output.

python benchmarks/kernel.py [--tables 100000] [--repeats 5]
"""

import argparse
import time
from collections.abc import Callable
from typing import Any

import numpy as np
import polars as pl
from lifetables import create_life_table

from durrer.demography.ages import Ages
from durrer.demography.arrays import Array
from durrer.demography.derivation.columns import life_table
from durrer.demography.estimation.completion import complete
from durrer.demography.estimation.years_lived import Schedule, fixed_a0, midpoint
from durrer.demography.journal import Journal
from durrer.demography.periods import Periods
from durrer.demography.rates import Estimate
from durrer.demography.table import Table

AGES = Ages.single(0, 110)
OUTPUTS = ("mx", "ax", "qx", "lx", "dx", "Lx", "Tx", "ex")
INFANT_A = 0.14


def ours(mx: Array) -> Table:
    """The two calls that the stages estimate and derive make."""

    def years_lived(schedule: Schedule) -> Array:
        return fixed_a0(schedule, midpoint(schedule), value=INFANT_A)

    observed = Schedule(("total",), AGES, mx, deaths=mx)
    return life_table(complete(Estimate(mx=mx), observed, mx, Periods(((1, 1),)), years_lived, Journal()))


def best(work: Callable[[], Any], repeats: int) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
        del result
    return min(times)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tables", type=int, default=100_000)
    parser.add_argument("--repeats", type=int, default=5)
    options = parser.parse_args()
    curve = 0.0003 + 1 / (1 + np.exp(11.5 - 0.11 * AGES.lower))
    mx = curve * np.random.default_rng(0).uniform(0.8, 1.2, (options.tables, 1, 1, len(AGES)))
    table, age = np.indices((options.tables, len(AGES))).reshape(2, -1)
    frame = pl.DataFrame({"table": table, "age": age, "mortality": mx.ravel()})

    def theirs() -> pl.DataFrame:
        return create_life_table(frame.lazy(), by=["table"], infant_separation_factor=INFANT_A).collect()

    gap = np.abs(theirs().filter(age=0).sort("table")["e"].to_numpy() - ours(mx).ex[:, 0, 0, 0]).max()
    seconds = best(lambda: ours(mx), options.repeats)
    writing = best(lambda: [np.full(mx.shape, 1.0) for _ in OUTPUTS], options.repeats)
    print(f"{options.tables:,} tables of {len(AGES)} ages: {seconds:.2f} s; e0 within {gap:.0e} of lifetables")
    print(f"  {best(theirs, min(options.repeats, 2)) / seconds:.1f}× as fast as lifetables (target: at least 20×)")
    print(f"  {seconds / writing:.2f}× the time of writing {len(OUTPUTS)} arrays once (target: at most 2.5×)")


if __name__ == "__main__":
    main()
