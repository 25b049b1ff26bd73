"""The commit protocol: a finished folder becomes a release by one rename, so a crash loses nothing.

First `seal` the files, which is slow. Then, under the series' lock, take the next number and `commit`.
"""

from pathlib import Path

from . import disk
from .manifest import Manifest, write_manifest
from .release import Release
from .store import Warehouse


def seal(warehouse: Warehouse, folder: Path, manifest: Manifest) -> None:
    """Make the files durable and read-only."""
    with disk.writing_to(warehouse.path):
        for name in manifest.checksums:
            disk.seal(folder / name)


def commit(warehouse: Warehouse, folder: Path, manifest: Manifest) -> Release:
    """Add the manifest to the sealed folder, and move it into its series."""
    write_manifest(folder, manifest)
    for path in folder.glob("manifest.*"):
        disk.seal(path)
    disk.sync(folder / "inputs")
    disk.sync(folder)
    release = warehouse.at(manifest.series, manifest.release)
    disk.move_in(folder, release.folder)
    return release
