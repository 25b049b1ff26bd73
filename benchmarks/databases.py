"""A register of deaths from PostgreSQL, against the bare fetch plus the run from Parquet.

python benchmarks/databases.py [--rows 10000000] [--repeats 1]
"""

import argparse
import runpy
import tempfile
from functools import partial
from pathlib import Path

from measure import best, cost, in_turns, print_stages, run_cost

# One person in 50 dies each year, at any age below 100.
_DEATHS = """
    CREATE UNLOGGED TABLE deaths AS
    SELECT i AS id, (ARRAY['female', 'male'])[1 + i % 2] AS sex,
        died - abs(hashint8extended(i, 1) % 36500)::int AS date_of_birth, died AS date_of_death
    FROM (SELECT i, DATE '2000-01-01' + abs(hashint8extended(i, 2) % 7305)::int AS died
          FROM generate_series(1, {}) i) rows;
    ANALYZE deaths"""
_BARE_FETCH = """
from adbc_driver_postgresql import dbapi
import os, pyarrow.parquet as pq
with dbapi.connect(os.environ["DURRER_DATABASE_REGISTRY"]) as connection, connection.cursor() as cursor:
    batches = cursor.execute("SELECT * FROM deaths").fetch_record_batch()
    with pq.ParquetWriter({!r}, batches.schema) as writer:
        for batch in batches:
            writer.write_batch(batch)
"""
_RECIPE = '[inputs]\nexposure = "exposure.csv"\ndeaths = {}\n'


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=10_000_000)
    parser.add_argument("--repeats", type=int, default=1)
    options = parser.parse_args()
    support = runpy.run_path(str(Path(__file__).parents[1] / "tests" / "support" / "postgres.py"))
    if not support["programs"]():
        print("PostgreSQL is not installed, so inputs by query are not measured.")
        return
    with tempfile.TemporaryDirectory() as name, support["running_postgres"]() as postgres:
        folder, environment = Path(name), {"DURRER_DATABASE_REGISTRY": postgres.url}
        postgres.sql(_DEATHS.format(options.rows))
        postgres.sql("SELECT count(*) FROM deaths")  # The first read of a table writes to it.
        cells = [(sex, year, age) for sex in ("female", "male") for year in range(2000, 2020) for age in range(100)]
        lines = (f"{sex},{year},{age}{'+' * (age == 99)},{50 * options.rows // len(cells)}" for sex, year, age in cells)
        (folder / "exposure.csv").write_text("\n".join(["sex,year,age,exposure", *lines]))
        (folder / "file.toml").write_text(_RECIPE.format('"deaths.parquet"'))
        (folder / "query.toml").write_text(_RECIPE.format('{ database = "registry", query = "SELECT * FROM deaths" }'))
        works = [
            partial(cost, _BARE_FETCH.format(str(folder / "deaths.parquet")), 1, environment),
            partial(run_cost, folder / "file.toml", 1),
            partial(run_cost, folder / "query.toml", 1, environment=environment),
        ]
        fetch, from_file, by_query = map(best, in_turns(works, options.repeats))
    print(
        f"{options.rows:,} deaths from PostgreSQL: {by_query.seconds:.1f} s and {by_query.megabytes:.0f} MB, "
        f"{by_query.seconds / (fetch.seconds + from_file.seconds):.2f}× the bare fetch ({fetch.seconds:.1f} s) plus "
        f"the run from Parquet ({from_file.seconds:.1f} s and {from_file.megabytes:.0f} MB). Target: 1.5×, under 1 GB"
    )
    print_stages(by_query)


if __name__ == "__main__":
    main()
