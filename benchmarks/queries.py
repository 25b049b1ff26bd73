"""How long a query takes: out of a large release, and beside many releases. The figures in the releases are random.

With MinIO installed, it also measures how much of the large release a query by URL fetches.

python benchmarks/queries.py [--regions 3000] [--releases 1000] [--repeats 5]
"""

import argparse
import os
import sys
import tempfile
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pyarrow as pa
from measure import Cost, compare, cost

from durrer.schemas.recipe.model import Recipe
from durrer.schemas.views.columns import views
from durrer.stages.publish import publish
from durrer.stages.reconcile.stage import Reconciled
from durrer.stages.run import open_run
from durrer.stages.views.stage import Views
from durrer.warehouse.parquet import ViewWriter

SEXES, YEARS, AGES = ("female", "male", "total"), 30, 100


def region_rows(region: int, years: int, random: np.random.Generator) -> pa.Table:
    sex, year, age = np.indices((len(SEXES), years, AGES)).reshape(3, -1)
    figures = [c.name for c in views()["life_table"].columns if c.type == "number"]
    keys = {"region": pa.repeat(f"R{region:05}", len(age)), "sex": pa.array(SEXES).take(sex), "age": age}
    periods = {"period_start": 1991 + year, "period_end": 1991 + year}
    return pa.table(keys | periods | {name: random.random(len(age)) for name in figures})


def add_release(warehouse: Path, regions: int, years: int, seed: int) -> None:
    recipe = Recipe.model_validate({"series": "simulated", "inputs": {}})
    random = np.random.default_rng(seed)
    with open_run(recipe, warehouse, warehouse, force=True) as run:
        counts, views = Reconciled(run.scratch / "counts", str(seed), (), ()), Views(run.scratch / "release", ())
        counts.folder.mkdir()
        with ViewWriter(views.folder, recipe.series, ()) as writer:
            for region in range(regions):
                writer.append("life_table", region_rows(region, years, random))
        publish(run, counts, SimpleNamespace(recipe=recipe, findings=(), sections=(), choices=()), views)


def query_cost(warehouse: Path | str, region: int, repeats: int) -> Cost:
    sql = f"FROM life_table WHERE region = 'R{region:05}'"
    arguments = ["sql", sql, "--format", "csv", "--warehouse", os.fspath(warehouse)]
    return cost(f"from durrer.cli.main import main; sys.exit(main({arguments!r}))", repeats)


def fetched_by_url(warehouse: Path, region: int, repeats: int) -> None:
    """Push the release to a server on this machine, and count the bytes that it sends for one region."""
    sys.path.insert(0, os.fspath(Path(__file__).parents[1] / "tests"))
    from support.object_store import Minio, Relay, find_program

    if not (program := find_program()):
        print("MinIO is absent, so no query by URL is measured: see docs/storage.md#tests")
        return
    size = sum(path.stat().st_size for path in (warehouse / "releases").rglob("*.parquet"))
    with Minio(program, warehouse.with_name("store")) as server, Relay(server) as relay:
        url, settings = server.new_url(), dict.fromkeys(("AWS_ENDPOINT_URL", "AWS_ENDPOINT_URL_S3"), server.endpoint)
        os.environ.update(server.environment | settings)
        pushing = cost(f"from durrer.warehouse.push import push; push({os.fspath(warehouse)!r}, {url!r})", 1)
        print(f"Pushing its {size / 1e6:,.0f} MB: {pushing.seconds:.1f} s and {pushing.megabytes:.0f} MB")
        os.environ.update(dict.fromkeys(settings, relay.endpoint))
        seconds = query_cost(url, region, repeats).seconds
        fetched = relay.bytes["down"] / repeats
    print(f"The same query by URL: {seconds:.1f} s and {fetched / 1e6:.1f} MB, {fetched / size:.2%} (target: under 5%)")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--regions", type=int, default=3000)
    parser.add_argument("--releases", type=int, default=1000)
    parser.add_argument("--repeats", type=int, default=5)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        large, one, many = (Path(folder) / name for name in ("large", "one", "many"))
        add_release(large, options.regions, YEARS, seed=0)
        seconds = query_cost(large, options.regions // 2, options.repeats).seconds
        print(f"All tables of one region out of {options.regions * len(SEXES) * YEARS * AGES:,} rows: {seconds:.1f} s")
        fetched_by_url(large, options.regions // 2, options.repeats)
        add_release(one, 1, 1, seed=0)
        for seed in range(options.releases):
            add_release(many, 1, 1, seed)
        compare(
            f"The latest of {options.releases:,} releases",
            query_cost(many, 0, options.repeats),
            query_cost(one, 0, options.repeats),
            "the same with one release (target: under 2× both)",
        )


if __name__ == "__main__":
    main()
