"""Split: from the counts as reported to counts on one grid of ages."""

from ..demography.counts import Counts
from ..demography.facts import Fact
from ..demography.families import OPEN_CLASS, TRIANGLES, UNGROUP
from ..demography.journal import Journal
from ..demography.splitting.common_grid import on_common_grid, with_infant_triangles
from .loading.reported import load_reported
from .planning.model import Batch, Plan


def split(plan: Plan, batch: Batch, journal: Journal) -> Counts:
    reported = load_reported(plan, batch)
    for family in (UNGROUP, TRIANGLES, OPEN_CLASS):
        reported = family.apply(plan.methods, reported, journal)
    triangles = Fact.TRIANGLES in plan.facts and plan.ages.is_single
    counts = on_common_grid(reported, plan.ages, triangles, journal)
    return counts if triangles or Fact.INFANT_TRIANGLES not in plan.facts else with_infant_triangles(counts, reported)
