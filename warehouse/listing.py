"""The rows of the `releases` view."""

from .release import Release
from .store import Warehouse

Row = dict[str, str | int | bool | None]


def list_releases(warehouse: Warehouse, series: str | None = None) -> list[Row]:
    if series is not None:
        warehouse.require_series(series)
    rows = [_describe(release) for release in warehouse.releases(series)]
    in_force = filter(None, map(warehouse.in_force, dict.fromkeys(str(row["series"]) for row in rows)))
    latest: dict[object, int] = {release.series: release.number for release in in_force}
    return [row | {"in_force": latest.get(row["series"]) == row["release"]} for row in rows]


def readable(release: Release) -> bool:
    """Whether the manifest can be read. An unreadable one is an error, unless the release was withdrawn."""
    return release.has_manifest if release.is_withdrawn else bool(release.manifest)


def _describe(release: Release) -> Row:
    approval, withdrawal = release.decision("approved"), release.decision("withdrawn")
    row: Row = {
        "series": release.series,
        "release": release.number,
        "status": release.status,
        "approved_by": approval.by if approval else None,
        "withdrawal_reason": withdrawal.reason if withdrawal else None,
    }
    if not readable(release):
        return row
    manifest = release.manifest
    return row | {
        "created": manifest.created,
        "reason": manifest.reason,
        "preset": manifest.recipe.get("preset"),
        "parent": manifest.parent,
        "fingerprint": manifest.fingerprint,
        "failed_gates": "\n".join(manifest.failed_gates) or None,
    }
