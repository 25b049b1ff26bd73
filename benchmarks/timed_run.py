"""`durrer run`, followed by a line with the seconds of each stage."""

import json
import sys

from durrer.cli.main import main
from durrer.stages.running.stopwatch import SECONDS


def timed_run(recipe: str, warehouse: str, options: list[str]) -> None:
    status = main(["run", recipe, "--warehouse", warehouse, *options])
    print(json.dumps(SECONDS))
    sys.exit(status)
