"""`durrer run`, followed by a line with the seconds of each stage."""

import json
import sys

from durrer.cli.main import program
from durrer.stages.running.stopwatch import SECONDS


def timed_run(recipe: str, warehouse: str, options: list[str]) -> None:
    sys.argv[1:] = ["run", recipe, "--warehouse", warehouse, *options]
    status = program()
    print(json.dumps(SECONDS))
    sys.exit(status)
