"""Gaps that touch no period: their years are left out, and the run goes on."""

from ...demography.labels import year_list
from ...schemas.inputs import FINISHED_ROLES, UNDATED
from .gaps import Gap, reason
from .timeline import Timeline
from .times import time_label
from .words import NOUNS, listing


def pass_over_uncovered(line: Timeline) -> None:
    """Years of deaths before another input begins or after it has ended get no table, but their deaths stay."""
    for role in line.bench.roles:
        absent = {gap.when for gap in line.gaps if gap.role == role and gap.kind == "year"}
        covered = [year for year in line.years if year not in absent]
        if role == line.lead or not covered:
            continue
        outside = {year for year in line.years if not covered[0] <= year <= covered[-1]}
        if role not in line.optional:
            outside -= line.needs.named
            line.years = [year for year in line.years if year not in outside]
        line.gaps = [gap for gap in line.gaps if gap.role != role or gap.when not in outside]
        if needed := line.needs.years & outside:
            result = "have no causes" if role in line.optional else "get no table"
            message = f"there are no {NOUNS[role]} for {year_list(needed)}, so these years {result}."
            line.bench.note("warning", "years-not-covered", message, file=line.bench.only_file(role))


def drop_unneeded(line: Timeline) -> None:
    """With a faulty year of deaths go those beyond it, so that no cohort is followed across a hole."""
    first, last = min(line.needs.years, default=0), max(line.needs.years, default=0)
    for role in line.bench.roles:
        gaps = [gap for gap in line.gaps if gap.role == role and not _is_needed(line, gap)]
        if not gaps:
            continue
        dropped = {gap.when for gap in gaps}
        if role == "deaths":
            before = max((year for year in dropped if year < first), default=-1)
            after = min((year for year in dropped if year > last), default=10_000)
            dropped |= {year for year in (*line.years, *line.bench.years(role)) if not before < year < after}
        if line.remove(role, dropped):
            what = listing(map(time_label, sorted(dropped))) if role == "population" else year_list(dropped)
            message = f"{reason(gaps)} The {NOUNS[role]} of {what} are left out; no period depends on them."
            line.bench.note("info", "unneeded-fault", message, file=gaps[0].finding.file, line=gaps[0].finding.line)
        if role not in ("population", *line.optional):
            line.years = [year for year in line.years if year not in dropped]


def _is_needed(line: Timeline, gap: Gap) -> bool:
    if gap.role == "population":
        return line.needs.time(gap.role, gap.when)
    if gap.role in FINISHED_ROLES or gap.when == UNDATED:
        return True
    if gap.role == "deaths_by_cause" and gap.kind == "year" and gap.role in line.optional:
        return False
    if gap.role == "births_by_month" and gap.may_be_late and gap.when >= max(line.years, default=0):
        return False
    return gap.when in line.needs.years and gap.when in line.years
