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
    reason: str
    count: float
