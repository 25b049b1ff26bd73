"""What a run's log on the Prefect server shows: the stages' own lines, and faults without a traceback."""

import logging
from contextlib import suppress
from functools import cache

from prefect import get_run_logger
from prefect.exceptions import MissingContextError

from ..demography.errors import DurrerError
from ..stages.log import log


class _ToRunLog(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        with suppress(MissingContextError):
            get_run_logger().log(record.levelno, "%s", record.getMessage())


def _without_traceback(record: logging.LogRecord) -> bool:
    """A DurrerError says all that a user needs. Any other error keeps its traceback."""
    if record.exc_info and isinstance(error := record.exc_info[1], DurrerError):
        record.msg, record.args, record.exc_info = str(error), (), None
    return True


@cache
def connect_logs() -> None:
    """Once in each process that runs tasks."""
    log.setLevel(logging.DEBUG)
    log.propagate = False  # Prefect prints a run's log itself.
    log.addHandler(_ToRunLog(logging.INFO))
    for name in ("prefect.flow_runs", "prefect.task_runs", "prefect.engine"):
        logging.getLogger(name).addFilter(_without_traceback)
