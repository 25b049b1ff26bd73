"""What a run leaves on the Prefect server: its summary and its findings. The release itself remains the record."""

import hashlib
import re
from collections.abc import Sequence

import pyarrow.compute as pc
from prefect import get_run_logger
from prefect.artifacts import create_markdown_artifact, create_table_artifact

from ..demography.errors import DurrerError
from ..demography.findings import Finding, by_gravity, tally
from ..demography.labels import period_label
from ..stages.run import Outcome
from ..warehouse.store import Warehouse

_MOST_FINDINGS = 200
_MOST_TABLES = 12
_MOST_OF_A_KIND = 25


def slug(series: str) -> str:
    """A series' name in the few characters that Prefect allows. Different names stay different."""
    plain = "-".join(re.findall("[a-z0-9]+", series.lower()))
    return plain if plain == series else f"{plain or 'series'}-{hashlib.sha256(series.encode()).hexdigest()[:6]}"


def record_outcome(outcome: Outcome) -> None:
    parts = [f"# {_text(outcome.series)}: {outcome.status}", *map(_text, outcome.message.splitlines())]
    if outcome.release is not None and outcome.status != "unchanged":
        parts.append(_latest_figures(Warehouse(outcome.warehouse), outcome.series, outcome.release))
    _record(outcome.series, parts, outcome.findings)


def record_failure(series: str, error: DurrerError) -> None:
    faults = [finding for finding in error.findings if finding.severity == "error"]
    listed = "\n".join(f"- {_text(str(fault))}" for fault in faults[:_MOST_FINDINGS])
    _record(series, [f"# {_text(series)}: failed", _text(error.message), listed], error.findings)


def _record(series: str, summary: list[str], findings: Sequence[Finding]) -> None:
    gravest = [finding for kind in by_gravity(findings) for finding in kind[:_MOST_OF_A_KIND]][:_MOST_FINDINGS]
    rows = [{"severity": f.severity, "code": f.code, "where": f.place, "message": f.message} for f in gravest]
    try:
        create_markdown_artifact(
            "\n\n".join([*summary, f"Findings: {tally(findings)}."]), key=f"{slug(series)}-summary"
        )
        create_table_artifact(rows, f"{slug(series)}-findings", f"{len(rows)} of {len(findings)}, the gravest first.")
    except Exception as error:  # A release that is published must not be reported as failed.
        get_run_logger().warning("The artifacts could not be stored: %s", error)


def _latest_figures(warehouse: Warehouse, series: str, number: int) -> str:
    """Of the latest period, totals first."""
    release = warehouse.release(series, number)
    keys = ["region", *release.by, "sex"]
    last = pc.call_function("max", [release.read("indicators", ["period_end"])["period_end"]]).as_py()
    rows = release.read("indicators", [*keys, "period_start", "e0", "e65"], period_end=last).to_pylist()
    rows.sort(key=lambda row: [row[key] != "total" for key in keys[:-1]])
    lines = [[*map(_text, keys), "period", "e0", "e65"], ["---"] * (len(keys) + 3)]
    for row in rows[:_MOST_TABLES]:
        figures = ["" if row[name] is None else f"{row[name]:.2f}" for name in ("e0", "e65")]
        lines.append([*(_text(row[key]) for key in keys), period_label(row["period_start"], last), *figures])
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def _text(text: str) -> str:
    """Users' text is not Markdown."""
    return re.sub(r"[\\`*_\[\]<>|#&~]", r"\\\g<0>", " ".join(text.split()))
