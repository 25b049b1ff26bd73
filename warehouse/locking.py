"""Who may write where. The locks are the operating system's, so a killed process frees its own at once."""

import shutil
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from filelock import FileLock

from . import disk
from .names import folder_name

_OWNER = "owner.lock"


@contextmanager
def series_lock(warehouse: Path, series: str) -> Iterator[None]:
    with disk.writing_to(warehouse), _lock(warehouse, f"{folder_name(series)}.lock"):
        yield


@contextmanager
def run_folder(warehouse: Path, cache: Path) -> Iterator[Path]:
    """A run's folder lives as long as the run holds the lock inside it."""
    root = warehouse / ".staging"
    folder = root / uuid.uuid4().hex
    with ExitStack() as cleanup:
        # Under one lock, so that no run clears a folder between its making and its claiming.
        with disk.writing_to(warehouse), _lock(warehouse, "_staging.lock"):
            root.mkdir(exist_ok=True)
            _clear_abandoned(root)
            cache.mkdir(exist_ok=True)
            folder.mkdir()
            cleanup.callback(shutil.rmtree, folder, ignore_errors=True)
            cleanup.enter_context(FileLock(folder / _OWNER, thread_local=False))
        with disk.watching_space(warehouse):
            yield folder


def _lock(warehouse: Path, name: str) -> FileLock:
    folder = warehouse / ".locks"
    folder.mkdir(parents=True, exist_ok=True)
    return FileLock(folder / name)


def _clear_abandoned(root: Path) -> None:
    for folder in root.iterdir():
        with suppress(OSError):  # Its owner lives (a timeout), has just removed it, or is another user.
            if (folder / _OWNER).exists():
                with FileLock(folder / _OWNER, blocking=False):
                    pass
            shutil.rmtree(folder)
