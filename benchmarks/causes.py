"""What the table by cause costs: a whole run on simulated counts, with causes and without.

python benchmarks/causes.py [--tables 1000] [--causes 20] [--repeats 3]
"""

import argparse
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from durrer.schemas.recipe.loading import recipe_from
from durrer.stages.direct import release
from durrer.stages.run import open_run

YEARS, AGES = range(2011, 2021), 101
LIMIT = 20


def write_counts(folder: Path, tables: int, causes: int) -> None:
    """One table for each region and year, by single age."""
    random = np.random.default_rng(0)
    regions = [f"R{number:04}" for number in range(max(tables // len(YEARS), 1))]
    cells = pd.MultiIndex.from_product([regions, YEARS, range(AGES)], names=["region", "year", "age"])
    cells = cells.to_frame(index=False)
    rate = 0.0003 + 0.00002 * np.exp(0.1 * cells["age"].to_numpy())
    exposure = (20_000 * np.exp(-10 * rate)).round() + 50
    deaths = random.poisson(rate * exposure / causes, (causes, len(cells)))
    cells["age"] = cells["age"].astype(str).replace(str(AGES - 1), f"{AGES - 1}+")
    cells.assign(exposure=exposure).to_csv(folder / "exposure.csv", index=False)
    cells.assign(deaths=deaths.sum(axis=0)).to_csv(folder / "without.csv", index=False)
    by_cause = (cells.assign(cause=f"cause {number}", deaths=each) for number, each in enumerate(deaths))
    pd.concat(by_cause).to_csv(folder / "with.csv", index=False)


def seconds(folder: Path, deaths: str) -> float:
    """From the files to the release, in this process and with an empty cache; the imports are not counted."""
    recipe = recipe_from({"inputs": {"exposure": "exposure.csv", "deaths": f"{deaths}.csv"}})
    with tempfile.TemporaryDirectory() as warehouse:
        start = time.perf_counter()
        with open_run(recipe, folder, Path(warehouse)) as run:
            release(run)
        return time.perf_counter() - start


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tables", type=int, default=1000)
    parser.add_argument("--causes", type=int, default=20)
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        write_counts(Path(name), options.tables, options.causes)
        runs = [[seconds(Path(name), deaths) for deaths in ("without", "with")] for _ in range(options.repeats)]
    without, with_causes = np.min(runs, axis=0)
    print(f"{options.tables} tables: {without:.2f} s without causes, {with_causes:.2f} s with {options.causes}")
    print(f"ratio {with_causes / without:.1f} (limit {LIMIT})")
    return int(with_causes > LIMIT * without)


if __name__ == "__main__":
    raise SystemExit(main())
