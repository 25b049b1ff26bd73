"""Computing again from what a release stores: its counts and its resolved recipe."""

from ..demography.errors import WarehouseError
from ..demography.journal import Cell
from ..schemas.inputs import UNDATED
from ..stages.batch import Batch
from ..stages.direct import results_of
from ..stages.plan.model import Plan
from ..stages.views.rows import Results
from ..warehouse.release import Release


def require_intact(release: Release) -> None:
    if damage := release.damaged_files():
        raise WarehouseError(f"In {release}, {damage[0]}. `durrer verify` lists the damage; restore it first.")


def results_of_group(plan: Plan, group: tuple[str, ...], cell: Cell | None = None) -> Results:
    """Compute one group alone. Its tables are the same in any batch."""
    at = plan.groups.index(group)
    return results_of(Batch(plan, slice(at, at + 1), cell=cell))


def span_of(period_start: int | None, period_end: int | None) -> tuple[int, int]:
    """A view's period as a plan's span, with UNDATED for null."""
    return period_start or UNDATED, period_end or UNDATED
