"""Collects the findings and notes from reading one file."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ..demography.errors import InputError
from ..demography.findings import Finding, Severity
from ..schemas.balance import Entry, Fate

MOST_FAULTS = 20
"""How many faults of one kind in one column are listed. The rest are only counted."""
SHEET_STEP = 10**10
"""While a workbook is read, a line is the row plus this many times the sheet's place in `Log.sheets`."""


class Question(NamedTuple):
    """A key of the input that only the user can fill in."""

    key: tuple[str, ...]
    """Such as `("decimal",)` or `("labels", "sex", "1")`."""
    choices: tuple[Any, ...] = ()
    """The usual answers. Reading goes on with the first, but only to find the file's other faults."""


class Unreadable(InputError):
    """A fault after which the rest of the file cannot be read."""

    def __init__(self, code: str, message: str, line: int | None = None, questions: Iterable[Question] = ()) -> None:
        super().__init__(message)
        self.code = code
        self.line = line
        self.questions = tuple(questions)


@dataclass
class Log:
    file: str
    findings: list[Finding] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    sheets: list[str] = field(default_factory=list)
    balance: list[Entry] = field(default_factory=list)
    role: str = ""
    rejected: list[tuple[str, str]] = field(default_factory=list)
    """The faults of single rows: each a code, and a query for the `line` of all such rows."""
    bare_ages: set[int] = field(default_factory=set)
    """The ages that are written as a bare number, and whose class was inferred."""

    questions: list[Question] = field(default_factory=list)
    """What would settle the errors among the findings."""

    @property
    def has_errors(self) -> bool:
        return any(finding.severity == "error" for finding in self.findings)

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def account(self, role: str, fate: Fate, reason: str, by_year: Iterable[tuple[int | None, float]]) -> None:
        """Enter in the balance what was read, but is not in the table that the reader gives."""
        self.balance += [Entry(role, self.file, year or None, fate, reason, count) for year, count in by_year if count]

    def add(self, severity: Severity, code: str, message: str, line: int | None = None, **more: Any) -> None:
        if line is not None:
            sheet, line = divmod(line, SHEET_STEP)
            if len(self.sheets) > 1:
                message = f"In sheet {shown(self.sheets[sheet])}: {message}"
        self.findings.append(Finding(severity, code, message, stage="ingest", file=self.file, line=line, **more))

    def faults(self, code: str, first: Sequence[tuple[int | None, str]], count: int) -> None:
        """Record the first faults of a kind, each a line and a message, and say how many there are in all."""
        for line, message in first[:MOST_FAULTS]:
            self.add("error", code, message, line)
        if count > MOST_FAULTS:
            self.add("error", code, f"{count - MOST_FAULTS} more rows have this kind of fault, {count} in all.")


def shown(text: object) -> str:
    """A cell or a name in quotes, as a recipe would write it, and cut short if it is long."""
    text = str(text)
    return json.dumps(text if len(text) <= 80 else text[:79] + "…", ensure_ascii=False)


def listed(names: Iterable[object], most: int = 12) -> str:
    names = list(names)
    return ", ".join(map(shown, names[:most])) + (f" and {len(names) - most} more" if len(names) > most else "")
