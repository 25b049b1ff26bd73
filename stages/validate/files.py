"""Checks of whole files: the readers' findings, absent files, and files that do not go with earlier ones."""

import datetime
import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ...demography.errors import suggestion
from ...demography.findings import Finding
from ...schemas.inputs.roles import Role
from ...schemas.recipe.input_spec import InputSpec
from ...schemas.recipe.model import Recipe
from ..ingest.sources import Query, entries_of
from ..ingest.stage import Ingested
from ..run import Run
from .file_columns import differing_columns

_ABOUT_ONE_FILE = {"nothing-selected", "not-in-file", "absent-date"}
_NOT_OF_READING = {"path", "database", "query", "query_file", "overlap"}


def check_files(run: Run, files: Sequence[Ingested]) -> list[Finding]:
    findings = []
    for entry, (role, (spec, *_)) in enumerate(entries_of(run.recipe)):
        own = [file for file in files if file.source.entry == entry]
        findings += _of_one_entry(own) if own else [_absent(role, spec, run.folder)]
    counted = [file for file in files if file.tables]
    for at, file in enumerate(counted):
        earlier = [other for other in counted[:at] if other.source.role == file.source.role]
        findings += _shared_members(file, earlier) or _copied(file, earlier)
        findings += differing_columns(file, earlier, run.recipe)
    return [_weighed(finding, run.recipe) for finding in dict.fromkeys(findings)]


def _weighed(finding: Finding, recipe: Recipe) -> Finding:
    """A reader's warning about ages below those of the tables is only a note."""
    first = recipe.ages.first if recipe.ages else None
    is_below = finding.severity == "warning" and finding.age is not None and finding.age < (first or 0)
    return replace(finding, severity="info") if is_below else finding


def _absent(role: Role, spec: InputSpec, folder: Path) -> Finding:
    path = folder / os.path.expanduser(spec.path)
    if "://" in spec.path:
        remedy = "Nothing is fetched from the network: download it, and give its path."
    elif os.path.isdir(path):
        remedy = f'It is a folder; name its files, such as "{Path(spec.path) / "*.csv"}".'
    else:
        hint = suggestion(path.name, os.listdir(path.parent)) if os.path.isdir(path.parent) else ""
        remedy = f"It was looked for in {path.parent}. {hint if hint.startswith('Did') else 'Correct the path.'}"
    return Finding("error", "missing-file", f"There is no such file for `{role}`. {remedy}", "ingest", spec.path)


def _of_one_entry(files: Sequence[Ingested]) -> list[Finding]:
    """The readers' findings. `where` and `dates` need to find their rows in only one file of a glob."""
    everywhere = set.intersection(*({finding.code for finding in file.reading.findings} for file in files))
    return [
        replace(finding, severity="info") if finding.code in _ABOUT_ONE_FILE - everywhere else finding
        for file in files
        for finding in file.reading.findings
    ]


def _copied(file: Ingested, earlier: Sequence[Ingested]) -> list[Finding]:
    """Warn of a file that is added to its own copy. A register mostly has a warning of its own for that."""
    spec = file.source.spec
    is_told = any(finding.code in ("repeated-person", "alike-rows") for finding in file.reading.findings)
    if spec.overlap != "add" or file.reading.has_ids or is_told or "{file}" in spec.constants.values():
        return []
    for other in (other for other in earlier if other.sha256 == file.sha256):
        if other.source.spec.model_dump(exclude=_NOT_OF_READING) == spec.model_dump(exclude=_NOT_OF_READING):
            kind, unit = ("query", "row") if isinstance(file.source, Query) else ("file", "byte")
            message = (
                f"This {kind} is the same as {other.source.name}, {unit} for {unit}, so its rows count twice. Take one "
                f"out of the recipe. If they really are further cases, put them into one {kind}."
            )
            return [Finding("warning", "repeated-file", message, "ingest", file.source.name)]
    return []


def _shared_members(file: Ingested, earlier: Sequence[Ingested]) -> list[Finding]:
    """Warn of spells that are counted twice. Extracts of different years, and replacements, may share members."""

    def is_added_to(other: Ingested) -> bool:
        specs = (file.source.spec, other.source.spec)
        first = max(spec.observed_from or datetime.date.min for spec in specs)
        return file.source.spec.overlap == "add" and all(first <= (spec.observed_to or first) for spec in specs)

    spells = set(file.reading.spells)
    sharing = [
        other.source.name for other in earlier if spells.intersection(other.reading.spells) and is_added_to(other)
    ]
    if not sharing:
        return []
    message = (
        f"Some of these members are in {sharing[0]} too, with the same id, birth and entry, and are counted twice. "
        "Keep each spell in one file, or give each file its own observed_from and observed_to. If these rows "
        'correct the earlier ones, write overlap = "replace".'
    )
    return [Finding("warning", "repeated-person", message, "ingest", file.source.name)]
