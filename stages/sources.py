"""The files that a recipe names: finding them, and telling whether they have changed."""

import glob
import os
import time
from collections.abc import Iterable
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from threading import Lock, Thread

from ..schemas.digests import sha256
from ..schemas.input_spec import InputSpec
from ..schemas.inputs import ROLES, Role
from .handover import Request, Source

_SETTLED_NS = 3 * 10**9
_HASHING = Lock()


def input_files(request: Request) -> list[tuple[Role, InputSpec, Path]]:
    """The files that exist now, in the order in which they are read."""
    return [(role, spec, path) for role, spec in entries_of(request) for path in expand(spec, request.folder)]


def inputs_changed(request: Request, sources: Iterable[Source]) -> bool:
    """Whether a file has changed, come or gone since it was read."""
    then = [(source.role, source.path, source.sha256) for source in sources]
    try:
        return then != [(role, path, checksum(path)) for role, _, path in input_files(request)]
    except FileNotFoundError:
        return True


def entries_of(request: Request) -> list[tuple[Role, InputSpec]]:
    """The population comes first, as rows about persons are cut at its dates."""
    return [(role, spec) for role in ROLES for spec in request.recipe.inputs.get(role, [])]


def expand(spec: InputSpec, folder: Path) -> list[Path]:
    pattern = os.path.expanduser(spec.path)
    if os.path.isfile(folder / pattern):
        return [(folder / pattern).absolute()]
    found = [] if "\0" in pattern else glob.glob(pattern, root_dir=folder, recursive=True)
    # Excel keeps a file "~$name.xlsx" beside an open workbook.
    paths = ((folder / name).absolute() for name in sorted(found))
    return [path for path in paths if path.is_file() and not path.name.startswith("~$")]


def hash_ahead(request: Request) -> None:
    """On a core that is idle while a run's modules load. Any fault is met again, and reported, by ingest."""

    def hash_all() -> None:
        with suppress(OSError):
            for _, _, path in input_files(request):
                if _is_settled(state_of(path)):
                    checksum(path)

    Thread(target=hash_all, daemon=True).start()


def checksum(path: Path) -> str:
    """A file is hashed again only if its state has changed, or is so recent that a change might not show in it."""
    if not _is_settled(state := state_of(path)):
        return sha256(path)
    with _HASHING:
        return _checksum_in_state(path, state)


def state_of(path: Path) -> tuple[int, ...]:
    status = path.stat()
    return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns


def _is_settled(state: tuple[int, ...]) -> bool:
    return time.time_ns() - state[-1] > _SETTLED_NS


@lru_cache(maxsize=1024)
def _checksum_in_state(path: Path, state: tuple[int, ...]) -> str:
    return sha256(path)
