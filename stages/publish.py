"""Publish: a staged folder becomes the next release of its series, by one rename, unless its content is there."""

import shlex
import shutil
from collections.abc import Sequence
from dataclasses import replace

import pyarrow as pa
import pyarrow.parquet as pq

from ..demography.errors import InputError, WarehouseError
from ..demography.findings import Finding
from ..schemas.digests import sha256
from ..schemas.view_columns import views
from ..warehouse import disk
from ..warehouse.listing import readable
from ..warehouse.manifest import FORMAT, Manifest, SourceFile, current_versions, now, write_manifest
from ..warehouse.parquet import ViewWriter, view_schema
from ..warehouse.release import Release
from ..warehouse.store import Warehouse
from .gates import failed_gates, short_deliveries
from .handover import Computed, Job, Outcome, Request
from .sources import inputs_changed

_PRESENTATION = {"title", "disclosure", "breaks"}
"""They change no figure, so the fingerprint omits them; but reports and exports take them from the release."""


def already_published(request: Request, series: str, fingerprint: str) -> Outcome | None:
    """How the run ends if this content needs no new release; None if it is to be computed."""
    if request.force or request.dry_run:
        return None
    warehouse = _warehouse(request)
    current = warehouse.in_force(series)
    figures_in_force = bool(current and current.manifest.fingerprint == fingerprint)
    presentation = request.recipe.model_dump(mode="json", include=_PRESENTATION)

    def presented_alike(release: Release) -> bool:
        return all(release.manifest.recipe.get(key) == value for key, value in presentation.items())

    if current and figures_in_force and presented_alike(current):
        message = f"Nothing to publish: {current} already has these counts and methods."
        if current.manifest.versions != current_versions():
            message += " It was made with other versions of the software; --force computes it anew."
        return Outcome("unchanged", series, current.number, warehouse.path, message)
    same = (old for old in warehouse.newest_first(series) if readable(old) and old.manifest.fingerprint == fingerprint)
    # Another title does not bring withdrawn figures back.
    twins = (old for old in same if presented_alike(old) or not (figures_in_force or old.status == "draft"))
    if (twin := next(twins, None)) is None:
        return None
    if withdrawal := twin.decision("withdrawn"):
        message = f"These counts and methods are those of {twin}, which was withdrawn ({withdrawal.reason})."
        if request.scheduled:
            return Outcome("unchanged", series, twin.number, warehouse.path, f"Nothing to publish. {message}")
        raise WarehouseError(f"{message} Correct the inputs or the recipe, or publish them again with --force.")
    if twin.status == "draft" and (current is None or twin.number > current.number):
        outcome = _outcome(warehouse, twin)
        return replace(outcome, message=f"Nothing has changed. {outcome.message}")
    return None


def publish(job: Job, computed: Computed) -> Outcome:
    """All slow work comes before the lock. Under it, whatever another run may have changed is checked again."""
    request, series = job.request, computed.recipe.series
    warehouse = _warehouse(request)
    with disk.writing_to(warehouse.path):
        manifest = _complete(job, computed)
        for name in manifest.checksums:
            disk.seal(computed.folder / name)
    with warehouse.locked(series):
        if outcome := already_published(request, series, computed.fingerprint):
            return replace(outcome, findings=computed.findings)
        _require_same_inputs(request, computed)
        manifest = _place_in_series(request, computed, manifest)
        write_manifest(computed.folder, manifest)
        for path in computed.folder.glob("manifest.*"):
            disk.seal(path)
        disk.sync(computed.folder / "inputs")
        disk.sync(computed.folder)
        release = warehouse.at(series, manifest.release)
        disk.move_in(computed.folder, release.folder)
    return replace(_outcome(warehouse, release), findings=computed.findings)


def as_release(job: Job, computed: Computed) -> Release:
    """Complete the staged folder as the release that it would become, and leave it where it is."""
    manifest = _complete(job, computed)
    if job.request.warehouse:
        manifest = _place_in_series(job.request, computed, manifest)
    write_manifest(computed.folder, manifest)
    return Release(manifest.series, manifest.release, computed.folder, decisions=computed.folder)


def _warehouse(request: Request) -> Warehouse:
    if request.warehouse is None:
        raise WarehouseError("Publishing needs a warehouse: name its folder.")
    return Warehouse(request.warehouse)


def _require_same_inputs(request: Request, computed: Computed) -> None:
    """Or else a slow run could bury the correction that a quicker one has published meanwhile."""
    try:
        changed = inputs_changed(request, computed.validated.sources)
    except OSError as error:
        raise InputError(f"Nothing was published, as an input can no longer be read: {error}. Run again.") from error
    if changed:
        raise InputError("Nothing was published, as the input files changed during the run. Run again.")


def _complete(job: Job, computed: Computed) -> Manifest:
    """Add the findings and the inputs, and describe the folder as if it were the first of its series."""
    folder, recipe, validated = computed.folder, computed.recipe, computed.validated
    with ViewWriter(folder, recipe.series, recipe.by) as writer:
        writer.append("findings", findings_table(computed.findings, recipe.by))
    (folder / "inputs").mkdir(exist_ok=True)
    for table in validated.folder.iterdir():
        shutil.copyfile(table, folder / "inputs" / table.name)
    stored = {view: path for view in views() if (path := folder / f"{view}.parquet").exists()}
    files = sorted([*stored.values(), *(folder / "inputs").iterdir()])
    return Manifest(
        format=FORMAT,
        series=recipe.series,
        release=1,
        created=now(),
        reason=job.request.reason,
        parent=None,
        draft=recipe.approval,
        failed_gates=(),
        fingerprint=computed.fingerprint,
        inputs_digest=validated.digest,
        recipe=recipe.model_dump(mode="json"),
        sources=tuple(SourceFile(source.role, source.name, source.sha256) for source in validated.sources),
        versions=current_versions(),
        rows={view: pq.read_metadata(path).num_rows for view, path in stored.items()},
        checksums={path.relative_to(folder).as_posix(): sha256(path) for path in files},
    )


def _place_in_series(request: Request, computed: Computed, manifest: Manifest) -> Manifest:
    """Fill in what depends on the earlier releases: the number, the parent and the gates."""
    warehouse = _warehouse(request)
    parent = warehouse.in_force(manifest.series)
    failed = failed_gates(computed.folder, computed.recipe, computed.findings, parent)
    if request.scheduled:
        failed += short_deliveries(computed.findings, parent)
    return replace(
        manifest,
        release=warehouse.highest_number(manifest.series) + 1,
        created=now(),
        parent=parent.number if parent else None,
        draft=manifest.draft or bool(failed),
        failed_gates=tuple(map(str, failed)),
    )


def findings_table(findings: Sequence[Finding], by: Sequence[str]) -> pa.Table:
    """The rows of the `findings` view."""
    groups = ("region", *by)
    rows = [vars(finding) | dict(zip(groups, finding.group, strict=False)) for finding in findings]
    return pa.Table.from_pylist(rows, schema=view_schema("findings", by))


def _outcome(warehouse: Warehouse, release: Release) -> Outcome:
    series, number, manifest = release.series, release.number, release.manifest
    approve = f"`durrer approve {shlex.quote(series)} {number} --by NAME`"
    if manifest.failed_gates:
        gates = "".join(f"\n  {gate}" for gate in manifest.failed_gates)
        message = (
            f"Release {number} of {series} is held as a draft:{gates}\n"
            f"Correct the inputs and run again, or accept it with {approve}."
        )
        return Outcome("held", series, number, warehouse.path, message)
    if manifest.draft:
        message = f"Release {number} of {series} is a draft. Publish it with {approve}."
        return Outcome("draft", series, number, warehouse.path, message)
    return Outcome("published", series, number, warehouse.path, f"Published {release}.")
