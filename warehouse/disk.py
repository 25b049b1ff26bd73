"""Writing so that a crash loses nothing, and saying what to do when the disk refuses."""

import errno
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..demography.errors import WarehouseError

_FREE_SPACE = "Free some space (its folder .cache may be deleted), then run again."
_USE_ANOTHER = "Make it writable, or choose another with --warehouse."
_REMEDIES = {
    errno.ENOSPC: _FREE_SPACE,
    errno.EDQUOT: _FREE_SPACE,
    errno.EFBIG: "Raise the limit on the size of files, or choose another file system with --warehouse.",
    errno.EROFS: _USE_ANOTHER,
}


def sync(path: Path) -> None:
    """Have a file's bytes, or a folder's entries, reach the disk."""
    if os.name == "nt":  # Windows syncs neither folders nor what is opened for reading.
        return
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def seal(path: Path) -> None:
    """Make a file durable and read-only."""
    path.chmod(path.stat().st_mode & 0o444)
    sync(path)


def move_in(source: Path, target: Path) -> None:
    """Make a sealed file or folder appear at `target`, whole or not at all. The caller holds the series' lock."""
    target.parent.mkdir(parents=True, exist_ok=True)
    if target.exists():  # A rename would replace a file or an empty folder without a word.
        raise FileExistsError(errno.EEXIST, os.strerror(errno.EEXIST), str(target))
    source.rename(target)
    for folder in target.parents[:3]:  # The series' folder and the two above it may be new too.
        sync(folder)


@contextmanager
def writing_to(warehouse: Path) -> Iterator[None]:
    """Turn any OSError from the warehouse's own writes into a WarehouseError with a remedy."""
    try:
        with watching_space(warehouse):
            yield
    except OSError as error:
        raise _refusal(warehouse, error.strerror or str(error), _USE_ANOTHER) from error


@contextmanager
def watching_space(warehouse: Path) -> Iterator[None]:
    """Turn a full or read-only disk into a WarehouseError, whichever library raised it."""
    try:
        yield
    except WarehouseError:
        raise
    except Exception as error:
        if code := lack_of_space(error):
            raise _refusal(warehouse, os.strerror(code), _REMEDIES[code]) from error
        raise


def lack_of_space(error: Exception) -> int | None:
    """The error number, if a disk is full or read-only. DuckDB gives none, only the system's words."""
    codes = (code for code in _REMEDIES if getattr(error, "errno", None) == code or os.strerror(code) in str(error))
    return next(codes, None)


def _refusal(warehouse: Path, cause: str, remedy: str) -> WarehouseError:
    return WarehouseError(f"Cannot write to the warehouse {warehouse}: {cause}. Its releases are unharmed. {remedy}")
