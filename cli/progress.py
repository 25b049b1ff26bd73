"""Showing a run's progress on standard error, from the stages' log."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext

from rich.progress import BarColumn, Progress, SpinnerColumn, TaskProgressColumn, TextColumn, TimeRemainingColumn

from ..stages.log import log
from .common import console


@contextmanager
def showing_progress() -> Iterator[None]:
    """A line for each stage as it starts. A terminal also gets a bar with the time left; a file, every tenth."""
    out = console(stderr=True)
    columns = (SpinnerColumn(), TextColumn("{task.description}"), BarColumn(), TaskProgressColumn())
    display = Progress(*columns, TimeRemainingColumn(), console=out, transient=True, disable=not out.is_terminal)
    listener = _Listener(display)
    log.setLevel(logging.DEBUG)
    log.propagate = False
    log.addHandler(listener)
    try:
        with display if out.is_terminal else nullcontext():
            yield
    finally:
        log.removeHandler(listener)


class _Listener(logging.Handler):
    def __init__(self, display: Progress) -> None:
        super().__init__()
        self._display, self._bar = display, display.add_task("starting", total=None)
        self._started: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        extra, out = vars(record), self._display.console
        if record.levelno >= logging.WARNING or "announce" in extra:
            out.print(record.getMessage())
        elif (stage := extra.get("started")) and stage not in self._started:
            self._started.add(stage)
            self._display.update(self._bar, description=stage)
            out.print(f"  {stage}", style="dim")
        elif "batches" in extra:
            self._display.reset(self._bar, total=extra["batches"])
        elif "batch_done" in extra:
            self._advance()

    def _advance(self) -> None:
        self._display.advance(self._bar)
        (bar,) = self._display.tasks
        done, total, left = int(bar.completed), int(bar.total or 1), bar.time_remaining
        self._display.update(self._bar, description=f"batch {done} of {total}")
        if self._display.disable and left and done * 10 // total > (done - 1) * 10 // total:
            self._display.console.print(f"  batch {done} of {total}, about {left:.0f} s left")
