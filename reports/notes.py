"""The notes of a report: the release's status, what is left out, and how its tables were made."""

from collections.abc import Iterator
from dataclasses import dataclass

from ..demography.families import FAMILIES
from ..demography.labels import counted
from ..schemas.recipe.toml_text import toml_value
from .selection import ReportSelection
from .selection_sql import HOLDS_OLDER_AGES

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
    "ungroup": "Age classes",
    "triangles": "Lexis triangles",
    "old_stocks": "Oldest cohorts",
    "infant": "Infant mortality",
    "ax": "Years lived, a(x)",
    "a0": "Years lived by infants",
}
"""Headings for the method keys whose names would say little to a reader."""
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


def steps(selection: ReportSelection) -> Iterator[Step]:
    """The methods that did something to any table, in the order of the run."""
    manifest = selection.release.manifest
    for key, family in FAMILIES.items():
        unused = (key == "cause_removal" and "causes" not in selection.filled) or (
            "table" in manifest.recipe["inputs"] and key not in _FOR_FINISHED_TABLES
        )
        entries = [each["method"].get(key, {}) for each in manifest.choices or [manifest.recipe]]
        for entry in (entry for at, entry in enumerate(entries) if entry not in entries[:at]):
            options = {name: value for name, value in entry.items() if value is not None}
            name = options.pop("name", "none")
            if not unused and (name not in _IDLE or key == "graduation"):
                spelt = ", ".join(f"{option} = {toml_value(value)}" for option, value in options.items())
                method = family.methods.get(name)  # A later version may have dropped it.
                summary, source = (method.summary.replace("`", ""), method.source) if method else ("", "")
                yield Step(key, _HEADINGS.get(key, key.replace("_", " ").capitalize()), name, spelt, summary, source)


def references(selection: ReportSelection) -> list[str]:
    sources = " ".join(step.source for step in steps(selection))
    return sorted(work for author, work in _IN_FULL.items() if author in sources)


def confidence(selection: ReportSelection) -> str:
    """The level of the limits of q and e, as in `95 %`."""
    return f"{100 * selection.release.manifest.recipe['method']['uncertainty'].get('level', 0.95):g} %"


def imprint(selection: ReportSelection) -> str:
    release = selection.release
    return f"Release {release.number} of {release.series}, made on {release.manifest.created[:10]}."


def standing(selection: ReportSelection) -> str:
    """A warning, if the release is not a published one."""
    if decision := selection.release.decision("withdrawn"):
        return f"Withdrawn on {decision.time[:10]}" + ("." if selection.public else f": {decision.reason}")
    if selection.release.is_withdrawn:
        return "Withdrawn. The record of when and why is lost."
    return "Draft: these figures have not been approved." * (selection.release.status == "draft")


def remarks(selection: ReportSelection) -> Iterator[str]:
    """The report's remarks. Free text such as the release's reason may quote counts, so it is never public."""
    manifest, tables = selection.release.manifest, selection.tables
    recipe = manifest.recipe
    presets = [each["preset"] for each in manifest.choices or [recipe]]
    origin = "a finished table" if "table" in recipe["inputs"] else "counts"
    yield (
        f"{recipe['basis'].capitalize()} life tables, computed from {origin} by durrer {manifest.versions['durrer']} "
        f"with the preset {' or '.join(dict.fromkeys(f'“{name}”' for name in presets))}."
    )
    if manifest.choices:
        yield "Each table has the age classes and the methods that suit its own counts. The view `methods` lists them."
    if recipe["decrement"]:
        yield f"The exits studied are: {', '.join(recipe['decrement'])}."
    if selection.abridged:
        yield "Abridged: l, T and e are those of the complete table, and d and L its sums."
    if any(figure.name == "ex_lower" or figure.name == "qx_lower" for figure in selection.figures):
        yield f"Confidence limits are at {confidence(selection)}."
    if any(tables["provisional"].to_pylist()):
        yield f"Periods that reach {recipe['provisional_from']} are provisional."
    if recipe["breaks"]:
        yield f"The data differ in kind from: {', '.join(map(str, recipe['breaks']))}."
    if suppressed := sum(tables["suppressed"].to_pylist()):
        yield f"Suppressed as too thin: {counted(suppressed, 'table')}."
    if selection.public:
        yield "For publication: figures are rounded, and counts and raw rates are left out."
        yield from filter(None, [withholding(selection)])
        return
    if len(shared := selection.query(f"SELECT age FROM complete WHERE {HOLDS_OLDER_AGES} LIMIT 1")):
        age = shared["age"][0].as_py()
        yield f"The data end with {age}+: deaths, exposure and raw rate in the row of age {age} are that class's."
    if manifest.reason:
        yield f"Reason for this release: “{manifest.reason}”."
    if approval := selection.release.decision("approved"):
        yield f"Approved by {approval.by} on {approval.time[:10]}."
    yield "For internal use: it may hold confidential counts."


def withholding(selection: ReportSelection) -> str:
    least = selection.release.manifest.recipe["disclosure"]["min_deaths"]
    withheld = sum(selection.tables["withheld"].to_pylist())
    return f"Withheld as ungraduated, with fewer than {least:g} deaths: {counted(withheld, 'table')}." * bool(withheld)


def cautions(selection: ReportSelection) -> list[str]:
    """Warnings for the user who writes a report or export, to read before passing it on."""
    texts = [standing(selection), withholding(selection)]
    if "deaths" in selection.filled["ages"]:
        texts.append("This output is internal. --public makes one without counts and raw rates.")
    elif selection.public and _shows_rates_of_few_deaths(selection):
        texts.append(
            "Some ungraduated rates rest on one or two deaths, which a reader could work out from them. "
            "If that must not be, graduate, pool or abridge."
        )
    return [text for text in texts if text]


def _shows_rates_of_few_deaths(selection: ReportSelection) -> bool:
    few = "origin = 'observed' AND deaths > 0 AND deaths < 3 AND id NOT IN (FROM withheld)"
    return len(selection.query(f"SELECT id FROM by_age WHERE {few} LIMIT 1")) > 0
