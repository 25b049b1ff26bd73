"""`manifest.json`: what a release was made from, and the checksums of its files."""

import json
import platform
from dataclasses import asdict, dataclass, fields
from datetime import UTC, datetime
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from ..demography.errors import WarehouseError
from ..schemas.digests import sha256

FORMAT = 1
MANIFEST = "manifest.json"
MANIFEST_CHECKSUM = "manifest.sha256"
_PACKAGES = ("durrer", "duckdb", "numpy", "pandas", "pandera", "pyarrow", "scipy")


@dataclass(frozen=True)
class SourceFile:
    role: str
    name: str
    sha256: str
    """Of a file's bytes, or of a query's sorted rows."""
    database: str | None = None
    """The name of the connection, never its URL."""
    query: str | None = None


@dataclass(frozen=True)
class Manifest:
    format: int
    series: str
    release: int
    created: str
    reason: str | None
    parent: int | None
    """The release that was in force when this one was made."""
    draft: bool
    """Whether it was made as a draft. A later approval is a decision, kept outside the release."""
    failed_gates: tuple[str, ...]
    fingerprint: str
    inputs_digest: str
    recipe: dict[str, Any]
    """The resolved recipe, with every default filled in."""
    sources: tuple[SourceFile, ...]
    versions: dict[str, str]
    """The versions of Python, the platform and the packages that compute."""
    rows: dict[str, int]
    """The number of rows in each view that the release holds."""
    checksums: dict[str, str]
    """The SHA-256 of every other file, by its path within the release."""
    code: str | None = None
    """A hash of durrer's own code. Version 0.1.0 did not record it."""
    choices: tuple[dict[str, Any], ...] | None = None
    """If its tables differ in ages or methods: those of each set of groups and periods, in place of the recipe's.

    Version 0.1.0 has no such key, and gave all tables the same.
    """


def now() -> str:
    return datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")


version_of = cache(version)


def current_versions() -> dict[str, str]:
    system = {"python": platform.python_version(), "platform": f"{platform.system()} {platform.machine()}"}
    return system | {package: version_of(package) for package in _PACKAGES}


def write_manifest(folder: Path, manifest: Manifest) -> None:
    """Write it with its own checksum beside it, in the format of `sha256sum`."""
    text = json.dumps(asdict(manifest), indent=2, ensure_ascii=False)
    (folder / MANIFEST).write_bytes(f"{text}\n".encode(errors="replace"))
    (folder / MANIFEST_CHECKSUM).write_bytes(checksum_line(folder))


def checksum_line(folder: Path) -> bytes:
    return f"{sha256(folder / MANIFEST)}  {MANIFEST}\n".encode()


def known_keys(record: type, stored: dict[str, Any]) -> dict[str, Any]:
    """The stored keys that the dataclass knows. Others are ignored, as a later version may add keys."""
    return {field.name: stored[field.name] for field in fields(record) if field.name in stored}


def read_manifest(folder: Path) -> Manifest:
    path = folder / MANIFEST
    try:
        stored = json.loads(path.read_bytes())
        if stored["format"] > FORMAT:
            raise WarehouseError(
                f"{path} is in release format {stored['format']}, and this version of durrer reads up to "
                f"format {FORMAT}. Upgrade durrer."
            )
        values = known_keys(Manifest, stored)
        values["sources"] = tuple(SourceFile(**known_keys(SourceFile, source)) for source in stored["sources"])
        values["failed_gates"] = tuple(stored["failed_gates"])
        return Manifest(**values)
    except (OSError, ValueError, KeyError, TypeError) as error:
        cause = error.strerror if isinstance(error, OSError) else "it is damaged"
        raise WarehouseError(
            f"Cannot read {path}: {cause}. Restore it from a backup, or retire the release with `durrer withdraw`."
        ) from error
