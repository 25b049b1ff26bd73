"""Publish: the written views become the next release of their series, unless an earlier release has that content."""

import shlex
import shutil
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from ..demography.errors import InputError, WarehouseError
from ..demography.findings import Finding
from ..schemas.views.columns import FROM_THE_FILES
from ..schemas.views.strata import beside
from ..warehouse.audit import unrecorded_decisions
from ..warehouse.blocks import checksums_of
from ..warehouse.commit import commit, seal
from ..warehouse.listing import readable
from ..warehouse.manifest import FORMAT, Manifest, current_versions, now, write_manifest
from ..warehouse.parquet import ViewWriter, view_schema
from ..warehouse.release import Release
from ..warehouse.store import Warehouse
from .balance.entries import balance_of
from .balance.proof import check_deaths_in_tables
from .cores import cores
from .fingerprint import code_digest, fingerprint
from .gates import failed_gates
from .identity import Content, stored_recipe
from .ingest.stage import inputs_changed, refuse_if_overtaken
from .log import stage
from .plan.model import Plan
from .preview.understood import understood
from .reconcile.stage import Reconciled
from .run import Outcome, Run
from .views.stage import Views

_NO_FIGURES_OF_THEIR_OWN = {*FROM_THE_FILES, "indicators", "methods", "regions", "gaps", "gap_parts"}
"""These views describe the run, or follow from `life_table`."""
_MOST_GATES = 10


def already_published(run: Run, counts: Reconciled, plan: Plan) -> Outcome | None:
    """How the run ends if its content needs no new release; None if the tables are to be computed."""
    if run.force:
        return None
    outcome = _earlier_outcome(run, Content(counts, plan))
    return outcome and replace(outcome, findings=tuple(dict.fromkeys(_findings(counts, plan))))


@stage("publish")
def publish(
    run: Run, counts: Reconciled, plan: Plan, views: Views, confirm: Callable[[], None] = lambda: None
) -> Outcome:
    """Pass the gates and commit the release. `confirm` is called at the last moment, and may raise to stop it."""
    warehouse, findings = _warehouse(run), (*_findings(counts, plan), *views.findings)
    manifest = _complete(run, counts, plan, views.folder, findings)
    seal(warehouse, views.folder, manifest)
    with warehouse.locked(manifest.series):
        # Another run may have published meanwhile.
        if outcome := already_published(run, counts, plan) or _withdrawn_tables(run, manifest):
            return replace(outcome, findings=findings)
        _require_same_inputs(run, counts)
        manifest = _place_in_series(run, counts, plan, views.folder, findings, manifest)
        confirm()
        release = commit(warehouse, views.folder, manifest)
    return replace(outcome_of(warehouse, release), findings=findings)


def unpublished(run: Run, counts: Reconciled, plan: Plan, views: Views) -> tuple[Release, Outcome]:
    """For a dry run: complete the folder as the release that it would become, and leave it where it is."""
    findings = (*_findings(counts, plan), *views.findings)
    manifest = _complete(run, counts, plan, views.folder, findings)
    manifest = _place_in_series(run, counts, plan, views.folder, findings, manifest)
    write_manifest(views.folder, manifest)
    outcome = Outcome(
        "dry-run", manifest.series, None, _warehouse(run).path, "A dry run: nothing was published.", findings
    )
    return Release(manifest.series, manifest.release, views.folder, decisions=views.folder), outcome


def _findings(counts: Reconciled, plan: Plan) -> tuple[Finding, ...]:
    """Those that are known before any table is computed."""
    lines = understood(counts, plan)
    summary = [Finding("info", "understood", "\n".join(lines), "validate")] if lines else []
    return (*counts.findings, *plan.findings, *summary)


def _warehouse(run: Run) -> Warehouse:
    if run.warehouse is None:
        raise WarehouseError("Publishing needs a warehouse: name its folder.")
    return run.warehouse


def _releases(run: Run) -> Iterator[Release]:
    """Those of the run's series, the newest first."""
    return filter(readable, _warehouse(run).newest_first(run.recipe.series))


def _earlier_outcome(run: Run, content: Content) -> Outcome | None:
    """Unchanged if the content is in force. Otherwise its latest release decides: withdrawn, or a draft that waits."""
    warehouse = _warehouse(run)
    current = warehouse.in_force(run.recipe.series)
    figures_in_force = current is not None and content.has_figures_of(current)
    if current and figures_in_force and content.is_presented_as(current):
        _require_undamaged(current)
        message = f"Nothing to publish: {current} already has these counts and methods."
        if (current.manifest.versions, current.manifest.code) != (current_versions(), code_digest()):
            message += " It was made with other versions of the software; --force computes it anew."
        return Outcome("unchanged", current.series, current.number, warehouse.path, message)
    for old in filter(content.has_figures_of, _releases(run)):
        # Another title makes a new release of figures that are in force or in a draft, but not of withdrawn ones.
        if (figures_in_force or old.status == "draft") and not content.is_presented_as(old):
            continue
        if old.status == "withdrawn":
            return _refusal(run, old, "counts and methods")
        if old.status == "draft" and (current is None or old.number > current.number):
            _require_undamaged(old)
            outcome = outcome_of(warehouse, old)
            return replace(outcome, message=f"Nothing has changed. {outcome.message}", repeated=True)
        break
    return None


def _require_undamaged(release: Release) -> None:
    """A release stands in for a new one only if it is whole."""
    if damage := release.damaged_files():
        raise release.damage("; ".join(damage))


def _withdrawn_tables(run: Run, manifest: Manifest) -> Outcome | None:
    """Refuse the very figures of a withdrawn release, which a change without effect, such as `seed`, gives again."""

    def has_same_figures(old: Release) -> bool:
        views = (old.manifest.rows.keys() & manifest.rows.keys()) - _NO_FIGURES_OF_THEIR_OWN
        return all(old.manifest.checksums[f"{view}.parquet"] == manifest.checksums[f"{view}.parquet"] for view in views)

    current = _warehouse(run).in_force(manifest.series)
    if run.force or (current and has_same_figures(current)):
        return None
    twin = next(filter(has_same_figures, _releases(run)), None)
    return _refusal(run, twin, "tables") if twin and twin.status == "withdrawn" else None


def _refusal(run: Run, withdrawn: Release, what: str) -> Outcome:
    """A scheduled run ends quietly. Any other fails."""
    decision = withdrawn.decision("withdrawn")
    why = f" ({decision.reason})" if decision else ""
    message = f"These {what} are those of {withdrawn}, which was withdrawn{why}."
    if not run.scheduled:
        raise WarehouseError(f"{message} Correct the inputs or the recipe, or publish them again with --force.")
    return Outcome(
        "unchanged", withdrawn.series, withdrawn.number, _warehouse(run).path, f"Nothing to publish. {message}"
    )


def _require_same_inputs(run: Run, counts: Reconciled) -> None:
    """Refuse to publish if an input changed during the run. Otherwise a slow run could overwrite a newer correction."""
    refuse_if_overtaken(run)
    try:
        changed = inputs_changed(run, counts.files)
    except OSError as error:
        raise InputError(f"Nothing was published, as an input can no longer be read: {error}. Run again.") from error
    if changed:
        raise InputError("Nothing was published, as the input files changed during the run. Run again.")


def _complete(run: Run, counts: Reconciled, plan: Plan, folder: Path, findings: Sequence[Finding]) -> Manifest:
    """Add the findings, the balance and the counts to the folder, and describe it as the first of its series."""
    recipe = plan.recipe
    with ViewWriter(folder, recipe.series, recipe.by) as writer:
        writer.append("findings", findings_table(findings, recipe.by))
        if counts.accounts.held:
            check_deaths_in_tables(plan, folder / "life_table.parquet")
            rows = pa.Table.from_pylist([vars(entry) for entry in balance_of(counts, plan)])
            writer.append("balance", rows.rename_columns([beside(name, recipe.by) for name in rows.column_names]))
    (folder / "inputs").mkdir()
    for table in counts.folder.iterdir():
        shutil.copyfile(table, folder / "inputs" / table.name)
    paths = {path.relative_to(folder).as_posix(): path for path in sorted(folder.rglob("*.parquet"))}
    with ThreadPoolExecutor(cores()) as pool:
        sums = dict(zip(paths, pool.map(checksums_of, paths.values()), strict=True))
    return Manifest(
        format=FORMAT,
        series=recipe.series,
        release=1,
        created=now(),
        reason=run.reason,
        parent=None,
        draft=recipe.approval,
        failed_gates=(),
        fingerprint=fingerprint(counts.digest, recipe, plan.choices),
        inputs_digest=counts.digest,
        recipe=recipe.model_dump(mode="json"),
        sources=tuple(file.record for file in counts.files),
        versions=current_versions(),
        rows={path.stem: pq.read_metadata(path).num_rows for path in sorted(folder.glob("*.parquet"))},
        checksums={name: whole for name, (whole, _) in sums.items()},
        code=code_digest(),
        choices=plan.choices,
        blocks={name: blocks for name, (_, blocks) in sums.items() if blocks},
        folder=str(run.folder.absolute()),
    )


def _place_in_series(
    run: Run, counts: Reconciled, plan: Plan, folder: Path, findings: Sequence[Finding], manifest: Manifest
) -> Manifest:
    """Fill in what depends on the earlier releases: the number, the parent, the gates and a twin's fingerprint."""
    recipe = plan.recipe
    warehouse, content = _warehouse(run), Content(counts, plan)
    parent = warehouse.in_force(manifest.series)
    failed = failed_gates(folder, recipe, findings, parent, run.scheduled)
    # An upgrade can change the hash of the same content, and a series should have one fingerprint for it.
    twins = (
        old for old in _releases(run) if content.has_figures_of(old) and (old.manifest.choices or not plan.sections)
    )
    twin = next((old for old in twins if stored_recipe(old).provisional == recipe.provisional), None)
    return replace(
        manifest,
        release=warehouse.highest_number(manifest.series) + 1,
        created=now(),
        parent=parent.number if parent else None,
        draft=manifest.draft or bool(failed),
        failed_gates=tuple(map(str, failed)),
        fingerprint=twin.manifest.fingerprint if twin else manifest.fingerprint,
        decisions=unrecorded_decisions(warehouse.releases(manifest.series)),
    )


def findings_table(findings: Sequence[Finding], by: Sequence[str]) -> pa.Table:
    """The rows of the `findings` view."""
    groups = ("region", *by)
    rows = [
        dict(zip(groups, finding.group, strict=False))
        | {beside(name, by): value for name, value in vars(finding).items()}
        for finding in findings
    ]
    return pa.Table.from_pylist(rows, schema=view_schema("findings", by))


def outcome_of(warehouse: Warehouse, release: Release) -> Outcome:
    series, number, manifest = release.series, release.number, release.manifest
    approve = f"`durrer approve {shlex.quote(series)} {number} --by NAME`"
    if manifest.failed_gates:
        gates = "".join(f"\n  {gate}" for gate in manifest.failed_gates[:_MOST_GATES])
        if more := manifest.failed_gates[_MOST_GATES:]:
            gates += f'\n  and {len(more):,} more: durrer sql "SELECT release, failed_gates FROM releases" --format csv'
        message = (
            f"Release {number} of {series} is held as a draft:{gates}\n"
            f"Correct the inputs and run again, or accept it with {approve}."
        )
        return Outcome("held", series, number, warehouse.path, message)
    if manifest.draft:
        message = f"Release {number} of {series} is a draft. Publish it with {approve}."
        return Outcome("draft", series, number, warehouse.path, message)
    return Outcome("published", series, number, warehouse.path, f"Published {release}.")
