"""Hashes that say whether two things are the same: the keys of the cache, and a release's fingerprint."""

import hashlib
import json
from functools import cache
from pathlib import Path
from typing import Any

from ...warehouse.manifest import version_of

_COMPUTING_FOLDERS = ("demography", "schemas", "readers", "stages")
_COMPUTING_PACKAGES = ("numpy", "scipy", "pandas", "pandera", "pyarrow", "duckdb", "python-calamine")


def digest_of(*parts: Any) -> str:
    """SHA-256 of anything that JSON can hold."""
    return hashlib.sha256(json.dumps(parts, sort_keys=True, default=str).encode()).hexdigest()


@cache
def code_version() -> str:
    """Changes with any code or package that could change a figure, so that no cache outlives it."""
    root = Path(__file__).parents[2]
    digest = hashlib.sha256(repr([version_of(package) for package in _COMPUTING_PACKAGES]).encode())
    for folder in _COMPUTING_FOLDERS:
        for path in sorted((root / folder).rglob("*.*")):
            if path.is_file() and "__pycache__" not in path.parts:
                digest.update(path.read_bytes())
    return digest.hexdigest()
