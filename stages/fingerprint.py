"""Hashes that identify a release's content, and the software that computes it."""

import hashlib
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any

from ..schemas.digests import digest_of
from ..schemas.recipe.model import Effect, Recipe
from ..warehouse.manifest import version_of

_COMPUTING_FOLDERS = ("demography", "schemas", "readers", "stages")
_COMPUTING_PACKAGES = ("numpy", "scipy", "pandas", "pandera", "pyarrow", "duckdb", "python-calamine")


def fingerprint(counts_digest: str, resolved: Recipe, choices: Sequence[dict[str, Any]]) -> str:
    """Of the counts, the keys that decide figures, and which periods are provisional, and each section's methods."""
    return digest_of(counts_digest, resolved.deciding(Effect.FIGURES), resolved.provisional, *without_names(choices))


def without_names(choices: Sequence[dict[str, Any]]) -> list[dict[str, Any]]:
    """The name of a preset decides no figure."""
    return [{key: value for key, value in choice.items() if key != "preset"} for choice in choices]


@cache
def code_digest() -> str:
    """Of durrer's own files that can change a figure. It tells apart two states of the code with one version."""
    root, digest = Path(__file__).parents[1], hashlib.sha256()
    for folder in _COMPUTING_FOLDERS:
        for path in sorted((root / folder).rglob("*")):
            if path.suffix in (".py", ".toml"):
                digest.update(path.read_bytes())
    return digest.hexdigest()


@cache
def software_digest() -> str:
    """Of that code, and of the versions of the packages that it computes with."""
    return digest_of(code_digest(), [version_of(package) for package in _COMPUTING_PACKAGES])
