"""Cutting the groups into batches that fit a memory budget."""

from ...demography.ages import OLDEST
from ...demography.facts import Fact
from .model import Batch, Plan

CELLS_IN_BATCH = 600_000
"""A batch holds some seventy arrays of this many float64 at its peak: about 350 MB."""
_SMALLEST_SHARED_BATCH = 40_000
_BATCHES_TO_SHARE = 8


def cells_in_group(plan: Plan) -> int:
    """The size of one group's part of a typical array; months and causes count as further, lighter arrays."""
    extra = len(plan.causes) / 2 + (4 if Fact.MONTHS in plan.facts and plan.uses(Fact.MONTHS) else 0)
    return int(3 * max(len(plan.years), len(plan.periods), len(plan.dates)) * (OLDEST + 1) * (1 + extra))


def batches(plan: Plan, size: int | None = None) -> list[Batch]:
    """By default small enough to keep several cores busy, unless the run is too short to gain by it."""
    groups, levels = plan.groups.groups, plan.groups.levels
    if size is None:
        shared = max(cells_in_group(plan) * len(groups) // _BATCHES_TO_SHARE, _SMALLEST_SHARED_BATCH)
        size = max(min(shared, CELLS_IN_BATCH) // cells_in_group(plan), 1)
    starts = range(0, len(groups), size)
    return [Batch(number, groups[at : at + size], levels[at : at + size]) for number, at in enumerate(starts)]
