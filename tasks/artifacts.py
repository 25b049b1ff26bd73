"""What a run leaves on the Prefect server: its summary and its findings. The release itself remains the record."""

from collections.abc import Iterable, Sequence

from prefect.artifacts import create_markdown_artifact, create_table_artifact

from ..demography.errors import DurrerError
from ..demography.findings import Finding, by_gravity, tally
from ..stages.run import Outcome
from .names import slug
from .summary import plain, summary_of

_MOST_FINDINGS = 200
_MOST_OF_A_KIND = 25


def record_outcome(outcome: Outcome) -> None:
    _record(outcome.series, summary_of(outcome), outcome.findings)


def record_decision(outcome: Outcome) -> None:
    create_markdown_artifact("\n\n".join(summary_of(outcome)), key=f"{slug(outcome.series)}-summary")


def record_failure(series: str, error: DurrerError) -> None:
    faults = [finding for finding in error.findings if finding.severity == "error"]
    listed = "\n".join(f"- {plain(str(fault))}" for fault in faults[:_MOST_FINDINGS])
    _record(series, [f"# {plain(series)}: failed", plain(error.message), listed], error.findings)


def _record(series: str, summary: Iterable[str], findings: Sequence[Finding]) -> None:
    gravest = [finding for kind in by_gravity(findings) for finding in kind[:_MOST_OF_A_KIND]][:_MOST_FINDINGS]
    rows = [{"severity": f.severity, "code": f.code, "where": f.place, "message": f.message} for f in gravest]
    create_markdown_artifact("\n\n".join([*summary, f"Findings: {tally(findings)}."]), key=f"{slug(series)}-summary")
    create_table_artifact(rows, f"{slug(series)}-findings", f"{len(rows)} of {len(findings)}, the gravest first.")
