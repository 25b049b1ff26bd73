"""The report of a release."""

from dataclasses import asdict
from typing import Any

from ...schemas.inputs import TOTAL
from .. import notes
from ..charts.catalogue import charts_of
from ..charts.grammar import SEX_NAMES
from ..columns import HEADLINE
from ..edition import Edition
from .changes import changes
from .content import Contents, packed
from .rendering import render, shown_section


def report_page(edition: Edition) -> str:
    (contents, frames), changed, charts = packed(edition), changes(edition), charts_of(edition)
    data = {
        "series": f"{edition.release.series}@{edition.release.number}",
        "keys": _controls(edition, contents),
        "first": edition.first_shown,
        "confidence": notes.confidence(edition),
        "headline": [asdict(figure) for figure in HEADLINE if figure.name in edition.filled["tables"]],
        "figures": [asdict(figure) for figure in edition.figures],
        "charts": [
            {name: getattr(chart, name) for name in ("name", "view", "needs", "across", "least", "dense")}
            | {"spec": chart.draw(edition.filled[chart.view])}
            for chart in charts
        ],
        "frames": frames,
    }
    return render(
        "report.html",
        title=edition.title,
        edition=edition,
        notes=notes,
        data=data,
        charts=charts,
        omission=omission(edition, contents),
        changed=changed,
        sections=[shown_section(section) for section in changed.sections] if changed else [],
    )


def omission(edition: Edition, contents: Contents) -> str:
    """What the page has no room for."""
    tables = len(edition.tables)
    if len(contents.full) == tables:
        return ""
    brief = f", and the main columns of {len(contents.brief):,} more" * bool(len(contents.brief))
    listed = "all" if len(contents.listed) == tables else f"the latest {len(contents.listed):,}"
    return (
        f"To stay small, this page holds {len(contents.full):,} of the {tables:,} tables in full{brief}. "
        f"It has the headline figures of {listed}."
    )


def _controls(edition: Edition, contents: Contents) -> list[dict[str, Any]]:
    """For each key of a table: its heading, and its values with their labels."""
    periods = [
        [period, "born " * edition.of_cohorts + period.replace("-", "–")] for period in reversed(edition.periods)
    ]
    sexes = edition.tables["sex"].unique().to_pylist()
    controls = []
    for key, name in edition.groups.items():
        values = sorted(edition.tables[key].take(contents.listed).unique().to_pylist(), key=lambda v: v != TOTAL)
        labels = [[value, "All" if value == TOTAL else value] for value in values]
        controls.append({"key": key, "name": name, "heading": name[0].upper() + name[1:], "values": labels})
    return [
        *controls,
        {"key": "sex", "heading": "Sex", "values": [[sex, name] for sex, name in SEX_NAMES.items() if sex in sexes]},
        {"key": "period", "heading": "Cohort" if edition.of_cohorts else "Period", "values": periods},
    ]
