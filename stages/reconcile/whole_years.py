"""Finding the gaps in each input, and from them the complete years."""

from ...schemas.inputs import UNDATED
from ...schemas.inputs.roles import DEATHS, DEATHS_BY_CAUSE, EXPOSURE, SUMMARY, TABLE, Role
from ..staging.database import StagingDatabase
from ..staging.needs import Needs
from ..validate.absences import absent_groups, absent_years, group_sums
from ..validate.age_holes import absent_ages
from ..validate.coverage import check_coverage
from ..validate.discontinued import absent_aliases, check_skipped_counts
from ..validate.gaps import Gap, report_gaps
from ..validate.missing import missing_figures
from ..validate.months import absent_months
from .birth_months import drop_faulty_birth_years
from .blank_rows import drop_blank_rows
from .incomplete_years import drop_early_deliveries, drop_incomplete_counts, drop_incomplete_years, drop_partial_start
from .timeline import Timeline
from .unused_years import drop_unused_years, skip_uncovered_years, skip_years_without_deaths
from .withheld_causes import zero_withheld_causes


def whole_years(db: StagingDatabase, needs: Needs) -> list[int]:
    """The complete years. Incomplete last years and unused faulty years are removed; other gaps are errors."""
    gaps = []
    for role in db.roles:
        if drop_blank_rows(db, role):
            if role == DEATHS_BY_CAUSE:
                zero_withheld_causes(db)
            gaps += missing_figures(db, role)
    candidates: tuple[Role, ...] = (EXPOSURE,) if db.from_members else (DEATHS, TABLE, EXPOSURE, SUMMARY)
    lead: Role | None = next((role for role in candidates if role in db.roles), None)
    if lead is None or not (given := sorted(db.years(lead))):
        report_gaps(db, gaps)
        return []
    span = range(given[0], given[-1] + 1) if UNDATED not in given else range(0)
    for role in db.roles:
        # Skip the inputs made from members: their exposure and exits are exact, so nothing can be absent.
        if not (db.from_members and role in (EXPOSURE, DEATHS, DEATHS_BY_CAUSE)):
            gaps += _absent(db, role, needs, span)

    timeline = Timeline(db, needs, lead, list(span) if span and lead == DEATHS else given, gaps)
    if span and lead.additive:
        drop_incomplete_counts(timeline)
        drop_incomplete_years(timeline)
        drop_partial_start(timeline)
        skip_uncovered_years(timeline)
        skip_years_without_deaths(timeline)
        drop_early_deliveries(timeline)
    drop_faulty_birth_years(timeline)
    drop_unused_years(timeline)
    check_skipped_counts(db, timeline.counts, needs)
    report_gaps(db, timeline.gaps)
    check_coverage(db)
    return timeline.years


def _absent(db: StagingDatabase, role: Role, needs: Needs, span: range) -> list[Gap]:
    times = db.times(role)
    if not times or (role == DEATHS_BY_CAUSE and not db.sources(role)):
        return []
    sound = role not in db.with_errors
    gaps = absent_ages(db, role, needs) if sound and role.needed_every_age else []
    if not role.additive:
        return gaps
    dated = UNDATED not in times
    totals = group_sums(db, role, span if dated and not role.reference else range(0))
    if not role.is_stock and dated:
        gaps += absent_years(db, totals)
    if sound:
        months = absent_months(db, role) if not role.is_at_risk else []
        shares = {gap.when: 1 - len(gap.months) / 12 for gap in months if not gap.finding.group}
        # Ignore absent ages in a partial year: it has too few events to compare with whole ones.
        partial = {gap.when for gap in months}
        gaps = [gap for gap in gaps if gap.finding.code != "absent-age" or gap.when not in partial]
        gaps += [*months, *absent_groups(db, totals, shares), *absent_aliases(db, role)]
    return gaps
