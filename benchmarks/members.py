"""A members file of simulated people against a bare DuckDB read of it, each in a fresh process.

python benchmarks/members.py [--members 1000000] [--repeats 3]
"""

import argparse
import tempfile
from functools import partial
from pathlib import Path

from measure import best, cost, in_turns, print_stages, run_cost

from durrer.examples.open_groups import members

RECIPE = """
decrement = "death"
[inputs.members]
path = "members.csv"
observed_from = 2015-01-01
observed_to = 2024-12-31
{}
"""
WAYS = {"lives": 'ignore = "pension"', "amounts": 'columns = { weight = "pension" }'}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--members", type=int, default=1_000_000)
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        file = Path(name) / "members.csv"
        members(options.members).to_csv(file, index=False)
        read = f"import duckdb; duckdb.execute('CREATE TABLE t AS FROM read_csv(?)', [{str(file)!r}])"
        recipes = [Path(name) / f"{way}.toml" for way in WAYS]
        for recipe, line in zip(recipes, WAYS.values(), strict=True):
            recipe.write_text(RECIPE.format(line))
        works = [partial(cost, read, 1), *(partial(run_cost, recipe, 1) for recipe in recipes)]
        bare, *runs = in_turns(works, options.repeats)
        print(f"A bare read of {file.stat().st_size / 1e6:.0f} MB: {best(bare).seconds:.2f} s")
        for way, run in zip(WAYS, runs, strict=True):
            work = f"{options.members:,} members by {way}, from the file to the release"
            print(f"{work}: {best(run).seconds:.1f} s and {best(run).megabytes:.0f} MB")
            print_stages(best(run))


if __name__ == "__main__":
    main()
