"""What a finding may say of a file about persons, where it is kept: in a release, or on the Prefect server."""

from dataclasses import replace

from ...demography.findings import Finding
from ...readers.reading import Reading

_LISTING_CELLS = {
    "not-in-file": "`where` or `drop` names a value that no row has",
    "summed-over": "The rows are added up over a further column",
}
"""The warnings that list cells of any column, which may be one of ids or names."""


def withheld(finding: Finding) -> Finding:
    """Only its kind and its line. It is built anew, so that no other field can quote a person."""
    what = _LISTING_CELLS.get(finding.code, finding.code)
    message = f"{what}. The message may quote a person; `durrer check RECIPE` prints it."
    return Finding(finding.severity, finding.code, message, finding.stage, finding.file, finding.line)


def may_quote_persons(reading: Reading) -> bool:
    return bool(_quoting_cells(reading)) or any(each.severity == "error" for each in reading.findings)


def _quoting_cells(reading: Reading) -> list[Finding]:
    """The warnings that must not be kept as they are."""
    is_private = reading.from_persons or reading.has_ids
    return [each for each in reading.findings if is_private and each.code in _LISTING_CELLS]


def without_cells(reading: Reading) -> Reading:
    """The reading with the text of such warnings moved to its notes, which only `durrer check` shows."""
    quoting = [each for each in _quoting_cells(reading) if each != withheld(each)]
    findings = tuple(withheld(each) if each in quoting else each for each in reading.findings)
    return replace(reading, findings=findings, notes=(*reading.notes, *(each.message for each in quoting)))
