"""Everything that each input lacks, and from that the years that are whole."""

from ...schemas.inputs import Role
from .absences import absent_groups, absent_years, grid_of
from .age_holes import absent_ages, check_age_range
from .bench import FINISHED, Bench
from .gaps import Gap
from .missing import missing_figures
from .months import absent_months
from .needs import Needs
from .times import years_of
from .years import Calendar

_AGED: tuple[Role, ...] = ("population", "exposure", "deaths", *FINISHED)


def whole_years(bench: Bench, needs: Needs) -> list[int]:
    """Rows of the years that wait, and of faulty years that no period needs, are removed."""
    gaps = [gap for role in bench.roles for gap in missing_figures(bench, role)]
    roles: tuple[Role, ...] = ("exposure",) if bench.from_members else ("deaths", "table", "exposure")
    lead: Role | None = next((role for role in roles if role in bench.roles), None)
    given = {year for t in bench.column(f'SELECT DISTINCT t FROM "{lead}"') for year in years_of(t)} if lead else set()
    if lead is None or not given:
        Calendar(bench, needs, "deaths", [], gaps).report_faults()
        return []
    span = range(min(given), max(given) + 1) if min(given) else range(0)
    for role in bench.roles:
        # A member's exposure and exit are exact, so nothing can be absent.
        if not (bench.from_members and role in ("exposure", "deaths", "deaths_by_cause")):
            gaps += _absent(bench, role, needs, span)
    check_age_range(bench)
    years = list(span) if span and lead == "deaths" else sorted(given)
    return Calendar(bench, needs, lead, years, gaps).settle()


def _absent(bench: Bench, role: Role, needs: Needs, span: range) -> list[Gap]:
    if not bench.value(f'SELECT count(*) FROM "{role}"') or (role == "deaths_by_cause" and not bench.sources(role)):
        return []
    sound = role not in bench.spoilt
    gaps = absent_ages(bench, role, needs) if sound and role in _AGED else []
    if role in FINISHED:
        return gaps
    dated = bench.value(f'SELECT min(t) > 0 FROM "{role}"')
    grid = grid_of(bench, role, span if dated and role != "births_by_month" else range(0))
    if role != "population" and dated:
        gaps += absent_years(bench, grid)
    if sound:
        months = absent_months(bench, role) if role not in ("population", "exposure") else []
        shares = {gap.when: 1 - len(gap.months) / 12 for gap in months if not gap.finding.group}
        gaps += [*months, *absent_groups(bench, grid, shares)]
    return gaps
