"""The files that a warehouse's series are made from, which no output may replace."""

import glob
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from ..schemas.digests import sha256
from .release import Release


class InputFiles:
    """Those of these releases: by their place, and by name and content where a release does not know the place."""

    def __init__(self, releases: Iterable[Release]) -> None:
        self._by_place: dict[Path, Release] = {}
        self._by_name: dict[str, dict[str, Release]] = {}
        for release in releases:
            manifest = release.manifest
            for source in manifest.sources:
                self._by_name.setdefault(Path(source.name).name, {})[source.sha256] = release
            if manifest.folder:
                self._by_place |= dict.fromkeys(files_named(manifest.recipe, Path(manifest.folder)), release)

    def reader_of(self, file: Path) -> Release | None:
        """A release whose recipe reads this existing file."""
        alike = self._by_name.get(file.name)
        return self._by_place.get(file.resolve()) or (alike.get(sha256(file)) if alike else None)


def files_named(recipe: Mapping[str, Any], folder: Path) -> set[Path]:
    """The files that a recipe, as a manifest stores it, names now."""
    specs = (spec for specs in recipe["inputs"].values() for spec in specs)
    paths = [os.path.expanduser(spec[key]) for spec in specs for key in ("path", "query_file") if spec.get(key)]
    found = (name for path in paths for name in (path, *glob.glob(path, root_dir=folder, recursive=True)))
    return {(folder / name).resolve() for name in found}
