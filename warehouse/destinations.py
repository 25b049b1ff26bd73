"""Where each series' recipe pushes to. It is noted in the warehouse, as a decision is made without the recipe."""

import json
import os
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path

from ..demography.errors import WarehouseError
from . import disk
from .locations import url_of
from .release import Release
from .store import Warehouse

_FOLDER = "destinations"


@dataclass(frozen=True)
class Destination:
    url: str | None
    """None once the recipe has dropped the key."""
    warehouse: str | None
    """The folder that noted it. A copy of that folder, made to try things out, must not push there."""


def located(push: str | None, folder: Path) -> str | None:
    """A recipe's `push`, as a URL or an absolute path."""
    return (url_of(push) or os.path.abspath(folder / os.path.expanduser(push))) if push else None


def note_destination(warehouse: Warehouse, series: str, url: str | None) -> None:
    path, text = _file(warehouse, series), json.dumps(asdict(Destination(url, str(warehouse.path.resolve()))))
    if path.read_bytes() == text.encode() if path.exists() else url is None:
        return
    with warehouse.run_folder() as staging, disk.writing_to(warehouse.path):
        (staged := staging / path.name).write_bytes(text.encode())
        disk.sync(staged)
        path.parent.mkdir(exist_ok=True)
        disk.rename(staged, path)


def destinations(warehouse: Warehouse, decided: Release) -> dict[str, bool]:
    """The copies that a decision must reach, and whether this folder noted each. Every copy holds all series."""
    noted = [_read(path) for path in sorted((warehouse.path / _FOLDER).glob("*.json"))]
    if not _file(warehouse, decided.series).exists():  # A restored warehouse has no notes.
        with suppress(WarehouseError):
            manifest = decided.manifest
            noted.append(Destination(located(manifest.recipe.get("push"), Path(manifest.folder or ".")), None))
    own = {each.url for each in noted if each.warehouse == str(warehouse.path.resolve())}
    return {each.url: each.url in own for each in noted if each.url}


def _file(warehouse: Warehouse, series: str) -> Path:
    return warehouse.path / _FOLDER / f"{warehouse.folder_of(series)}.json"


def _read(path: Path) -> Destination:
    try:
        return Destination(**json.loads(path.read_bytes()))
    except (OSError, ValueError, TypeError) as error:
        raise WarehouseError(f"Cannot read {path}. Running its series' recipe writes it anew.") from error
