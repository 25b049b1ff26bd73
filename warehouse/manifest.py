"""`manifest.json`: what a release was made from, and the checksums of its files."""

import hashlib
import json
import platform
from dataclasses import asdict, dataclass, field, fields
from datetime import UTC, datetime
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from ..demography.errors import WarehouseError
from .blocks import Blocks
from .files import LOCAL, Files

FORMAT = 1
MANIFEST = "manifest.json"
MANIFEST_CHECKSUM = "manifest.sha256"
_PACKAGES = ("durrer", "duckdb", "numpy", "pandas", "pandera", "pyarrow", "scipy")


class DamageError(WarehouseError):
    """A stored file is missing, cannot be read, or is not as it was written."""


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
    blocks: dict[str, Blocks] = field(default_factory=dict)
    """The checksums of each large file's blocks. A file without them is checked whole before it is read."""
    decisions: dict[str, str] | None = None
    """The SHA-256 of each decision on the series that no earlier manifest holds. None in earlier versions."""
    folder: str | None = None
    """Where the recipe's paths started, so that `--out` can spare its inputs."""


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
    return checksum_line_of((folder / MANIFEST).read_bytes())


def checksum_line_of(manifest: bytes) -> bytes:
    return f"{hashlib.sha256(manifest).hexdigest()}  {MANIFEST}\n".encode()


def known_keys(record: type, stored: dict[str, Any]) -> dict[str, Any]:
    """The stored keys that the dataclass knows. Others are ignored, as a later version may add keys."""
    return {each.name: stored[each.name] for each in fields(record) if each.name in stored}


def read_manifest(folder: Path, files: Files = LOCAL) -> Manifest:
    path = files.shown(folder / MANIFEST)
    try:
        text = files.read(folder / MANIFEST)
        if files.read(folder / MANIFEST_CHECKSUM) != checksum_line_of(text):
            raise ValueError("it does not match its checksum")
        stored = json.loads(text)
        if stored["format"] > FORMAT:
            raise WarehouseError(
                f"{path} is in release format {stored['format']}, and this version of durrer reads up to "
                f"format {FORMAT}. Upgrade durrer."
            )
        values = known_keys(Manifest, stored)
        values["sources"] = tuple(SourceFile(**known_keys(SourceFile, source)) for source in stored["sources"])
        values["failed_gates"] = tuple(stored["failed_gates"])
        values["blocks"] = {name: Blocks(**known_keys(Blocks, of)) for name, of in stored.get("blocks", {}).items()}
        return Manifest(**values)
    except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
        cause = f"it or {MANIFEST_CHECKSUM} is damaged"
        if isinstance(error, OSError):
            cause = f"it or {MANIFEST_CHECKSUM} is missing" if isinstance(error, FileNotFoundError) else error.strerror
        raise DamageError(
            f"Cannot read {path}: {cause}. Restore it from a backup, or retire the release with `durrer withdraw`."
        ) from error
