"""What a run costs beyond its arithmetic: start-up on the Swiss files, Prefect, Dask, and a second core.

python benchmarks/runs.py [--data DIR] [--repeats 3]
"""

import argparse
import os
import socket
import subprocess
import sys
import tempfile
import time
import urllib.request
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path

from measure import Cost, best, cost, in_turns, print_stages, run_cost
from scale import write_municipalities

EXAMPLES = Path(__file__).parents[1] / "examples"
QUIET = {"DO_NOT_TRACK": "1", "PREFECT_SERVER_ANALYTICS_ENABLED": "false"}
EMPTY_FLOW = "from prefect import flow; flow(lambda: None)()"
TEMPORARY_SERVER = {"PREFECT_SERVER_ALLOW_EPHEMERAL_MODE": "true"}
GRADUATED = 'preset = "age-classes"\n{inputs}\n[method]\ngraduation = "whittaker"\nuncertainty = "none"\n'


def swiss(folder: Path, data: Path, repeats: int) -> None:
    names = ("switzerland-1881", "switzerland-hmd")
    for name in names:
        (folder / name).mkdir()
        for file in (*(data / "hmd-CHE" / "InputDB").iterdir(), EXAMPLES / name / "recipe.toml"):
            (folder / name / file.name).write_bytes(file.read_bytes())
    runs = [partial(run_cost, folder / name / "recipe.toml", 1) for name in names]
    for work, costs in zip(
        ("Switzerland 1881-88", "All 435 Swiss annual tables"), in_turns(runs, repeats), strict=True
    ):
        print(f"{work}: {best(costs).seconds:.1f} s and {best(costs).megabytes:.0f} MB")
        print_stages(best(costs))


def second_core(folder: Path, repeats: int) -> None:
    write_municipalities(folder, 112)
    inputs = (folder / "recipe.toml").read_text().partition("[inputs]")[2].partition("[method]")[0]
    (folder / "recipe.toml").write_text(GRADUATED.format(inputs=f"[inputs]{inputs}"))
    allowed = sorted(os.sched_getaffinity(0))

    def on(cores: int) -> Cost:
        os.sched_setaffinity(0, allowed[:cores])
        try:
            return run_cost(folder / "recipe.toml", 1)
        finally:
            os.sched_setaffinity(0, allowed)

    one, two = (best(each).seconds for each in in_turns([partial(on, 1), partial(on, 2)], repeats))
    print(f"Graduating 10,080 tables: {one:.1f} s on one core, {two:.1f} s on two: {one / two:.2f}× (target: 1.6×)")


@contextmanager
def prefect_server(environment: dict[str, str]) -> Iterator[str]:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    command = [sys.executable, "-m", "prefect", "server", "start", "--host", "127.0.0.1", "--port", str(port)]
    server = subprocess.Popen(
        command, env=os.environ | environment, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    try:
        for _ in range(240):
            with suppress(OSError), urllib.request.urlopen(f"http://127.0.0.1:{port}/api/health", timeout=2):
                break
            time.sleep(0.5)
        yield f"http://127.0.0.1:{port}/api"
    finally:
        server.terminate()
        server.wait()


def prefect(folder: Path, repeats: int) -> None:
    home = QUIET | {"PREFECT_HOME": str(folder / "prefect")}
    recipes = {}
    for regions in (1, 300):
        (place := folder / f"{regions} regions").mkdir()
        write_municipalities(place, regions)
        recipes[90 * regions] = place / "recipe.toml"
    first = run_cost(recipes[90], 1, (), home)
    print(f"The very first run on the embedded server, which makes Prefect's database: {first.seconds:.1f} s")
    direct = {tables: run_cost(recipe, repeats).seconds for tables, recipe in recipes.items()}
    embedded = {tables: run_cost(recipe, repeats, (), home).seconds for tables, recipe in recipes.items()}
    with prefect_server(home) as url:
        served = {t: run_cost(r, repeats, (), home | {"PREFECT_API_URL": url}).seconds for t, r in recipes.items()}
    works = [partial(run_cost, recipes[90], 1, (), home), partial(cost, EMPTY_FLOW, 1, home | TEMPORARY_SERVER)]
    ours, empty = (best(each).seconds for each in in_turns(works, 3))
    print(f"90 tables on the embedded server: {ours:.1f} s, {ours / empty:.2f}× an empty flow (target: 1×)")
    for tables, seconds in direct.items():
        print(
            f"{tables:,} tables: {seconds:.1f} s with --direct; Prefect adds {embedded[tables] - seconds:.1f} s "
            f"embedded, and {served[tables] - seconds:.1f} s with a running server"
        )


def on_dask(folder: Path, regions: int = 300) -> None:
    """The share of the work, in CPU time, that stays in the flow's own process."""
    from distributed import LocalCluster

    (place := folder / "dask").mkdir()
    write_municipalities(place, regions)
    home = QUIET | {"PREFECT_HOME": str(folder / "prefect")}
    with LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster:
        client = cluster.get_client()
        for _ in range(2):  # The workers import the packages in the first run.
            before = sum(client.run(time.process_time).values())
            own = run_cost(place / "recipe.toml", 1, ("--dask", cluster.scheduler_address), home).cpu_seconds
            workers = sum(client.run(time.process_time).values()) - before
    share = own / (own + workers)
    print(f"On Dask, the flow takes {own:.0f} s of CPU and the workers {workers:.0f}: {share:.0%} (target: 25 %)")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=os.environ.get("DURRER_DATA"))
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--only", choices=["swiss", "cores", "prefect", "dask"])
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        if options.only in (None, "swiss") and options.data:
            swiss(Path(name), options.data, options.repeats)
        elif options.only in (None, "swiss"):
            print("The Swiss runs are skipped: set DURRER_DATA (see docs/validation.md).")
        if options.only in (None, "cores"):
            second_core(Path(name), options.repeats)
        if options.only in (None, "prefect"):
            prefect(Path(name), min(options.repeats, 2))
        if options.only in (None, "dask"):
            on_dask(Path(name))


if __name__ == "__main__":
    main()
