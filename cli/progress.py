"""Showing a run's progress on standard error."""

from threading import Lock
from typing import Self

from rich.progress import BarColumn, SpinnerColumn, TaskProgressColumn, TextColumn, TimeRemainingColumn
from rich.progress import Progress as Display

from ..stages.running.runners import Progress
from .common import console


class TerminalProgress(Progress):
    """A line for each stage as it starts, and on a terminal a bar with the time left; in a log, every tenth."""

    def __init__(self) -> None:
        self._console = console(stderr=True)
        columns = (SpinnerColumn(), TextColumn("{task.description}"), BarColumn(), TaskProgressColumn())
        self._display = Display(
            *columns,
            TimeRemainingColumn(),
            console=self._console,
            transient=True,
            disable=not self._console.is_terminal,
        )
        self._task = self._display.add_task("starting", total=None)
        self._started: set[str] = set()
        self._lock = Lock()

    def __enter__(self) -> Self:
        self._display.start()
        return self

    def __exit__(self, *error: object) -> None:
        if not self._display.disable:
            self._display.stop()

    def stage(self, name: str) -> None:
        with self._lock:
            if name not in self._started:
                self._started.add(name)
                self._display.update(self._task, description=name)
                self._console.print(f"  {name}", style="dim")

    def batches(self, done: int, total: int) -> None:
        self._display.update(self._task, completed=done, total=total)
        left = self._display.tasks[0].time_remaining
        if self._display.disable and left and done * 10 // total > (done - 1) * 10 // total:
            self._console.print(f"  batch {done} of {total}, about {left:.0f} s left")

    def say(self, message: str) -> None:
        self._console.print(message)
