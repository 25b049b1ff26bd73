"""The years and counts that are still in play, and their gaps."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from ...schemas.inputs import Role
from .bench import Bench
from .gaps import Gap
from .needs import Needs
from .times import date_of, is_new_year, year_of, years_of


@dataclass
class Timeline:
    bench: Bench
    needs: Needs
    lead: Role
    """The role whose years are the candidates."""
    years: list[int]
    """Those not yet found wanting."""
    gaps: list[Gap]
    counts: list[int] = field(default_factory=list)
    """The times of the population counts."""
    yearly_counts: bool = False
    """Whether each year is expected to bring a count."""
    censuses: dict[int, int] = field(default_factory=dict)
    """The year and the month of each census that is not on 1 January."""

    def __post_init__(self) -> None:
        if self.bench.denominator != "population":
            return
        recipe = self.bench.recipe
        rows = self.bench.rows(
            "SELECT t, bool_or(kind = 'census') AS census FROM population WHERE t > 0 GROUP BY t ORDER BY t"
        )
        self.counts = [row.t for row in rows]
        dates = sorted({date_of(t) for t in self.counts})
        method = recipe.method.get("population")
        central = (method.get("name") if isinstance(method, dict) else method) == "central"
        chosen = any(spec.dates for spec in recipe.inputs.get("population", ()))
        self.yearly_counts = len(dates) > 1 and (dates[-1] - dates[-2]).days <= 366 and not chosen and not central
        inside = [row.t for row in rows if not is_new_year(row.t) and (row.census or not self.yearly_counts)]
        self.censuses = {year_of(t): date_of(t).month for t in inside}

    @property
    def optional(self) -> tuple[Role, ...]:
        """A year is whole without these."""
        return ("births_by_month", "standard", *(() if self.bench.recipe.decrement else ("deaths_by_cause",)))

    def gaps_of(self, role: Role, when: int) -> list[Gap]:
        return [gap for gap in self.gaps if gap.when == when and gap.role == role]

    def gaps_in(self, year: int) -> list[Gap]:
        """Of all inputs but the population."""
        return [gap for gap in self.gaps if gap.when == year and gap.role != "population"]

    def remove(self, role: Role, times: Iterable[int]) -> int:
        """Remove the counts, or the years, with their gaps. Gives the number of rows removed."""
        times = set(times)
        self.gaps = [gap for gap in self.gaps if gap.role != role or gap.when not in times]
        if role == "population":
            self.counts = [t for t in self.counts if t not in times]
        elif times:
            times = {t for t in self.bench.times(role) if times.intersection(years_of(t))}
        return self.bench.value(f'DELETE FROM "{role}" WHERE t IN {sorted(times)}') if times else 0
