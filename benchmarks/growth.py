"""Ten times the years, and ten times the causes. `scale.py` has ten times the regions.

python benchmarks/growth.py [--regions 200]
"""

import argparse
import tempfile
from pathlib import Path

from causes import write_counts
from measure import compare, run_cost
from scale import MUNICIPALITIES

from durrer.examples.simulator import simulate_counts

BY_CAUSE = '[inputs]\nexposure = "exposure.csv"\ndeaths = "with.csv"\n'


def write_years(folder: Path, regions: int, years: int) -> None:
    counts = simulate_counts(30_000, range(2021 - years, 2021), regions)
    for name, other in (("population", "deaths"), ("deaths", "population")):
        counts.drop(columns=other).to_csv(folder / f"{name}.csv", index=False)
    (folder / "recipe.toml").write_text(MUNICIPALITIES)


def write_causes(folder: Path, regions: int, causes: int) -> None:
    write_counts(folder, 10 * regions, causes)
    (folder / "recipe.toml").write_text(BY_CAUSE)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--regions", type=int, default=200)
    regions = parser.parse_args().regions
    for unit, write, few in (("years", write_years, 12), ("causes", write_causes, 4)):
        costs = []
        for size in (few, 10 * few):
            with tempfile.TemporaryDirectory() as name:
                write(Path(name), regions, size)
                costs.append(run_cost(Path(name) / "recipe.toml", 1))
        compare(f"{10 * few} {unit}", costs[1], costs[0], f"{few} (target: at most 11× the time and 2× the memory)")


if __name__ == "__main__":
    main()
