"""What becomes of a year that lacks something: it waits, it is left out, or it stops the run."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field

from ...demography.findings import Finding
from ...schemas.inputs import UNDATED, Role
from .bench import Bench
from .gaps import Gap
from .needs import Needs
from .times import date_of, is_new_year, time_label, year_of, years_of
from .words import NOUNS, year_list

LONGEST_WAIT = 3
"""An input that ends more years than this before the deaths is not late: it has ended."""

_OPTIONAL: tuple[Role, ...] = ("births_by_month", "deaths_by_cause", "standard")
"""A year is whole without these."""


@dataclass
class Calendar:
    bench: Bench
    needs: Needs
    lead: Role
    """The role whose years are the candidates."""
    years: list[int]
    gaps: list[Gap]
    counts: list[int] = field(default_factory=list)
    """The times of the population counts."""
    yearly_counts: bool = False
    censuses: dict[int, int] = field(default_factory=dict)
    """The year and the month of each census that is not on 1 January."""

    def settle(self) -> list[int]:
        """The whole years."""
        if self.years != [UNDATED] and self.lead != "table":
            self._survey_counts()
            self._wait_for_counts()
            self._wait_for_years()
            self._drop_partial_start()
            self._pass_over_uncovered()
            self._drop_early_deliveries()
        self._drop_unneeded()
        self.report_faults()
        return self.years

    def report_faults(self) -> None:
        # The same withheld cell may be missed in all deaths and in the deaths by cause.
        places = {(gap.finding.file, gap.finding.line, gap.when) for gap in self.gaps if gap.role == "deaths"}
        faults: dict[str, dict[Finding, int]] = defaultdict(dict)
        for gap in self.gaps:
            if gap.role != "deaths_by_cause" or (gap.finding.file, gap.finding.line, gap.when) not in places:
                faults[gap.finding.code][gap.finding] = gap.cases
            self.bench.spoilt.add(gap.role)
        for cases in faults.values():
            self.bench.add_listed(list(cases), sum(cases.values()))

    def _survey_counts(self) -> None:
        bench = self.bench
        if bench.denominator != "population":
            return
        rows = bench.rows(
            "SELECT t, bool_or(kind = 'census') AS census FROM population WHERE t > 0 GROUP BY t ORDER BY t"
        )
        self.counts = [row.t for row in rows]
        dates = sorted({date_of(t) for t in self.counts})
        method = bench.recipe.method.get("population")
        central = (method.get("name") if isinstance(method, dict) else method) == "central"
        chosen = any(spec.dates for spec in bench.recipe.inputs.get("population", ()))
        self.yearly_counts = len(dates) > 1 and (dates[-1] - dates[-2]).days <= 366 and not chosen and not central
        inside = [row.t for row in rows if not is_new_year(row.t) and (row.census or not self.yearly_counts)]
        self.censuses = {year_of(t): date_of(t).month for t in inside}

    def _wait_for_counts(self) -> None:
        """A last count that lacks regions or sexes waits, if an earlier one is complete."""
        late: list[int] = []
        for t in reversed(self.counts[1:]):
            gaps = self._gaps_of(t, "population")
            if not gaps or not all(gap.may_be_late for gap in gaps):
                break
            late.append(t)
        named = self.needs.named and any(self.needs.time("population", t) for t in late)
        if len(late) > LONGEST_WAIT or (named and self._closed_by(self.counts[-len(late) - 1]) < max(self.needs.named)):
            return
        for t in late:
            reason = _reason(self._gaps_of(t, "population"))
            self.bench.note("warning", "count-waits", f"the count of {time_label(t)} waits: {reason}")
            self.censuses.pop(year_of(t), None)
        self._remove("population", late)

    def _wait_for_years(self) -> None:
        unclosed = self._unclosed_years()
        late: dict[int, list[Gap]] = {}
        for year in reversed(self.years):
            gaps = [gap for gap in self._event_gaps(year) if self._is_awaited(gap)] + unclosed.get(year, [])
            if not gaps or not all(gap.may_be_late for gap in gaps):
                break
            late[year] = gaps
        if len(late) > LONGEST_WAIT or len(late) == len(self.years):
            return
        if named := self.needs.named.intersection(late):
            self.gaps += [gap for year in sorted(named) for gap in unclosed.get(year, [])]
        for year, gaps in sorted(late.items()):
            if year not in named:
                self._set_aside(year, gaps, "year-waits", f"{year} is not complete and waits")

    def _unclosed_years(self) -> dict[int, list[Gap]]:
        """Where there is a count every year, the last years that have none yet."""
        if not self.yearly_counts:
            return {}
        years = [year for year in self.years if year > self._closed_by(self.counts[-1])]
        message = "the population counts end on {}, too early for {}. Add the next count, or name earlier `periods`."
        file = self.bench.only_file("population")
        findings = {
            year: Finding("error", "missing-year", message.format(time_label(self.counts[-1]), year), "validate", file)
            for year in years
        }
        if len(years) > LONGEST_WAIT:
            return {}
        return {year: [Gap(self.lead, year, "year", finding)] for year, finding in findings.items()}

    def _is_awaited(self, gap: Gap) -> bool:
        if gap.role in ("births_by_month", "standard"):
            return False
        ended = self._gaps_of(self.years[-1] - LONGEST_WAIT, gap.role)
        return gap.kind != "year" or not any(other.finding == gap.finding for other in ended)

    def _drop_partial_start(self) -> None:
        year = self.years[0]
        gaps = [gap for gap in self._event_gaps(year) if gap.role not in _OPTIONAL]
        partial = any(gap.kind == "first-months" for gap in gaps) and all(gap.may_be_late for gap in gaps)
        if partial and len(self.years) > 1 and year not in self.needs.named:
            self._set_aside(year, gaps, "partial-year", f"{year} is not complete and gets no table")

    def _set_aside(self, year: int, gaps: list[Gap], code: str, verdict: str) -> None:
        """The year is not whole. Its rows stay only if they carry a census to the nearer New Year."""
        self.years.remove(year)
        month = self.censuses.get(year)
        needed = range(1, month) if month and month <= 6 else range(month or 1, 13)
        own = [gap for gap in gaps if gap.role == "deaths"]
        if month and all(gap.months and gap.months.isdisjoint(needed) for gap in own):
            self.gaps = [gap for gap in self.gaps if gap.role == "population" or gap.when != year]
            message = f"{year} is not complete: it gets no table, and serves only to move the census of that year."
            self.bench.note("info", "partial-year", message, period_start=year)
            return
        self.bench.note("warning", code, f"{verdict}: {_reason(gaps)}", period_start=year)
        for role in self.bench.roles:
            if role not in ("population", "standard") and (code == "year-waits" or any(g.role == role for g in gaps)):
                self._remove(role, [year])
        if month and len(self.counts) > 1:
            self._remove("population", [t for t in self.counts if year_of(t) == year and not is_new_year(t)])

    def _pass_over_uncovered(self) -> None:
        """Years of deaths before another input begins or after it has ended get no table, but their deaths stay."""
        for role in self.bench.roles:
            if role in (self.lead, "population") or not self.years:
                continue
            absent = {gap.when for gap in self.gaps if gap.role == role and gap.kind == "year"}
            covered = [year for year in self.years if year not in absent]
            if not covered:
                continue
            outside = [year for year in self.years if not covered[0] <= year <= covered[-1]]
            if role not in _OPTIONAL:
                outside = [year for year in outside if year not in self.needs.named]
            self.gaps = [gap for gap in self.gaps if gap.role != role or gap.when not in outside]
            if needed := self.needs.years.intersection(outside):
                result = "have no causes" if role in _OPTIONAL else "get no table"
                message = f"there are no {NOUNS[role]} for {year_list(needed)}, so these years {result}."
                self.bench.note("warning", "years-not-covered", message, file=self.bench.only_file(role))
            if role not in _OPTIONAL:
                self.years = [year for year in self.years if year not in outside]

    def _drop_early_deliveries(self) -> None:
        """Inputs that have come before the deaths of their year wait too, so that they change no release."""
        bench = self.bench
        last = bench.value(f'SELECT max(t // 1000 + t % 1000 - 1) FROM "{self.lead}"') or 0
        last = max(last, *self.years[-1:], 0)
        early: list[str] = []
        for role in bench.roles:
            if role not in (self.lead, "population", "deaths", "standard"):
                years = bench.column(f'SELECT DISTINCT t // 1000 FROM "{role}" ORDER BY 1')
                if (beyond := [year for year in years if year > last]) != years and beyond:
                    self._remove(role, beyond)
                    early.append(f"the {NOUNS[role]} of {year_list(beyond)}")
        beyond = [t for t in self.counts if self._closed_by(t) > last]
        if self.yearly_counts and beyond and beyond != self.counts:
            self._remove("population", beyond)
            early.append(f"the population counts from {time_label(beyond[0])} on")
        if early:
            message = f"{' and '.join(early)} wait: the {NOUNS[self.lead]} end with {last}."
            bench.note("info", "input-waits", message)

    def _drop_unneeded(self) -> None:
        """A faulty year outside the periods goes, and with it those beyond it, so that no cohort has a hole."""
        first, last = min(self.needs.years, default=0), max(self.needs.years, default=0)
        for role in self.bench.roles:
            gaps = [gap for gap in self.gaps if gap.role == role and not self._is_needed(gap)]
            if not gaps:
                continue
            dropped = {gap.when for gap in gaps}
            if role == "deaths":
                before = max((year for year in dropped if year < first), default=-1)
                after = min((year for year in dropped if year > last), default=10_000)
                given = self.bench.column("SELECT DISTINCT t // 1000 FROM deaths")
                dropped |= {year for year in (*self.years, *given) if not before < year < after}
            if self._remove(role, dropped):
                what = "; ".join(map(time_label, sorted(dropped))) if role == "population" else year_list(dropped)
                message = (
                    f"the {NOUNS[role]} of {what} are left out; no period needs them. First fault: {_reason(gaps)}"
                )
                self.bench.note("info", "unneeded-fault", message, file=gaps[0].finding.file, line=gaps[0].finding.line)
            if role not in ("population", *_OPTIONAL):
                self.years = [year for year in self.years if year not in dropped]

    def _is_needed(self, gap: Gap) -> bool:
        if gap.role == "population":
            return self.needs.time(gap.role, gap.when)
        if gap.role == "standard" or gap.when == UNDATED:
            return True
        optional = gap.role == "births_by_month" or (gap.role == "deaths_by_cause" and gap.kind == "year")
        return gap.when in self.needs.years and gap.when in self.years and not (optional and gap.may_be_late)

    def _remove(self, role: Role, times: Iterable[int]) -> int:
        """Remove the counts, or the years, with their gaps. Gives the number of rows removed."""
        times = set(times)
        self.gaps = [gap for gap in self.gaps if gap.role != role or gap.when not in times]
        if not times:
            return 0
        if role == "population":
            self.counts = [t for t in self.counts if t not in times]
            return self.bench.value(f"DELETE FROM population WHERE t IN {sorted(times)}")
        spanned = [t for t in self.bench.column(f'SELECT DISTINCT t FROM "{role}"') if times.intersection(years_of(t))]
        return self.bench.value(f'DELETE FROM "{role}" WHERE t IN {spanned}') if spanned else 0

    def _gaps_of(self, when: int, role: Role) -> list[Gap]:
        return [gap for gap in self.gaps if gap.when == when and gap.role == role]

    def _event_gaps(self, year: int) -> list[Gap]:
        return [gap for gap in self.gaps if gap.when == year and gap.role != "population"]

    @staticmethod
    def _closed_by(t: int) -> int:
        """The last year that yearly counts up to `t` suffice for."""
        return year_of(t) - is_new_year(t)


def _reason(gaps: list[Gap]) -> str:
    """The first gap's cause without its remedy, and how many others there are."""
    cause = gaps[0].finding.message.split(". ")[0].replace(", and chance does not explain it", "")
    others = sum({gap.finding: gap.cases for gap in gaps}.values()) - 1
    return f"{cause}{f' (and {others} more gaps)' if others else ''}."
