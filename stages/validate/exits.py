"""The reasons of exit in a file of members: which are studied, and deaths that go by another name."""

from dataclasses import replace

from ...demography.findings import Finding
from ...readers.log import listed, shown
from ...readers.values.words import is_death
from ...readers.vocabularies.lookup import words
from ...schemas.recipe.model import Recipe
from ..ingest.stage import Ingested
from ..staging.cause_names import cause_groups, matches, studied_causes


def with_exits_explained(recipe: Recipe, file: Ingested, reasons: list[str]) -> Ingested:
    """The file with a note on each of its reasons of exit. `reasons` are those of all files."""
    if not (exits := dict(file.reading.exits)):
        return file
    groups = cause_groups(recipe) if recipe.causes else {}
    named = [
        next((name for name, group in groups.items() if any(matches(pattern, reason) for pattern in group)), reason)
        for reason in reasons
    ]
    chosen = studied_causes(recipe, named)
    studied = [reason for reason, is_studied in zip(reasons, chosen, strict=True) if is_studied]
    notes = [
        f"Exits by {shown(reason)}: {count:,}, {'studied' if reason in studied else 'not studied'}."
        for reason, count in exits.items()
    ]
    findings = file.reading.findings
    if any(map(is_death, studied)) and (
        missed := [reason for reason in exits if reason not in studied and any(map(is_death, words(reason)))]
    ):
        message = (
            f"{sum(exits[reason] for reason in missed):,} exits by {listed(missed)} look like deaths, but are not "
            f"studied, so the rates may be too low. To count them: decrement = [{listed([*studied, *missed], 99)}]"
        )
        findings += (Finding("warning", "deaths-not-studied", message, "validate", file.source.name),)
    return replace(file, reading=replace(file.reading, notes=(*file.reading.notes, *notes), findings=findings))
