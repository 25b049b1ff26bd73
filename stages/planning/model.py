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
from ...schemas.recipe import Recipe


@dataclass(frozen=True)
class Batch:
    """Whole groups that follow each other in the stored order, with all their sexes and years."""

    number: int
    groups: tuple[tuple[str, ...], ...]
    """Each is the region, then the strata."""
    levels: tuple[str, ...]
    summed: bool = False
    """The groups are added up into one: the first pass for a standard."""

    @property
    def size(self) -> int:
        return 1 if self.summed else len(self.groups)


@dataclass(frozen=True)
class Plan:
    recipe: Recipe
    """Resolved: the preset chosen, and every method, option and period written out."""
    folder: Path
    """The validated counts."""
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
    """Of the counts, once they are split."""
    estimate_ages: Ages
    """The same, unless the recipe sums the counts into wider classes."""
    causes: tuple[str, ...]
    findings: tuple[Finding, ...] = ()
    pooled_standard: Standard | None = None

    def uses(self, fact: Fact) -> bool:
        """Whether a chosen method names this among its needs."""
        chosen = (FAMILIES[key].methods[choice.name] for key, choice in self.methods.items())
        return any(fact & need for method in chosen for need in method.needs)
