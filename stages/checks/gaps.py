"""Something that a year or a count lacks. Whether it stops the run is decided in `years`."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from ...demography.findings import Finding
from ...schemas.inputs import Role
from .bench import LISTED, Bench, Row
from .times import years_of

Kind = Literal["year", "group", "first-months", "last-months", "cell"]
"""A whole year; a region or a sex; the months at one end of the year; or anything else."""


@dataclass(frozen=True)
class Gap:
    role: Role
    when: int
    """The year; for a population count, its `t`."""
    kind: Kind
    finding: Finding
    """The error, should the run have to stop for it."""
    cases: int = 1
    """How many faults it stands for."""
    months: frozenset[int] = frozenset()
    """Those that are absent."""

    @property
    def may_be_late(self) -> bool:
        """Whether a later delivery would fill it, as opposed to a correction."""
        return self.kind != "cell"


def gaps_from(bench: Bench, role: Role, kind: Kind, code: str, sql: str, message: Callable[[Row], str]) -> list[Gap]:
    """Gaps for the first rows at each time `t`; the last of them stands for the rest."""
    rows = bench.rows(f"""
        SELECT *, count(*) OVER (PARTITION BY t) AS found, row_number() OVER (PARTITION BY t ORDER BY src, line, g, sex)
            AS position
        FROM ({sql}) QUALIFY position <= {LISTED} ORDER BY t, position""")
    gaps = []
    for row in rows:
        finding = bench.finding("error", code, message(row), row)
        cases = row.found - LISTED + 1 if row.position == LISTED else 1
        gaps += [
            Gap(role, when, kind, finding, cases) for when in ([row.t] if role == "population" else years_of(row.t))
        ]
    return gaps
