"""Watching which stages run."""

import logging
from contextlib import contextmanager

from durrer.stages.log import log


@contextmanager
def started_stages():
    """A list that gains the name of each stage as it starts."""
    names, level = [], log.level

    def note(record):
        names.extend([record.started] if hasattr(record, "started") else [])
        return True

    log.setLevel(logging.DEBUG)
    log.addFilter(note)
    try:
        yield names
    finally:
        log.removeFilter(note)
        log.setLevel(level)
