"""The balance: what became of every count, from its file to the tables."""

from dataclasses import dataclass
from typing import Literal

Fate = Literal["used", "total", "filtered", "replaced", "rejected", "left out"]


@dataclass(frozen=True)
class Entry:
    """So many people or events of one file and year met one fate, for one reason."""

    role: str
    file: str
    year: int | None
    fate: Fate
    reason: str | None
    count: float


def closes(one: float, other: float) -> bool:
    """Whether two sums of the same counts agree, but for the rounding of floats."""
    return abs(one - other) <= 1e-3 + 1e-11 * max(abs(one), abs(other))
