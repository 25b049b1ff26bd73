"""The stages' log. The terminal's progress, Prefect's run log and the benchmarks all listen to it."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import wraps
from typing import ParamSpec, TypeVar

log = logging.getLogger("durrer")

Arguments = ParamSpec("Arguments")
Made = TypeVar("Made")


def stage(name: str) -> Callable[[Callable[Arguments, Made]], Callable[Arguments, Made]]:
    """Log the start and the end of a stage. The records have `started`, or `ended` and `seconds`."""

    def decorate(function: Callable[Arguments, Made]) -> Callable[Arguments, Made]:
        @wraps(function)
        def logged(*arguments: Arguments.args, **options: Arguments.kwargs) -> Made:
            log.debug("%s started", name, extra={"started": name})
            start = time.perf_counter()
            made = function(*arguments, **options)
            log.debug("%s ended", name, extra={"ended": name, "seconds": time.perf_counter() - start})
            return made

        return logged

    return decorate


@contextmanager
def unlogged() -> Iterator[None]:
    """Drop what the stages log in this thread."""
    thread = threading.get_ident()

    def is_foreign(record: logging.LogRecord) -> bool:
        return record.thread != thread

    log.addFilter(is_foreign)
    try:
        yield
    finally:
        log.removeFilter(is_foreign)


def log_batch_done() -> None:
    log.debug("A batch is done.", extra={"batch_done": True})
