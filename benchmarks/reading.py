"""Reading large simulated files, against DuckDB alone, and a sheet with a stray cell, against the clean one.

Run `python benchmarks/reading.py [--scale 0.1] [--cpu]`.
"""

import argparse
import resource
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import duckdb
import xlsxwriter

from durrer.readers.log import Log
from durrer.readers.reading import Source, open_and_bind, private_database
from durrer.schemas.inputs.roles import DEATHS
from durrer.schemas.recipe.input_spec import InputSpec
from durrer.schemas.recipe.model import Recipe
from durrer.stages.direct import ingested_files
from durrer.stages.run import open_run

PERSONS, COUNTS = 10_000_000, 20_000_000
_PERSONS = """
    SELECT ['female', 'male'][1 + i % 2] AS sex, died - (hash(i) % 36500)::INT AS date_of_birth, died AS date_of_death
    FROM (SELECT i, DATE '2000-01-01' + (hash(i, 1) % 7305)::INT AS died FROM range({}) rows(i))"""
_COUNTS = """
    SELECT 'R' || (i // 4040) AS region, 2000 + i // 202 % 20 AS year, ['female', 'male'][1 + i // 101 % 2] AS sex,
        (i % 101)::VARCHAR || if(i % 101 = 100, '+', '') AS age, hash(i) % 500 AS deaths
    FROM range({}) rows(i)"""
_BARE_PERSONS = """
    CREATE TABLE cells AS
    SELECT sex, year(date_of_death), month(date_of_death), year(date_of_birth),
        date_sub('year', date_of_birth, date_of_death), count(*)
    FROM read_csv('{0}', auto_detect = false, header = true,
        columns = {{'sex': 'VARCHAR', 'date_of_birth': 'DATE', 'date_of_death': 'DATE'}})
    GROUP BY ALL"""
_BARE_COUNTS = "COPY (FROM '{0}') TO '{0}.copy' (FORMAT parquet)"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scale", type=float, default=1, help="of 10 million persons and 20 million counts")
    parser.add_argument("--cpu", action="store_true", help="measure processor time, on a busy machine")
    options = parser.parse_args()
    clock = time.process_time if options.cpu else time.perf_counter

    def seconds(work: Callable[..., object], *arguments: object) -> float:
        start = clock()
        work(*arguments)
        return clock() - start

    with tempfile.TemporaryDirectory() as folder:
        clean = None
        for stray in ("", "Z1048576", "XFD1048576"):
            # A new process for each step, as the peak of memory never falls.
            with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
                sheet = pool.submit(write_sheet, Path(folder) / "deaths.xlsx", stray).result()
                spent, peak = pool.submit(cost_of_reading, sheet, clock).result()
            clean = clean or (spent, peak)
            print(
                f"200 rows, {f'a space in {stray}' if stray else 'clean'}: {spent:.2f} s, "
                f"{spent / clean[0]:.2f}× the time and {peak / clean[1]:.2f}× the memory of the clean sheet"
            )
        read(write(Path(folder) / "warm-up.csv", _COUNTS, 10_000))
        for name, query, rows, bare_query in (
            ("persons.csv", _PERSONS, PERSONS, _BARE_PERSONS),
            ("counts.csv", _COUNTS, COUNTS, _BARE_COUNTS),
            ("counts.parquet", _COUNTS, COUNTS, _BARE_COUNTS),
        ):
            rows = int(rows * options.scale)
            tenth = seconds(read, write(Path(folder) / name, query, rows // 10))
            path = write(Path(folder) / name, query, rows)
            bare = seconds(duckdb.connect().execute, bare_query.format(path))
            whole, detection = seconds(read, path), seconds(detect, path)
            print(
                f"{name}, {rows:,} rows: {whole:.2f} s, {whole / bare:.1f}× DuckDB alone ({bare:.2f} s) and "
                f"{whole / tenth:.1f}× a tenth of the rows; detection adds {detection / (whole - detection):.0%}"
            )


def write_sheet(path: Path, stray: str) -> Path:
    """A sheet of 200 rows, with a space in the cell `stray`."""
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["year", "sex", "age", "deaths"])
        for row in range(200):
            sheet.write_row(
                row + 1, 0, [2020, ("female", "male")[row // 100], f"{row % 100}{'+' * (row % 100 == 99)}", 50]
            )
        if stray:
            sheet.write(stray, " ")
    return path


def cost_of_reading(path: Path, clock: Callable[[], float]) -> tuple[float, int]:
    """The seconds and the process's peak of memory."""
    start = clock()
    read(path)
    return clock() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def write(path: Path, query: str, rows: int) -> Path:
    duckdb.connect().execute(f"COPY ({query.format(rows)}) TO '{path}'")
    return path


def read(path: Path) -> None:
    with open_run(Recipe.model_validate({"inputs": {"deaths": path.name}}), path.parent) as run:
        (file,) = ingested_files(run)
    if faults := [finding for finding in file.reading.findings if finding.severity != "info"]:
        raise RuntimeError(faults[0])


def detect(path: Path) -> None:
    """Format, encoding, separator, header and columns: all that happens before the rows are read."""
    with private_database() as database:
        open_and_bind(Source(DEATHS, InputSpec(path=path.name), path, path.name), database, Log(path.name))


if __name__ == "__main__":
    main()
