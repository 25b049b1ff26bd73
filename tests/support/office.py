"""A simulated office: a folder with a file of counts for each year, and a recipe that takes them by glob."""

import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

from durrer.cli.main import main
from durrer.examples.simulator import simulate_counts
from durrer.warehouse.store import Warehouse

RECIPE = """
series = "towns"
{extra}
[inputs]
exposure = {{ path = "counts-*.csv", columns = {{ exposure = "population" }} }}
deaths = "counts-*.csv"
"""
DURRER = (sys.executable, "-P", "-c", "import sys; from durrer.cli.main import program; sys.exit(program())")


class Office:
    def __init__(self, folder, regions=2, extra=""):
        self.folder, self.regions = Path(folder), regions
        self.recipe, self.warehouse = self.folder / "recipe.toml", Warehouse(self.folder / "warehouse")
        self.folder.mkdir(exist_ok=True)
        self.recipe.write_text(RECIPE.format(extra=extra))
        self.deliver(2000)

    def deliver(self, year, seed=0):
        """Another seed makes a correction. The file appears at once, as a run may be reading."""
        simulate_counts(200_000, range(year, year + 1), self.regions, seed + year).to_csv(
            self.folder / "new", index=False
        )
        (self.folder / "new").replace(self.folder / f"counts-{year}.csv")

    def arguments(self, command, *options):
        return [command, str(self.recipe), "--warehouse", str(self.warehouse.path), *options]

    def direct_release(self):
        """What `--direct` makes of the files as they are now, in a warehouse of its own."""
        assert main(["run", str(self.recipe), "--direct", "--warehouse", str(self.folder / "direct")]) == 0
        return Warehouse(self.folder / "direct").release("towns")

    def wait_for_release(self, number):
        wait_until(lambda: number in self.warehouse.numbers("towns"), f"release {number}")
        return self.warehouse.release("towns", number)


def content(release):
    """Equal for releases whose files are the same, byte for byte."""
    return release.manifest.fingerprint, release.manifest.checksums


def wait_until(condition, what, seconds=300, pause=0.2):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(pause)
    return value


@contextmanager
def running(command, env=None, **options):
    """A process in a group of its own, which ends with the block, children and all."""
    process = subprocess.Popen(list(map(str, command)), env=env, start_new_session=True, **options)
    try:
        yield process
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


@contextmanager
def paused_before(step, office, env):
    """`durrer run`, halted before a step of publishing until a line arrives on its input."""
    script = f"""
import sys
from durrer.cli.main import program
from durrer.stages import publish

step = publish.{step}
publish.{step} = lambda *given: (print("paused", flush=True), input(), step(*given))[-1]
sys.exit(program())
"""
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with running([sys.executable, "-P", "-c", script, *office.arguments("run")], env, text=True, **pipes) as process:
        assert process.stdout.readline() == "paused\n", process.communicate()[1]
        yield process
