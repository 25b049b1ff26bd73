"""The file that `--out` names."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..demography.errors import DurrerError


@contextmanager
def replacing(out: Path, warehouse: Path) -> Iterator[Path]:
    """Yield a temporary path that replaces `out` once it is fully written. Paths inside releases are refused."""
    target = out.resolve()
    if any(target.is_relative_to((warehouse / kept).resolve()) for kept in ("releases", "decisions")):
        raise DurrerError(f"{out} lies among the warehouse's releases, which never change. Write it elsewhere.")
    partial = target.with_name(f".{os.getpid()}-{target.name}")
    try:
        if out.exists() and not out.is_file():  # A pipe or a device is written to, never replaced.
            yield out
        else:
            target.parent.mkdir(parents=True, exist_ok=True)
            yield partial
            partial.replace(target)
    except OSError as error:
        raise DurrerError(f"Cannot write {out}: {error.strerror or error}. Choose another path.") from error
    finally:
        with suppress(OSError):
            partial.unlink()
