"""The file that `--out` names."""

import os
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..demography.errors import DurrerError
from ..warehouse import disk
from ..warehouse.locations import holds_url
from ..warehouse.store import KEPT, Warehouse


@contextmanager
def replacing(out: Path, warehouse: Warehouse, inputs: Collection[Path] = ()) -> Iterator[Path]:
    """Yield a temporary path that replaces `out` once it is fully written.

    It refuses the warehouse's releases, a recipe, and the inputs: those of the warehouse's series, and `inputs`.
    """
    if holds_url(out):
        raise DurrerError("Output goes to a file or a folder, not to a URL. Give a path.")
    target = out.resolve()
    if any(target.is_relative_to((warehouse.path / kept).resolve()) for kept in KEPT):
        raise DurrerError(f"{out} lies among the warehouse's releases, which never change. Write it elsewhere.")
    if out.is_file():
        if target in inputs or target.suffix.lower() == ".toml":
            raise DurrerError(f"{out} is a recipe or one of its inputs, and would be lost. Choose another name.")
        if release := warehouse.input_files.reader_of(out):
            raise DurrerError(f"{out} is an input of {release.series}, and would be lost. Choose another name.")
    partial = target.with_name(f".{os.getpid()}-{target.name}")
    try:
        if out.exists() and not out.is_file():  # A pipe or a device is written to, never replaced.
            yield out
        else:
            target.parent.mkdir(parents=True, exist_ok=True)
            yield partial
            disk.rename(partial, target)
    except OSError as error:
        raise DurrerError(f"Cannot write {out}: {error.strerror or error}. Choose another path.") from error
    finally:
        with suppress(OSError):
            partial.unlink()
