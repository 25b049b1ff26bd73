"""Computing again from what a release stores: its counts and its resolved recipe."""

from ..demography.journal import Cell
from ..schemas.inputs import UNDATED
from ..stages.batch import Batch
from ..stages.direct import results_of
from ..stages.plan.model import Plan
from ..stages.views.rows import Results


def results_of_group(
    plan: Plan, group: tuple[str, ...], cell: Cell | None = None, whole: Plan | None = None
) -> Results:
    """Compute one group alone. Its tables are the same in any batch. `whole` is the plan of a section."""
    at = plan.groups.index(group)
    return results_of(Batch(plan, slice(at, at + 1), cell=cell, whole=whole))


def span_of(period_start: int | None, period_end: int | None) -> tuple[int, int]:
    """A view's period as a plan's span, with UNDATED for null."""
    return period_start or UNDATED, period_end or UNDATED
