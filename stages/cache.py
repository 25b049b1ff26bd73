"""The cache of what was read and reconciled. It lies in the warehouse, and may be deleted at any time."""

import json
import os
import shutil
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from pydantic import TypeAdapter

from ..schemas.digests import digest_of, sha256
from .fingerprint import software_digest
from .log import log

Record = TypeVar("Record")

_RECORD = "record.json"
_UNUSED_SECONDS = 45 * 24 * 3600


@dataclass(frozen=True)
class Cache:
    path: Path | None
    """None keeps nothing."""

    def fill(self, folder: Path, key: Any, kind: type[Record], compute: Callable[[], Record]) -> Record:
        """Call `compute`, which writes Parquet files into the empty `folder`; or restore an earlier call's result.

        `key` is everything besides the software that the result depends on. A damaged entry is computed again.
        """
        if self.path is None:
            return compute()
        entry, adapter = self.path / "inputs" / digest_of(software_digest(), key), TypeAdapter(kind)
        try:
            record = adapter.validate_python(_restore(entry, folder))
        except (OSError, ValueError, KeyError, TypeError, AttributeError):
            shutil.rmtree(entry, ignore_errors=True)
            for path in folder.iterdir():
                path.unlink()
        else:
            log.info("Taken from the cache: the inputs of this step are unchanged.")
            return record
        record = compute()
        with suppress(OSError):  # A cache that cannot be written only costs time.
            _keep(entry, folder, adapter.dump_python(record, mode="json"))
        return record

    def clear_unused(self) -> None:
        for entry in self.path.glob("*/*") if self.path else ():
            with suppress(OSError):
                if time.time() - entry.stat().st_mtime > _UNUSED_SECONDS:
                    shutil.rmtree(entry) if entry.is_dir() else entry.unlink()


def _restore(entry: Path, folder: Path) -> Any:
    """The files are checked after they are copied, so that nothing can change them afterwards."""
    stored = json.loads((entry / _RECORD).read_bytes())
    if stored.pop("checksum") != digest_of(entry.name, stored):
        raise ValueError("the record is damaged")
    for name, checksum in stored["files"].items():
        if sha256(Path(shutil.copyfile(entry / name, folder / Path(name).name))) != checksum:
            raise ValueError("a table is damaged")
    with suppress(OSError):
        os.utime(entry)
    return stored["record"]


def _keep(entry: Path, folder: Path, record: Any) -> None:
    """The entry appears whole, by one rename."""
    stored = {"record": record, "files": {path.name: sha256(path) for path in folder.iterdir()}}
    entry.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=entry.parent, ignore_cleanup_errors=True) as partial:
        copy = Path(shutil.copytree(folder, Path(partial, "entry")))
        (copy / _RECORD).write_text(json.dumps(stored | {"checksum": digest_of(entry.name, stored)}))
        copy.rename(entry)
