"""Hashes that identify a release's content, and the software that computes it."""

import hashlib
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any

from ..demography.families import FAMILIES
from ..schemas.digests import digest_of
from ..schemas.recipe.model import Effect, Recipe
from ..warehouse.manifest import version_of

_COMPUTING_FOLDERS = ("demography", "schemas", "readers", "stages")
_COMPUTING_PACKAGES = ("numpy", "scipy", "pandas", "pandera", "pyarrow", "duckdb", "python-calamine")
_LATER_KEYS = ("annuities", "projection", "inequality", "excess", "years_lost", "gap_parts")


def fingerprint(counts_digest: str, resolved: Recipe, choices: Sequence[dict[str, Any]]) -> str:
    """Of the counts, the keys that decide figures, and which periods are provisional, and each section's methods."""
    figures, *sections = map(_without_later_defaults, (resolved.deciding(Effect.FIGURES), *without_names(choices)))
    return digest_of(counts_digest, figures, resolved.provisional, *sections)


def _without_later_defaults(keys: dict[str, Any]) -> dict[str, Any]:
    """So that the same counts and recipe keep the fingerprint that they had before an option or a family came."""
    methods = {}
    for key, entry in keys["method"].items():
        family, method = FAMILIES[key], FAMILIES[key].methods[entry["name"]]
        defaults = [(option.name, option.default) for option in method.options if option.name in method.later]
        if not (family.later and method.name == "none"):
            methods[key] = dict(item for item in entry.items() if item not in defaults)
    released = {key: value for key, value in keys.items() if value is not None or key not in _LATER_KEYS}
    return released | {"method": methods}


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
