"""The report of a release."""

from dataclasses import asdict
from typing import Any

from ...schemas.inputs import TOTAL
from .. import notes
from ..charts.catalogue import charts_of
from ..charts.style import SEX_NAMES
from ..columns import HEADLINE
from ..selection import ReportSelection
from .changes import changes
from .content import Contents, packed
from .rendering import render, shown_section


def report_page(selection: ReportSelection) -> str:
    (contents, frames), changed, charts = packed(selection), changes(selection), charts_of(selection)
    data = {
        "series": f"{selection.release.series}@{selection.release.number}",
        "keys": _controls(selection, contents),
        "first": selection.first_shown,
        "confidence": notes.confidence(selection),
        "headline": [asdict(figure) for figure in HEADLINE if figure.name in selection.filled["tables"]],
        "figures": [asdict(figure) for figure in selection.figures],
        "charts": [
            {name: getattr(chart, name) for name in ("name", "view", "needs", "across", "least", "dense")}
            | {"spec": chart.draw(selection.filled[chart.view])}
            for chart in charts
        ],
        "frames": frames,
    }
    return render(
        "report.html",
        title=selection.title,
        selection=selection,
        notes=notes,
        data=data,
        charts=charts,
        omission=omission(selection, contents),
        changed=changed,
        sections=[shown_section(section) for section in changed.sections] if changed else [],
    )


def omission(selection: ReportSelection, contents: Contents) -> str:
    """A sentence on which tables the page has no room for; empty if all fit."""
    tables = len(selection.tables)
    if len(contents.full) == tables:
        return ""
    brief = f", and the main columns of {len(contents.brief):,} more" * bool(len(contents.brief))
    listed = "all" if len(contents.listed) == tables else f"the latest {len(contents.listed):,}"
    return (
        f"To stay small, this page holds {len(contents.full):,} of the {tables:,} tables in full{brief}. "
        f"It has the headline figures of {listed}."
    )


def _controls(selection: ReportSelection, contents: Contents) -> list[dict[str, Any]]:
    """For each key of a table: its heading, and its values with their labels."""
    periods = [
        [period, "born " * selection.of_cohorts + period.replace("-", "–")] for period in reversed(selection.periods)
    ]
    sexes = selection.tables["sex"].unique().to_pylist()
    controls = []
    for key, name in selection.groups.items():
        values = sorted(selection.tables[key].take(contents.listed).unique().to_pylist(), key=lambda v: v != TOTAL)
        labels = [[value, "All" if value == TOTAL else value] for value in values]
        controls.append({"key": key, "name": name, "heading": name[0].upper() + name[1:], "values": labels})
    return [
        *controls,
        {"key": "sex", "heading": "Sex", "values": [[sex, name] for sex, name in SEX_NAMES.items() if sex in sexes]},
        {"key": "period", "heading": "Cohort" if selection.of_cohorts else "Period", "values": periods},
    ]
