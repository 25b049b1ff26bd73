"""The plan of a run: everything that is decided once, before the batches."""

from dataclasses import dataclass
from datetime import date
from itertools import compress
from pathlib import Path
from typing import Any

from ...demography.ages import Ages
from ...demography.facts import Fact
from ...demography.families import FAMILIES
from ...demography.findings import Finding
from ...demography.incomplete.intervals import CensusInterval
from ...demography.periods import Periods
from ...demography.rates import Standard
from ...demography.registry import Choice
from ...schemas.recipe.model import Recipe
from ..staging.cause_names import studied_causes

UNDATED_DAY = date(1, 7, 1)
"""The date of a population that has none."""

Group = tuple[str, ...]


@dataclass(frozen=True)
class Ladders:
    """The totals whose parts are ranked by one grouping."""

    by: str
    labels: tuple[str, ...]
    """The most deprived first."""
    rungs: dict[Group, tuple[Group | None, ...]]
    """Of each total, its part with each label."""


@dataclass(frozen=True)
class Plan:
    recipe: Recipe
    """The resolved recipe: the preset chosen, and every method, option and period written out."""
    folder: Path
    """The reconciled counts."""
    methods: dict[str, Choice]
    facts: Fact
    """What holds once every method has run."""
    sexes: tuple[str, ...]
    years: range
    """The calendar years to load."""
    whole_years: tuple[int, ...]
    dates: tuple[date, ...]
    """The population counts to load."""
    periods: Periods
    ages: Ages
    """The age classes of the counts, once they are split."""
    estimate_ages: Ages
    """The age classes of the estimate: `ages`, unless the recipe sums the counts into wider classes."""
    groups: tuple[tuple[str, ...], ...]
    """The groups in stored order, each as its region and then its strata."""
    levels: tuple[str, ...]
    """The level of each group: "region", or the kind of total that it is."""
    counts_end_at: int | None = None
    """The age that the people at risk stop below, if they have no open class."""
    causes: tuple[str, ...] = ()
    weighted: bool = False
    """The deaths are amounts, not lives."""
    birth_years: tuple[int, ...] = ()
    cohort_dates: tuple[date, ...] = ()
    """Counts by year of birth on another day than 1 January."""
    timed_dates: tuple[date, ...] = ()
    """Counts whose gap to 1 January has its deaths recorded by month or day."""
    standard_shape: tuple[tuple[str, ...], Periods, Ages] | None = None
    """The sexes, periods and ages of the `standard` input."""
    findings: tuple[Finding, ...] = ()
    intervals: tuple[CensusInterval, ...] = ()
    """Those for which completeness can be estimated, whichever years get tables."""
    all_whole_years: tuple[int, ...] = ()
    pooled_standard: Standard | None = None
    sections: tuple["Plan", ...] = ()
    """If the tables differ in their ages or methods: a plan for each set of groups and periods that are alike."""
    population_from: int = 0
    """The first year of the `population` view, where an earlier section has the years before."""
    ladders: Ladders | None = None

    @property
    def studied_causes(self) -> tuple[str, ...]:
        """Those that make up the tables' deaths."""
        return tuple(compress(self.causes, studied_causes(self.recipe, self.causes)))

    @property
    def computed(self) -> tuple["Plan", ...]:
        """The plans that are computed: the sections, or else this one."""
        return self.sections or (self,)

    @property
    def choices(self) -> tuple[dict[str, Any], ...]:
        """What each section chose, as the manifest keeps it."""
        return tuple(
            {"groups": [list(group) for group in section.groups], "age_bounds": list(section.ages.bounds)}
            | section.recipe.model_dump(mode="json", include={"periods", "preset", "method", "ages"})
            for section in self.sections
        )

    def section_of(self, group: tuple[str, ...], span: tuple[int, int]) -> "Plan":
        """The plan of one table."""
        return next(each for each in self.computed if span in each.periods.spans and group in each.groups)

    @property
    def from_counts(self) -> bool:
        """Whether the tables are made from counts. A finished table skips the stages before the estimate."""
        return Fact.TABLE not in self.facts

    @property
    def of_mortality(self) -> bool:
        """Whether the tables are of deaths. Other exits, such as retirement, may leap from one age to the next."""
        return all(label.casefold() == "death" for label in self.recipe.decrement)

    def uses(self, fact: Fact) -> bool:
        """Whether a chosen method names this among its needs."""
        chosen = (FAMILIES[key].methods[choice.name] for key, choice in self.methods.items())
        return any(fact & need for method in chosen for need in method.needs)

    def methods_of(self, stage: str) -> str:
        """The methods that a stage uses, as a recipe would name them."""
        used = ((key, choice.name) for key, choice in self.methods.items() if FAMILIES[key].stage == stage)
        return ", ".join(f"{key} = {name}" for key, name in used if name != "none")
