"""File locks for series and run folders. The operating system frees those of a killed process at once."""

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
    """Make a run's private folder, and remove it at exit. A lock inside it shows that the run is alive."""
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
        with suppress(OSError):  # Skip it if its run is alive (a timeout), or it is gone or another user's.
            if (folder / _OWNER).exists():
                with FileLock(folder / _OWNER, blocking=False):
                    pass
            shutil.rmtree(folder)
