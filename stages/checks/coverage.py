"""Everything that each input lacks, and from that the years that are whole."""

from ...schemas.inputs import FINISHED_ROLES, UNDATED, Role
from .absences import absent_groups, absent_years, grid_of
from .age_holes import absent_ages, check_age_range
from .bench import Bench
from .gaps import Gap, report_gaps
from .lapses import absent_aliases, check_skipped_counts
from .missing import missing_figures
from .months import absent_months
from .needs import Needs
from .timeline import Timeline
from .unneeded import drop_unneeded, pass_over_uncovered
from .waiting import drop_early_deliveries, drop_partial_start, wait_for_counts, wait_for_years

_AGED: tuple[Role, ...] = ("population", "exposure", "deaths", *FINISHED_ROLES)


def whole_years(bench: Bench, needs: Needs) -> list[int]:
    """Rows of the years that wait, and of faulty years that no period needs, are removed. Other gaps are errors."""
    gaps = [gap for role in bench.roles for gap in missing_figures(bench, role)]
    candidates: tuple[Role, ...] = ("exposure",) if bench.from_members else ("deaths", "table", "exposure")
    lead: Role | None = next((role for role in candidates if role in bench.roles), None)
    if lead is None or not (given := sorted(bench.years(lead))):
        report_gaps(bench, gaps)
        return []
    span = range(given[0], given[-1] + 1) if UNDATED not in given else range(0)
    for role in bench.roles:
        # A member's exposure and exit are exact, so nothing can be absent.
        if not (bench.from_members and role in ("exposure", "deaths", "deaths_by_cause")):
            gaps += _absent(bench, role, needs, span)
    check_age_range(bench)

    line = Timeline(bench, needs, lead, list(span) if span and lead == "deaths" else given, gaps)
    if span and lead != "table":
        wait_for_counts(line)
        wait_for_years(line)
        drop_partial_start(line)
        pass_over_uncovered(line)
        drop_early_deliveries(line)
    drop_unneeded(line)
    check_skipped_counts(bench, line.counts, needs)
    report_gaps(bench, line.gaps)
    return line.years


def _absent(bench: Bench, role: Role, needs: Needs, span: range) -> list[Gap]:
    times = bench.times(role)
    if not times or (role == "deaths_by_cause" and not bench.sources(role)):
        return []
    sound = role not in bench.spoilt
    gaps = absent_ages(bench, role, needs) if sound and role in _AGED else []
    if role in FINISHED_ROLES:
        return gaps
    dated = UNDATED not in times
    grid = grid_of(bench, role, span if dated and role != "births_by_month" else range(0))
    if role != "population" and dated:
        gaps += absent_years(bench, grid)
    if sound:
        months = absent_months(bench, role) if role not in ("population", "exposure") else []
        shares = {gap.when: 1 - len(gap.months) / 12 for gap in months if not gap.finding.group}
        # A part of a year has too few events to be set against whole ones by age.
        partial = {gap.when for gap in months}
        gaps = [gap for gap in gaps if gap.finding.code != "absent-age" or gap.when not in partial]
        gaps += [*months, *absent_groups(bench, grid, shares), *absent_aliases(bench, role)]
    return gaps
