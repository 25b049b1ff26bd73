"""Timing fresh processes, and printing figures as ratios to a baseline of the same run."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

_WITH_PEAK = """import sys, time
try: exec({!r})
finally: print(open('/proc/self/status').read(), 'CPU:', time.process_time(), file=sys.stderr)"""
_TIMED_RUN = "sys.path.insert(0, {!r}); from timed_run import timed_run; timed_run({!r}, {!r}, {!r})"


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float
    printed: str = field(default="", repr=False)
    cpu_seconds: float = 0.0
    """Of the process itself, without those that it starts."""


def cost(code: str, repeats: int, environment: Mapping[str, str] = {}) -> Cost:
    """The best of several fresh processes, with the peak memory that Linux reports for it."""
    costs = []
    for _ in range(repeats):
        start = time.perf_counter()
        command = [sys.executable, "-c", _WITH_PEAK.format(code)]
        done = subprocess.run(command, capture_output=True, text=True, env=os.environ | environment)
        if done.returncode:
            raise RuntimeError(done.stderr.partition("Name:")[0])
        kilobytes = int(done.stderr.partition("VmHWM:")[2].split()[0])
        cpu = float(done.stderr.rpartition("CPU:")[2].split()[0])
        costs.append(Cost(time.perf_counter() - start, kilobytes / 1024, done.stdout, cpu))
    return best(costs)


def run_cost(
    recipe: Path, repeats: int, options: Sequence[str] = ("--direct",), environment: Mapping[str, str] = {}
) -> Cost:
    """`durrer run` into a new warehouse each time, so that no cache helps. The last one stays, as `warehouse`."""
    costs = []
    for _ in range(repeats):
        with tempfile.TemporaryDirectory(dir=recipe.parent) as old:
            if (warehouse := recipe.parent / "warehouse").exists():
                warehouse.rename(Path(old) / "warehouse")
        code = _TIMED_RUN.format(str(Path(__file__).parent), str(recipe), str(warehouse), list(options))
        costs.append(cost(code, 1, environment))
    return best(costs)


def in_turns(works: Sequence[Callable[[], Cost]], repeats: int) -> list[tuple[Cost, ...]]:
    """The costs of each. They take turns, so that a machine whose speed drifts treats them alike."""
    return list(zip(*([work() for work in works] for _ in range(repeats)), strict=True))


def best(costs: Sequence[Cost]) -> Cost:
    return min(costs, key=lambda cost: cost.seconds)


def compare(work: str, measured: Cost, baseline: Cost, target: str) -> None:
    print(
        f"{work}: {measured.seconds:.2f} s and {measured.megabytes:.0f} MB, "
        f"{measured.seconds / baseline.seconds:.2f}× the time and {measured.megabytes / baseline.megabytes:.2f}× "
        f"the memory of {target}"
    )


def print_stages(run: Cost) -> None:
    seconds = json.loads(run.printed.splitlines()[-1])
    print("  seconds by stage, summed over the threads:", ", ".join(f"{k} {v:.2f}" for k, v in seconds.items()))
