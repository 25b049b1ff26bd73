"""Whole runs on simulated data at the size of a country, and at a tenth of it.

python benchmarks/scale.py [--deaths 10000000] [--regions 3000] [--repeats 1] [--folder DIR]
"""

import argparse
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv as csv
from measure import Cost, compare, cost, print_stages, run_cost

from durrer.examples.simulator import simulate, simulate_counts

YEARS = range(1991, 2021)
_PLAIN = csv.WriteOptions(quoting_style="none", quoting_header="none")
_SIMULATED_AT_ONCE = 1_000_000
_DEATHS_PER_PERSON = len(YEARS) / 45

REGISTER = """
[inputs]
population = "population.csv"
deaths = "deaths.csv"
"""
GROUP_BY = """
import duckdb
duckdb.execute('''
    SELECT sex, year(date_of_death), year(date_of_birth), date_sub('year', date_of_birth, date_of_death), count(*)
    FROM read_csv(?) GROUP BY ALL''', [{!r}]).fetchall()
"""
MUNICIPALITIES = """
preset = "age-classes"
[inputs]
population = { path = "population.csv", reference = "07-01" }
deaths = "deaths.csv"
[method]
old_age = { name = "kannisto", to_age = 100 }
uncertainty = "none"
"""
# Only the writing is timed: each row group is in memory before the clock starts.
STREAM = """
import pathlib, time, pyarrow.parquet as pq
from durrer.warehouse.parquet import writer_settings
release, seconds = next(pathlib.Path({!r}).glob('releases/*/1')), 0.0
for path in sorted(release.rglob('*.parquet')):
    source = pq.ParquetFile(path)
    schema = source.schema_arrow
    with pq.ParquetWriter(release.parents[3] / 'copy', schema, **writer_settings(schema)) as out:
        for number in range(source.num_row_groups):
            rows = source.read_row_group(number)
            start = time.perf_counter()
            out.write_table(rows)
            seconds += time.perf_counter() - start
(release.parents[3] / 'copy').unlink()
print(seconds)
"""


def write_register(folder: Path, deaths: int) -> None:
    """Independent populations of a million, added up, as one of that size would not fit the memory."""
    size = round(deaths / _DEATHS_PER_PERSON)
    parts = max(size // _SIMULATED_AT_ONCE, 1)
    population, writer = 0, None
    for seed in range(parts):
        people = simulate(size // parts, YEARS, seed=seed)
        records = pa.Table.from_pandas(people.death_records().sample(frac=1, random_state=seed), preserve_index=False)
        records = records.cast(
            pa.schema({"sex": pa.string(), "date_of_birth": pa.date32(), "date_of_death": pa.date32()})
        )
        writer = writer or csv.CSVWriter(folder / "deaths.csv", records.schema, write_options=_PLAIN)
        writer.write_table(records)
        population = (
            people.estimates().set_index(["sex", "date", "age"]).add(population, fill_value=0 if seed else None)
        )
    writer.close()
    population.astype(np.int64).to_csv(folder / "population.csv")
    (folder / "recipe.toml").write_text(REGISTER)


def write_municipalities(folder: Path, regions: int) -> None:
    counts = pa.Table.from_pandas(simulate_counts(30_000, YEARS, regions), preserve_index=False)
    for name, other in (("population", "deaths"), ("deaths", "population")):
        csv.write_csv(counts.drop_columns(other), folder / f"{name}.csv", _PLAIN)
    (folder / "recipe.toml").write_text(MUNICIPALITIES)


def group_by_cost(folder: Path, repeats: int) -> Cost:
    return cost(GROUP_BY.format(str(folder / "deaths.csv")), repeats)


def streaming_cost(folder: Path, repeats: int) -> Cost:
    streamed = cost(STREAM.format(str(folder / "warehouse")), 1)
    return Cost(float(streamed.printed), streamed.megabytes)


def at_two_sizes(
    folder: Path,
    size: int,
    unit: str,
    write: Callable[[Path, int], None],
    baseline: Callable[[Path, int], Cost],
    target: str,
    repeats: int,
) -> None:
    runs = []
    for each in (size // 10, size):
        if not (place := folder / f"{each} {unit}").exists():
            place.mkdir()
            write(place, each)
        runs.append(run_cost(place / "recipe.toml", repeats))
        bare = baseline(place, repeats)
        compare(f"{each:,} {unit}, from CSV to a release", runs[-1], bare, f"{target} ({bare.seconds:.2f} s)")
        print_stages(runs[-1])
    compare("Ten times the work", runs[1], runs[0], "a tenth (target: at most 11× the time and 2× the memory)")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--deaths", type=int, default=10_000_000)
    parser.add_argument("--regions", type=int, default=3000)
    parser.add_argument("--repeats", type=int, default=1)
    parser.add_argument("--folder", type=Path, help="keep the simulated files here, for the next time")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        folder = options.folder or Path(temporary)
        if options.deaths:
            target = "a bare DuckDB read and GROUP BY"
            at_two_sizes(folder, options.deaths, "deaths", write_register, group_by_cost, target, 3 * options.repeats)
        if options.regions:
            target = "streaming the same files with pyarrow"
            at_two_sizes(
                folder, options.regions, "regions", write_municipalities, streaming_cost, target, options.repeats
            )


if __name__ == "__main__":
    main()
