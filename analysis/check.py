"""What a run would make of a recipe's files, without computing a table."""

import tempfile
from dataclasses import dataclass
from pathlib import Path

from ..demography.errors import DurrerError
from ..demography.findings import Finding
from ..demography.labels import period_label
from ..stages.checks.words import number
from ..stages.handover import Job, Request
from ..stages.ingest import ingest
from ..stages.planning.model import Plan
from ..stages.planning.plan import make_plan
from ..stages.validate import validate
from .contents import contents, deaths_used
from .result import counted


@dataclass(frozen=True)
class FileCheck:
    name: str
    role: str
    notes: tuple[str, ...]
    """How it was read, and then what it holds; nothing if it could not be read."""


@dataclass(frozen=True)
class Check:
    files: tuple[FileCheck, ...]
    findings: tuple[Finding, ...]
    outlook: tuple[str, ...] = ()
    """What a run would make; nothing if a fault stops it."""


def check_recipe(request: Request) -> Check:
    with tempfile.TemporaryDirectory(prefix="durrer-check-") as scratch:
        job = Job(request, Path(scratch))
        ingested = ingest(job)
        files = []
        for source in ingested.sources:
            readings = [reading for reading in ingested.readings if reading.source is source]
            notes = dict.fromkeys(note for reading in readings for note in reading.notes)
            held = [line for reading in readings for line in contents(reading, request.recipe.by)]
            files.append(FileCheck(source.name, source.role, (*notes, *held)))
        findings = ingested.findings
        try:
            validated = validate(job, ingested)
            findings = validated.findings
            plan = make_plan(request.recipe, validated.folder)
        except DurrerError as error:
            faults = error.findings or [Finding("error", "recipe", error.message, "validate")]
            return Check(tuple(files), tuple(dict.fromkeys((*findings, *faults))))
        return Check(tuple(files), (*findings, *plan.findings), _outlook(plan))


def _outlook(plan: Plan) -> tuple[str, ...]:
    periods = [period_label(first or None, last) for first, last in plan.periods.spans]
    shown = ", ".join(periods) if len(periods) <= 6 else f"{periods[0]}, {periods[1]}, … {periods[-1]}"
    methods = ", ".join(f"{key} = {choice.name}" for key, choice in plan.methods.items())
    deaths = deaths_used(plan)
    return (
        f"Tables for {counted(len(periods), 'period')} ({shown}) and {counted(plan.groups.size, 'group')}; "
        f"sexes: {', '.join(plan.sexes)}.",
        *(() if deaths is None else (f"Deaths in these years and groups: {number(deaths)}.",)),
        f"Preset: {plan.recipe.preset}.",
        f"Methods: {methods}.",
    )
