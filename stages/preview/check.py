"""What a run would make of a recipe's files, without computing a table."""

from dataclasses import dataclass, replace
from pathlib import Path

from ...demography.errors import DurrerError
from ...demography.findings import Finding
from ...demography.labels import counted, period_label
from ...readers.advice.drafts import Draft, blocks_text, draft_of
from ...readers.advice.refusal import drafted
from ...readers.source import Source
from ...schemas.recipe.model import Recipe
from ..direct import ingested_files
from ..ingest.sources import Query, find_sources
from ..ingest.stage import Ingested
from ..plan.model import Plan
from ..plan.stage import make_plan
from ..reconcile.stage import reconcile
from ..run import open_run
from ..staging.words import number
from ..validate.stage import validate
from .contents import contents, deaths_used
from .understood import understood


@dataclass(frozen=True)
class FileCheck:
    name: str
    role: str
    notes: tuple[str, ...]
    """How the file was read and what it holds; empty if it could not be read."""


@dataclass(frozen=True)
class Check:
    files: tuple[FileCheck, ...]
    findings: tuple[Finding, ...]
    outlook: tuple[str, ...] = ()
    """What a run would make; nothing if a fault stops it."""


def check_recipe(recipe: Recipe, folder: Path) -> Check:
    with open_run(recipe, folder) as run:
        validated = validate(run, ingested_files(run))
        files = tuple(_file_check(file) for file in validated.files)
        findings = validated.findings
        try:
            counts = reconcile(run, validated)
            findings = counts.findings
            plan = make_plan(recipe, counts.folder)
        except DurrerError as error:
            faults = error.findings or [Finding("error", "recipe", error.message, "validate")]
            return Check(files, tuple(dict.fromkeys((*findings, *faults))))
        return Check(files, (*findings, *plan.findings), (*understood(counts, plan), *_outlook(plan)))


def inputs_by_position(recipe: Recipe, folder: Path) -> str:
    """The entries that say, for each file, what detection finds in it."""

    def drafts(source: Source) -> list[Draft]:
        if isinstance(source, Query):  # Its columns have names, not positions.
            return [draft_of(source.spec.model_copy(update={"path": source.file}))]
        return drafted(replace(source, spec=source.spec.model_copy(update={"path": source.name})))

    return "\n\n".join(blocks_text(source.role.name, drafts(source)) for source in find_sources(recipe, folder))


def _file_check(file: Ingested) -> FileCheck:
    held = [line for role, table in file.tables.items() for line in contents(role, table, file.source.by)]
    is_read = held or all(finding.severity != "error" for finding in file.reading.findings)
    return FileCheck(file.source.name, file.source.role.name, (*file.reading.notes, *held) if is_read else ())


def _outlook(plan: Plan) -> tuple[str, ...]:
    periods = [period_label(first or None, last) for first, last in plan.periods.spans]
    shown = ", ".join(periods) if len(periods) <= 6 else f"{periods[0]}, {periods[1]}, … {periods[-1]}"
    methods = ", ".join(f"{key} = {choice.name}" for key, choice in plan.methods.items())
    deaths = deaths_used(plan)
    return (
        f"Tables for {counted(len(periods), 'period')} ({shown}) and {counted(len(plan.groups), 'group')}; "
        f"sexes: {', '.join(plan.sexes)}.",
        *(() if deaths is None else (f"Deaths in these years and groups: {number(deaths)}.",)),
        f"Preset: {plan.recipe.preset}.",
        f"Methods: {methods}.",
    )
