"""The ends of a series: what has arrived only in part waits, and leaves the stored tables as they were."""

from ...demography.findings import Finding
from ...demography.labels import year_list
from .gaps import LONGEST_WAIT, Gap, reason
from .timeline import Timeline
from .times import closed_by, is_new_year, time_label, year_of
from .words import NOUNS


def wait_for_counts(line: Timeline) -> None:
    """A last count that lacks regions or sexes waits, if an earlier one is complete."""
    late: list[int] = []
    for t in reversed(line.counts[1:]):
        gaps = line.gaps_of("population", t)
        if not gaps or not all(gap.may_be_late for gap in gaps):
            break
        late.append(t)
    if not 0 < len(late) <= LONGEST_WAIT:
        return
    needed = any(line.needs.time("population", t) for t in late)
    if needed and closed_by(line.counts[-len(late) - 1]) < max(line.needs.named, default=0):
        return
    for t in late:
        message = f"the count of {time_label(t)} waits: {reason(line.gaps_of('population', t))}"
        line.bench.note("warning" if needed else "info", "count-waits", message)
        line.censuses.pop(year_of(t), None)
    line.remove("population", late)


def wait_for_years(line: Timeline) -> None:
    """The gaps of a year that the recipe names stay, and so become errors."""
    unclosed = _unclosed_years(line)
    late: dict[int, list[Gap]] = {}
    for year in reversed(line.years):
        gaps = [gap for gap in (*line.gaps_in(year), *unclosed) if gap.when == year and _is_awaited(line, gap)]
        if not gaps or not all(gap.may_be_late for gap in gaps):
            break
        late[year] = gaps
    if len(late) > LONGEST_WAIT or len(late) == len(line.years):
        return
    for year, gaps in sorted(late.items()):
        if year in line.needs.named:
            line.gaps += [gap for gap in unclosed if gap.when == year]
        elif _set_aside(line, year, gaps):
            severity = "warning" if year in line.needs.years else "info"
            line.bench.note(severity, "year-waits", f"{year} is not complete and waits: {reason(gaps)}")
            for role in line.bench.roles:
                if role not in ("population", "standard"):
                    line.remove(role, [year])


def drop_partial_start(line: Timeline) -> None:
    year = line.years[0]
    gaps = [gap for gap in line.gaps_in(year) if gap.role not in line.optional]
    partial = any(gap.kind == "first-months" for gap in gaps) and all(gap.may_be_late for gap in gaps)
    if partial and len(line.years) > 1 and year not in line.needs.named and _set_aside(line, year, gaps):
        line.bench.note("warning", "partial-year", f"{year} is not complete and gets no table: {reason(gaps)}")
        for gap in gaps:
            line.remove(gap.role, [year])


def drop_early_deliveries(line: Timeline) -> None:
    """Inputs that have come before the deaths of their year wait too."""
    bench = line.bench
    last = max([*bench.years(line.lead), *line.years], default=0)
    early: list[str] = []
    for role in bench.roles:
        if role not in (line.lead, "population", "deaths", "standard"):
            first_years = {year_of(t) for t in bench.times(role)}
            beyond = {year for year in first_years if year > last}
            if beyond and beyond != first_years:
                line.remove(role, beyond)
                early.append(f"the {NOUNS[role]} of {year_list(beyond)}")
    counts = [t for t in line.counts if closed_by(t) > last]
    if line.yearly_counts and counts and counts != line.counts:
        line.remove("population", counts)
        early.append(f"the population counts from {time_label(counts[0])} on")
    if early:
        bench.note("info", "input-waits", f"{' and '.join(early)} wait: the {NOUNS[line.lead]} end with {last}.")


def _unclosed_years(line: Timeline) -> list[Gap]:
    """Where there is a count every year, the last years that have none yet."""
    years = [year for year in line.years if year > closed_by(line.counts[-1])] if line.yearly_counts else []
    if len(years) > LONGEST_WAIT:
        return []
    message = "the population counts end on {}, too early for {}. Add the next count, or name earlier `periods`."
    file = line.bench.only_file("population")
    findings = (
        Finding("error", "missing-year", message.format(time_label(line.counts[-1]), year), "validate", file)
        for year in years
    )
    return [Gap(line.lead, year, "year", finding) for year, finding in zip(years, findings, strict=True)]


def _is_awaited(line: Timeline, gap: Gap) -> bool:
    if gap.role in ("births_by_month", "standard"):
        return False
    long_ago = line.gaps_of(gap.role, line.years[-1] - LONGEST_WAIT)
    return gap.kind != "year" or not any(other.finding == gap.finding for other in long_ago)


def _set_aside(line: Timeline, year: int, gaps: list[Gap]) -> bool:
    """The year is not whole. Says whether its rows must go: they stay if they carry a census to the nearer New Year."""
    line.years.remove(year)
    if not (month := line.censuses.get(year)):
        return True
    needed = range(1, month) if month <= 7 else range(month, 13)
    if all(gap.months and gap.months.isdisjoint(needed) for gap in gaps if gap.role == "deaths"):
        line.gaps = [gap for gap in line.gaps if gap.role == "population" or gap.when != year]
        message = f"{year} is not complete: it gets no table, and serves only to move the census of that year."
        line.bench.note("info", "partial-year", message)
        return False
    if len(line.counts) > 1:
        line.remove("population", [t for t in line.counts if year_of(t) == year and not is_new_year(t)])
    return True
