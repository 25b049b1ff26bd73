"""Gaps: rows or figures that an input lacks. `reconcile.whole_years` decides whether one stops the run."""

import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from ...demography.findings import Finding
from ...schemas.inputs.roles import DEATHS, DEATHS_BY_CAUSE, Role
from ..staging.database import LISTED, Row, StagingDatabase
from ..staging.times import years_of

BEYOND_CHANCE = ", and chance does not explain it"
MOST_YEARS_LATE = 3
"""The most years by which an input may be late. One that ends earlier than that is taken to have ended."""

Kind = Literal["year", "group", "first-months", "last-months", "cell"]
"""A whole year; a region or a sex; the months at one end of the year; or anything else."""


@dataclass(frozen=True)
class Gap:
    role: Role
    when: int
    """The year; for a population count, its `t`."""
    kind: Kind
    finding: Finding
    """The error to report if the gap stops the run."""
    cases: int = 1
    """How many faults it stands for."""
    months: frozenset[int] = frozenset()
    """The months that are absent."""

    @property
    def may_be_late(self) -> bool:
        """Whether a later delivery would fill it, as opposed to a correction."""
        return self.kind != "cell"


def gaps_from(
    db: StagingDatabase, role: Role, kind: Kind, code: str, sql: str, message: Callable[[Row], str]
) -> list[Gap]:
    """Turn a query's rows into gaps: the first LISTED at each time `t`, the last of which counts the rest."""
    rows = db.rows(f"""
        SELECT *, count(*) OVER (PARTITION BY t) AS found,
               row_number() OVER (PARTITION BY t ORDER BY src, line, g, sex, age) AS position
        FROM ({sql}) QUALIFY position <= {LISTED} ORDER BY t, position""")
    gaps = []
    for row in rows:
        finding = db.finding("error", code, message(row), row)
        cases = row.found - LISTED + 1 if row.position == LISTED else 1
        gaps += [Gap(role, when, kind, finding, cases) for when in ([row.t] if role.is_stock else years_of(row.t))]
    return gaps


def reason(gaps: list[Gap]) -> str:
    """The first gap's cause without its remedy, and how many others there are."""
    cause = re.split(r"\. (?:Add|Give) ", gaps[0].finding.message)[0].removesuffix(BEYOND_CHANCE)
    others = sum({gap.finding: gap.cases for gap in gaps}.values()) - 1
    return f"{cause}{f' (and {others} more gaps)' if others else ''}."


def report_gaps(db: StagingDatabase, gaps: list[Gap]) -> None:
    # The same withheld cell may be missed in all deaths and in the deaths by cause.
    places = {(gap.finding.file, gap.finding.line, gap.when) for gap in gaps if gap.role == DEATHS}
    faults: dict[str, dict[Finding, int]] = defaultdict(dict)
    for gap in gaps:
        if gap.role != DEATHS_BY_CAUSE or (gap.finding.file, gap.finding.line, gap.when) not in places:
            faults[gap.finding.code][gap.finding] = gap.cases
        db.with_errors.add(gap.role)
    for cases in faults.values():
        db.add_listed(list(cases), sum(cases.values()))
