"""The page of a release: main points for readers first, and the diagnostics as an annex."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

from ...schemas.inputs import TOTAL
from ...stages.staging.cause_names import OTHER, UNKNOWN
from ...stages.staging.words import listing
from .. import method_notes, names, notes
from ..charts.catalogue import charts_of
from ..columns import RESIDUAL
from ..headline_sql import ranked_key
from ..language import _, number, number_symbols, percent
from ..revision import Revision, public_note, revision_of
from ..selection import ReportSelection, recipe_folder
from .changes import changes
from .content import Contents, packed
from .main_points import MainPoints
from .outlines import Outlines, read_outlines
from .rendering import render, script_words
from .sections import shown_section
from .signer import grid_of, sign_off
from .topics import for_scripts, topic_sections

_DRAWN_AS_TABLES = ("causes", "gains")


@dataclass(frozen=True)
class SiteLinks:
    """What the page of a site has beyond a report."""

    downloads: Sequence[tuple[str, str]] = ()
    """The name and the address of each file."""
    releases: Sequence[Any] = ()
    latest: str | None = None
    """The address of the release in force, on a page that will outlast it."""


@dataclass
class Page:
    """A release's page, worked out once and rendered with any links."""

    selection: ReportSelection
    outlines: Outlines | None
    revision: Revision = field(init=False)

    def __post_init__(self) -> None:
        selection = self.selection
        self.revision, points, changed = revision_of(selection), MainPoints(selection), changes(selection)
        contents, frames = packed(selection)
        charts = [chart for chart in charts_of(selection) if chart.name not in _DRAWN_AS_TABLES]
        topics = topic_sections(selection, charts)
        elsewhere = {"trend", "trend65", "completeness", *(chart.name for topic in topics for chart in topic.charts)}
        further = [point for topic in selection.topics for point in topic.points(selection)]
        is_for_signer = not selection.public and selection.release.status == "draft"
        self._values = {
            "title": selection.title,
            "selection": selection,
            "notes": notes,
            "methods": method_notes,
            "names": names,
            "signed": sign_off(selection.release, self.revision) if is_for_signer else None,
            "points": points,
            "sentences": [*public_note(selection), *points.sentences(self.revision), *further],
            "topics": topics,
            "behind": points.behind(),
            "revised": grid_of(self.revision.largest),
            "trends": [chart for chart in charts if chart.name.startswith("trend")],
            "diagnostics": [chart for chart in charts if chart.name not in elsewhere],
            "completeness": [chart for chart in charts if chart.name == "completeness"],
            "omission": omission(selection, contents),
            "changed": changed,
            "sections": [shown_section(section) for section in changed.sections] if changed else [],
            "data": _script_data(selection, contents)
            | {
                "charts": [
                    {name: getattr(chart, name) for name in ("name", "view", "needs", "across", "least", "dense")}
                    | {"spec": chart.draw(selection.filled[chart.view])}
                    for chart in charts
                ],
                "topics": for_scripts(topics),
                "map": self.outlines and asdict(self.outlines),
                "frames": frames,
            },
        }

    def html(self, site: SiteLinks | None = None) -> bytes:
        return render("report.html", site=site or SiteLinks(), **self._values).encode(errors="replace")

    def cautions(self) -> list[str]:
        """For the user who writes it."""
        tables = self.selection.tables.select(["region", "level"]).to_pylist()
        drawn = self.outlines.paths if self.outlines else {}
        levels = {table["level"] for table in tables if table["region"] in drawn}
        lacking = sorted({table["region"] for table in tables if table["level"] in levels} - {*drawn, TOTAL})
        unmapped = [f"Warning: the boundaries lack {listing(lacking)}, so the map does too."] if lacking else []
        return [*notes.cautions(self.selection), *unmapped]


def outlines_of(selection: ReportSelection) -> Outlines | None:
    """Those of the recipe's `boundaries`, if there are regions to draw."""
    regions = set(selection.tables["region"].unique().to_pylist()) - {TOTAL}
    if not (path := selection.publication.boundaries) or len(regions) < 2:
        return None
    return read_outlines(recipe_folder(selection.release) / path, regions)


def omission(selection: ReportSelection, contents: Contents) -> str:
    """A sentence on which tables the page has no room for; empty if all fit."""
    if len(contents.full) == len(selection.tables):
        return ""
    return _(
        "To stay small, this page holds the headline figures of {listed} of the {total} tables, and not every "
        "figure by age.",
        listed=number(len(contents.listed)),
        total=number(len(selection.tables)),
    )


def _script_data(selection: ReportSelection, contents: Contents) -> dict[str, Any]:
    release = selection.release
    residual = [RESIDUAL.worded(release.by_amounts)] * (RESIDUAL.name in selection.filled["ages"])
    return {
        "release": {"series": release.series, "release": release.number, "status": release.status},
        "stem": selection.file_stem,
        "public": selection.public,
        "keys": _controls(selection, contents),
        "first": selection.first_shown,
        "ranked": ranked_key(release),
        "expectancies": {"e": names.expectancy_at(selection.first_age), "e65": names.expectancy_at(65)},
        "confidence": {"e": notes.confidence(selection), "smr": percent(0.95)},
        "headline": list(map(asdict, selection.headline)),
        "figures": list(map(asdict, [*selection.figures, *residual])),
        "causes": {cause: names.cause_name(cause) for cause in (OTHER, UNKNOWN)},
        "completeness": names.completeness_methods(),
        "reasons": notes.reasons(selection),
        "symbols": number_symbols(),
        "words": script_words(),
    }


def _controls(selection: ReportSelection, contents: Contents) -> list[dict[str, Any]]:
    """For each key of a table: its heading, and its values with their labels."""
    periods = [[period, names.period_name(period, selection.of_cohorts)] for period in reversed(selection.periods)]
    sexes = selection.tables["sex"].unique().to_pylist()
    controls = []
    for key, name in selection.groups.items():
        values = sorted(selection.tables[key].take(contents.listed).unique().to_pylist(), key=lambda v: v != TOTAL)
        labels = [[value, selection.label_name(key, value)] for value in values]
        controls.append({"key": key, "name": name, "heading": names.key_name(key, name), "values": labels})
    return [
        *controls,
        {"key": "sex", "heading": _("Sex"), "values": [pair for pair in names.sex_names().items() if pair[0] in sexes]},
        {"key": "period", "heading": _("Cohort") if selection.of_cohorts else _("Period"), "values": periods},
    ]
