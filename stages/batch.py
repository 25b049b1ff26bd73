"""`Batch`: some of a plan's groups, which go through the array stages together."""

from bisect import bisect_left, bisect_right

from ..demography.ages import OLDEST
from ..demography.errors import DurrerError
from ..demography.facts import Fact
from ..demography.findings import Finding
from ..demography.journal import Cell, Journal
from ..demography.labels import counted
from .log import log
from .plan.model import Plan
from .plan.projection import projected_years

CELLS_IN_BATCH = 450_000
"""A batch holds some seventy arrays of this many float64 at its peak: about 250 MB."""
_SMALLEST_SHARED_BATCH = 40_000
_BATCHES_TO_SHARE = 8
_BATCHES_IN_STRETCH = 3
_COVARIANCES, _ANNUITIES = 30, 20
"""Their matrices of age by age weigh as much as so many tables."""


class Batch:
    """Groups that follow each other in a plan, with all their sexes and all its periods.

    It is no dataclass, because Prefect would search every field of the plan for futures at each stage.
    """

    def __init__(
        self,
        plan: Plan,
        groups: slice,
        number: int = 1,
        stretch: int = 0,
        cell: Cell | None = None,
        whole: Plan | None = None,
    ) -> None:
        """The batches of one `stretch` of groups are joined into their stored order. `cell` is a figure to explain.

        `whole` is the plan that this one is a section of.
        """
        self.whole = whole or plan
        self.plan, self.number, self.stretch, self._cell = plan, number, stretch, cell
        self.groups, self.levels = plan.groups[groups], plan.levels[groups]
        self.journals: list[Journal] = []

    def __str__(self) -> str:
        return f"batch {self.number} ({counted(self.size, 'group')})"

    @property
    def size(self) -> int:
        return len(self.groups)

    @property
    def findings(self) -> tuple[Finding, ...]:
        return tuple(finding for journal in self.journals for finding in journal.findings)

    def journal(self, stage: str) -> Journal:
        """A new journal for a stage. Whatever is written in it reaches the release."""
        periods = self.plan.periods
        years = periods.years if periods.basis == "period" else None
        self.journals.append(Journal(stage, self.groups, self._cell, years))
        return self.journals[-1]


def make_batches(plan: Plan, size: int | None = None) -> list[Batch]:
    """Cut the groups into batches. By default these fit the memory budget, and are enough for several cores."""
    if size is not None and size < 1:
        raise DurrerError(f"The batch size is {size}, but must be at least 1.")
    if size is None:
        shared = max(_cells_in_group(plan) * len(plan.groups) // _BATCHES_TO_SHARE, _SMALLEST_SHARED_BATCH)
        size = max(min(shared, CELLS_IN_BATCH) // _cells_in_group(plan), 1)
    batches: list[Batch] = []
    # Sections share each stretch, so longer stretches keep their batches from being tiny.
    length = size * min(len(plan.computed), _BATCHES_IN_STRETCH)
    for stretch, first in enumerate(range(0, len(plan.groups), length)):
        groups = plan.groups[first : first + length]
        for section in plan.computed:
            start, stop = bisect_left(section.groups, groups[0]), bisect_right(section.groups, groups[-1])
            for at in range(start, stop, size):
                batches.append(Batch(section, slice(at, min(at + size, stop)), len(batches) + 1, stretch, whole=plan))
    log.info(
        "Cut %s into batches: %d.", counted(len(plan.groups), "group"), len(batches), extra={"batches": len(batches)}
    )
    return batches


def _cells_in_group(plan: Plan) -> int:
    """The size of one group's part of a typical array; months and causes count as further, lighter arrays."""
    extra = len(plan.causes) / 2 + (4 if Fact.MONTHS in plan.facts and plan.uses(Fact.MONTHS) else 0)
    times = max(len(plan.years), len(plan.periods), len(plan.dates)) * (1 + extra)
    if projection := plan.recipe.projection:
        cohorts = projection.cohorts.last - projection.cohorts.first + 1 if projection.cohorts else 0
        times += len(projected_years(plan)) + cohorts + _COVARIANCES
    return int(3 * (times + _ANNUITIES * bool(plan.recipe.interest)) * (OLDEST + 1))
