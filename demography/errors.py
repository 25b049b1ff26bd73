"""The errors that a user can mend. Each says where, what and what to do."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches

from .findings import Finding


class DurrerError(Exception):
    """No honest result exists. `findings` holds each fault, with its file and line where it has one."""

    def __init__(self, message: str, findings: Sequence[Finding] = ()) -> None:
        super().__init__(message, tuple(findings))
        self.message = message
        self.findings = tuple(findings)

    def __str__(self) -> str:
        faults = [f"  {finding}" for finding in self.findings if finding.severity == "error"]
        advice = dict.fromkeys(f"\n{finding.advice}" for finding in self.findings if finding.advice)
        return "\n".join([self.message, *faults, *advice])


class InputError(DurrerError):
    """The files are at fault."""


class RecipeError(DurrerError):
    """The recipe is at fault, or asks for what the files cannot feed."""


class WarehouseError(DurrerError):
    """A release cannot be found, read or written."""


def suggestion(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, or else lists them."""
    names = sorted(known)
    if nearest := get_close_matches(name.lower(), names, n=1):
        return f"Did you mean {nearest[0]!r}?"
    if not names:
        return "There are none."
    return f"Choose from: {', '.join(names[:30])}{', …' if len(names) > 30 else ''}."
