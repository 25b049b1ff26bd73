"""The plan of a run: everything that is decided once, before the batches."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path

from ...demography.ages import Ages
from ...demography.facts import Fact
from ...demography.families import FAMILIES
from ...demography.findings import Finding
from ...demography.periods import Periods
from ...demography.rates import Standard
from ...demography.registry import Choice
from ...schemas.recipe.model import Recipe

UNDATED_DAY = date(1, 7, 1)
"""The date of a population that has none."""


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
    pooled_standard: Standard | None = None

    @property
    def from_counts(self) -> bool:
        """Whether the tables are made from counts. A finished table skips the stages before the estimate."""
        return Fact.TABLE not in self.facts

    def uses(self, fact: Fact) -> bool:
        """Whether a chosen method names this among its needs."""
        chosen = (FAMILIES[key].methods[choice.name] for key, choice in self.methods.items())
        return any(fact & need for method in chosen for need in method.needs)

    def methods_of(self, stage: str) -> str:
        """The methods that a stage uses, as a recipe would name them."""
        used = ((key, choice.name) for key, choice in self.methods.items() if FAMILIES[key].stage == stage)
        return ", ".join(f"{key} = {name}" for key, name in used if name != "none")
