"""How a run ended: the release, its main figures, and its warnings."""

from collections.abc import Sequence
from pathlib import Path

from ..analysis.diff.projections import assumptions_of
from ..analysis.diff.releases import diff_releases
from ..demography.findings import Finding, by_gravity
from ..stages.run import Outcome
from ..warehouse.parquet import matching
from ..warehouse.release import Release
from ..warehouse.store import Warehouse
from .common import console
from .result_output import print_result
from .text_table import figure_table, text_table

_MOST_ROWS = 12
_MOST_KINDS = 8
_FIGURES = {"e0": ".3f", "e0_lower": ".2f", "e0_upper": ".2f", "e65": ".3f", "q0": ".5f", "deaths": ",.0f"}


def print_outcome(outcome: Outcome) -> None:
    messages = console(stderr=True)
    for finding in outcome.findings:
        if finding.code in ("understood", "preset-chosen"):
            messages.print(finding.message)
    console(stderr=outcome.status == "held").print(outcome.message, style="bold")
    if outcome.release is not None and outcome.status != "unchanged":
        release = Warehouse(outcome.warehouse).at(outcome.series, outcome.release)
        console().print(main_figures(release))
        if release.holds("projected_indicators"):
            console().print(projected_figures(release))
    for line in warning_lines(outcome.findings):
        messages.print(line, style="yellow")
    if notes := sum(finding.severity == "info" for finding in outcome.findings if outcome.status == "published"):
        messages.print(
            f'Notes on what was done ({notes}): durrer sql "SELECT code, message FROM findings"', style="dim"
        )


def print_preview(staged: Release, warehouse: Path) -> None:
    """Print what a dry run would change."""
    if in_force := Warehouse(warehouse).in_force(staged.series):
        print_result(diff_releases(in_force, staged))
    else:
        console().print(f"No release is in force to compare with. This one would hold:\n{main_figures(staged)}")


def main_figures(release: Release) -> str:
    """A text table of the latest period's main figures, totals over regions first."""
    keys = ["region", *release.by, "sex", "period_start", "period_end"]
    table = release.read("indicators", [*keys, "level", *_FIGURES])
    tables, latest = len(table), max(table["period_start"].drop_null().unique().to_pylist(), default=None)
    table = table if latest is None else table.filter(matching({"period_start": latest}))
    rows = sorted(table.to_pylist(), key=lambda row: row["level"] == "region")[:_MOST_ROWS]
    shown = [name for name in (*keys, *_FIGURES) if name == "sex" or any(r[name] not in (None, "total") for r in rows)]
    text = figure_table(release, shown, [[row[name] for name in shown] for row in rows], _FIGURES)
    return text if len(rows) == tables else f"{text}\n({len(rows)} of {tables:,} tables)"


def projected_figures(release: Release) -> str:
    """The last projected year and the youngest cohort, with what they assume."""
    keys = ["region", *release.by, "sex", "basis", "period_start"]
    formats = dict.fromkeys((f"{e}{end}" for e in ("e0", "e65") for end in ("", "_lower", "_upper")), ".2f")
    table = release.read("projected_indicators", [*keys, *formats])
    last = table.group_by("basis").aggregate([("period_start", "max")]).to_pylist()
    rows = [
        row
        for each in sorted(last, key=lambda each: each["basis"], reverse=True)
        for row in table.filter(
            matching({"basis": each["basis"], "period_start": each["period_start_max"]})
        ).to_pylist()
    ]
    rows = sorted(rows, key=lambda row: row["region"] != "total")[:_MOST_ROWS]
    shown = [name for name in (*keys, *formats) if name == "sex" or any(r[name] not in (None, "total") for r in rows)]
    text = text_table(shown, [[row[name] for name in shown] for row in rows], formats)
    return "\n".join(["", "Projected:", text, *assumptions_of(release)]) if rows else "Nothing could be projected."


def warning_lines(findings: Sequence[Finding]) -> list[str]:
    """The gravest kinds of warning, each by its gravest case."""
    kinds = by_gravity([finding for finding in findings if finding.severity == "warning"])
    lines = []
    for gravest, *others in kinds[:_MOST_KINDS]:
        lines.append(f"Warning: {gravest}")
        if others:
            places = "; ".join(list(dict.fromkeys(filter(None, (each.place for each in others))))[:3])
            where = f", such as {places}" if places else ""
            lines.append(f"  and {len(others):,} more with the code {gravest.code}{where}")
    if rest := kinds[_MOST_KINDS:]:
        lines.append(f"Further warnings: {', '.join(f'{kind[0].code} ({len(kind):,})' for kind in rest)}")
    return lines
