"""The file that `--out` names."""

import os
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..demography.errors import DurrerError
from . import disk
from .locations import holds_url
from .manifest import MANIFEST_CHECKSUM
from .store import KEPT, Warehouse
from .view_script import SCRIPT_START, holds_only_views

_TABLE, _PAGE, _VIEWS = "a table or text", "a page or a chart", "a warehouse's views"
"""The kinds of file that commands write."""


@contextmanager
def replacing(out: Path, warehouse: Warehouse, inputs: Collection[Path] = ()) -> Iterator[Path]:
    """Yield a temporary path that replaces `out` once it is fully written.

    It replaces only a file of the kind that is written, and no input of the warehouse's series or among `inputs`.
    It writes nothing among any warehouse's releases.
    """
    if holds_url(out):
        raise DurrerError("Output goes to a file or a folder, not to a URL. Give a path.")
    target = out.resolve()
    own = any(target.is_relative_to((warehouse.path / kept).resolve()) for kept in KEPT)
    if own or any(map(_is_kept_by_a_warehouse, target.parents)):
        raise DurrerError(f"{out} lies among a warehouse's releases, which never change. Write it elsewhere.")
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
            if target.is_file() and target.stat().st_size:
                old = _kind(target)
                if old not in (_TABLE, _PAGE, _VIEWS) or old != _kind(partial):
                    raise DurrerError(f"{out} holds {old}, and would be lost. Choose another name, or delete it first.")
            disk.rename(partial, target)
    except OSError as error:
        raise DurrerError(f"Cannot write {out}: {error.strerror or error}. Choose another path.") from error
    finally:
        with suppress(OSError):
            partial.unlink()


def _is_kept_by_a_warehouse(folder: Path) -> bool:
    kept = folder.name in (*KEPT, "destinations")
    return kept and any(folder.parent.glob(f"releases/*/*/{MANIFEST_CHECKSUM}"))


def _kind(file: Path) -> str:
    """What a file holds, by its first bytes and its ending."""
    with file.open("rb") as opened:
        start, ending = opened.read(1024), file.suffix.lower()
    if start.startswith(b"SQLite format 3\0") or (start[8:12] == b"DUCK" and b"\0" in start):
        return _VIEWS if holds_only_views(file) else "a database"
    if start.startswith(SCRIPT_START.encode()):
        return _VIEWS
    if ending == ".sql":
        return "SQL that `durrer views` did not write"
    if ending in (".html", ".svg", ".png") or start.lower().startswith((b"<!doctype", b"<?xml", b"<svg", b"\x89png")):
        return _PAGE
    is_workbook = start.startswith(b"PK") and b".xml" in start
    return _TABLE if b"\0" not in start or start.startswith(b"PAR1") or is_workbook else "data in another format"
