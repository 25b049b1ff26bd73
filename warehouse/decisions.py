"""Approving and withdrawing. Each is one small file, written once; the release itself is not touched."""

from pathlib import Path

from ..demography.errors import WarehouseError
from ..schemas.digests import sha256
from . import disk
from .manifest import MANIFEST, now
from .release import Decision, DecisionKind, Release
from .store import Warehouse


def approve(warehouse: Warehouse, series: str, number: int, by: str, reason: str | None = None) -> Release:
    """Publish a draft. Any gates that it failed are recorded as accepted."""
    warehouse.require_folder()
    release = warehouse.release(series, number)
    if not by.strip():
        raise WarehouseError("An approval needs the name of who signs it: give --by NAME.")
    with warehouse.run_folder() as staging, warehouse.locked(series):
        if release.status != "draft":
            raise WarehouseError(f"Only a draft can be approved, and {release} is {release.status}.")
        later = (each for each in warehouse.newest_first(series) if each.number > number)
        if current := next((each for each in later if each.status == "published"), None):
            raise WarehouseError(
                f"Draft {number} has been overtaken by {current}. To publish its content, run its recipe again."
            )
        if damage := release.damaged_files():
            raise WarehouseError(
                f"Draft {number} of {series} is damaged: {'; '.join(damage)}. Run its recipe with --force."
            )
        signed = sha256(release.folder / MANIFEST)
        _record(release, "approved", Decision(now(), by, reason, release.manifest.failed_gates, signed), staging)
    return release


def withdraw(warehouse: Warehouse, series: str, number: int, reason: str, by: str | None = None) -> Release:
    """Retire a release, or reject a draft. It stays on disk and in the history."""
    warehouse.require_folder()
    release = warehouse.release(series, number)
    if not reason.strip():
        raise WarehouseError("A withdrawal needs a reason: give --reason TEXT.")
    with warehouse.run_folder() as staging, warehouse.locked(series):
        if earlier := release.decision("withdrawn"):
            raise WarehouseError(f"Release {number} of {series} was withdrawn on {earlier.time}: {earlier.reason}")
        _record(release, "withdrawn", Decision(now(), by, reason), staging)
    return release


def _record(release: Release, kind: DecisionKind, decision: Decision, staging: Path) -> None:
    staged = staging / "decision.json"
    staged.write_bytes(decision.encoded())
    disk.seal(staged)
    disk.move_in(staged, release.decision_file(kind))
