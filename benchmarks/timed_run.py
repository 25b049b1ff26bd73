"""`durrer run`, followed by a line with the seconds of each stage."""

import json
import logging
import sys
from collections import Counter

from durrer.cli.main import program
from durrer.stages.log import log


class Stopwatch(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self.seconds: Counter[str] = Counter()

    def emit(self, record: logging.LogRecord) -> None:
        if hasattr(record, "ended"):
            self.seconds[record.ended] += record.seconds


def timed_run(recipe: str, warehouse: str, options: list[str]) -> None:
    sys.argv[1:] = ["run", recipe, "--warehouse", warehouse, *options]
    log.addHandler(stopwatch := Stopwatch())
    status = program()
    print(json.dumps(stopwatch.seconds))
    sys.exit(status)
