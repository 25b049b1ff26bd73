"""The results of stages on disk, under keys that cover everything they depend on."""

import io
import os
import pickle
import shutil
import time
import uuid
import zlib
from contextlib import suppress
from dataclasses import is_dataclass
from pathlib import Path
from typing import Any

_UNUSED_FOR = 45 * 24 * 3600
_PLAIN_TYPES = {"range", "date", "dtype", "ndarray", "_frombuffer", "_reconstruct", "scalar"}


class _OnlyData(pickle.Unpickler):
    """A warehouse is shared: reading its cache must not be able to run code."""

    def find_class(self, module: str, name: str) -> Any:
        if module.startswith("durrer.demography.") and is_dataclass(found := super().find_class(module, name)):
            return found
        if module.partition(".")[0] in ("builtins", "datetime", "numpy") and name in _PLAIN_TYPES:
            return super().find_class(module, name)
        raise pickle.UnpicklingError(f"{module}.{name} is not data")


def put(path: Path, value: Any) -> None:
    """The file appears whole or not at all."""
    payload = pickle.dumps(value, protocol=5)
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f"{uuid.uuid4().hex}.partial")
    try:
        with partial.open("wb") as file:
            file.write(_checksum(path, payload))
            file.write(payload)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def get(path: Path) -> Any | None:
    """None if it is absent or damaged."""
    try:
        with path.open("rb") as file:
            checksum, payload = file.read(4), file.read()
        if checksum != _checksum(path, payload):
            return None
        with suppress(OSError):
            os.utime(path)
        return _OnlyData(io.BytesIO(payload)).load()
    except (OSError, EOFError, pickle.UnpicklingError):
        return None


def _checksum(path: Path, payload: bytes) -> bytes:
    return zlib.crc32(payload, zlib.crc32(path.name.encode())).to_bytes(4)


def clear_unused(cache: Path) -> None:
    """Each stage has a folder in the cache, with a file or a folder for each entry."""
    for entry in cache.glob("*/*"):
        with suppress(OSError):
            if time.time() - entry.stat().st_mtime > _UNUSED_FOR:
                shutil.rmtree(entry) if entry.is_dir() else entry.unlink()
