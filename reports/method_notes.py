"""How a release's tables were made: each method in a sentence, and the works that it comes from."""

from collections.abc import Iterator
from dataclasses import dataclass

from ..demography.families import EVERY_FAMILY
from ..demography.registry import Method
from ..schemas.recipe.toml_text import toml_value
from .language import N_, _
from .method_summaries import FOR_READERS
from .selection import ReportSelection

_JOURNAL = "Mitteilungen der Vereinigung Schweizerischer Versicherungsmathematiker"
_IN_FULL = {
    "Steiner-Stooss": f"Steiner-Stooss, H. (1909). Die Konstruktion der Durrerschen Sterbetafel. {_JOURNAL} 4. "
    "doi:10.5169/seals-555024",
    "Grütter-Mojon": "Grütter-Mojon, W. Konstruktion einer Überlebensordnung für die Stadt Bern nach den "
    "Mortalitätsbeobachtungen der Jahre 1919–1922 und den Resultaten der eidgenössischen Volkszählung vom "
    "1. Dezember 1920",
    "Kobi": "Kobi, F. (1931). Beiträge zur Kenntnis und zur Darstellung der Lebensverlängerung in der Schweiz. "
    f"{_JOURNAL} 26. doi:10.5169/seals-967419",
    "Linder": "Linder, A. (1935). Über die Berechnung der Wahrscheinlichkeiten unabhängiger Ordnungen aus den "
    f"Beobachtungszahlen. {_JOURNAL} 30. doi:10.5169/seals-555015",
    "Wilmoth": "Wilmoth, J. R. and others. Methods Protocol for the Human Mortality Database, versions 5 (2007) "
    "and 6 (2017)",
}
"""Works that a method's `source` names by their first author."""
_HEADINGS = {
    "ungroup": N_("Age classes"),
    "triangles": N_("Lexis triangles"),
    "open_class": N_("Open class"),
    "population": N_("Population"),
    "migration": N_("Migration"),
    "old_stocks": N_("Oldest cohorts"),
    "exposure": N_("Exposure"),
    "estimator": N_("Estimator"),
    "pooling": N_("Pooling of years"),
    "infant": N_("Infant mortality"),
    "ax": N_("Years lived, a(x)"),
    "a0": N_("Years lived by infants"),
    "completeness": N_("Completeness"),
    "credibility": N_("Credibility"),
    "projection": N_("Projection"),
    "graduation": N_("Graduation"),
    "old_age": N_("Old ages"),
    "both_sexes": N_("Both sexes"),
    "uncertainty": N_("Confidence limits"),
    "suppression": N_("Suppression"),
    "cause_removal": N_("Removal of a cause"),
}
_IDLE = ("none", "same", "keep")
_FOR_FINISHED_TABLES = ("ax", "a0", "graduation", "old_age", "uncertainty", "suppression")


@dataclass(frozen=True)
class Step:
    key: str
    heading: str
    name: str
    options: str
    summary: str
    source: str


def heading_of(key: str) -> str:
    return _(_HEADINGS.get(key, key.replace("_", " ").capitalize()))


def summary_of(key: str, method: Method) -> str:
    """In English, as translators get it."""
    return FOR_READERS.get((key, method.name), method.summary.replace("`", ""))


def steps(selection: ReportSelection) -> Iterator[Step]:
    """The methods that did something to any table, in the order of the run."""
    manifest = selection.release.manifest
    for key, family in EVERY_FAMILY.items():
        unused = (key == "cause_removal" and "causes" not in selection.filled) or (
            "table" in manifest.recipe["inputs"] and key not in _FOR_FINISHED_TABLES
        )
        entries = [each["method"].get(key, {}) for each in manifest.choices or [manifest.recipe]]
        if key == "projection":
            entries, unused = [(manifest.recipe.get(key) or {}).get("method", {})], False
        for entry in (entry for at, entry in enumerate(entries) if entry not in entries[:at]):
            options = {name: value for name, value in entry.items() if value is not None}
            name = options.pop("name", "none")
            if not unused and (name not in _IDLE or key == "graduation"):
                spelt = ", ".join(f"{option} = {toml_value(value)}" for option, value in options.items())
                method = family.methods.get(name)  # A later version may have dropped it.
                summary, source = (_(summary_of(key, method)), method.source) if method else ("", "")
                yield Step(key, heading_of(key), name, spelt, summary, source)


def public_steps(selection: ReportSelection) -> list[Step]:
    """Without their options, steps that differ in these alone are one."""
    return list({(step.key, step.name): step for step in steps(selection)}.values())


def references(selection: ReportSelection) -> list[str]:
    sources = " ".join(step.source for step in steps(selection))
    return sorted(work for author, work in _IN_FULL.items() if author in sources)
