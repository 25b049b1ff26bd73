"""Computing again from what a release stores: its validated counts and its resolved recipe."""

from pathlib import Path

from pydantic import ValidationError

from ..demography.errors import WarehouseError
from ..demography.journal import Cell
from ..schemas.inputs import UNDATED
from ..schemas.recipe import Recipe
from ..stages.planning.model import Batch, Plan
from ..stages.running.chain import Chain, Work
from ..warehouse.release import Release


def stored_recipe(release: Release) -> Recipe:
    try:
        return Recipe.model_validate(release.manifest.recipe)
    except ValidationError as error:
        key = ".".join(map(str, error.errors()[0]["loc"]))
        raise WarehouseError(
            f"This version of durrer does not understand `{key}` in the recipe of {release}. "
            f"Use the version that made it, {release.manifest.versions.get('durrer')}."
        ) from None


def require_intact(release: Release) -> None:
    if damage := release.damaged_files():
        raise WarehouseError(f"In {release}, {damage[0]}. `durrer verify` lists the damage; restore it first.")


def chain_of_group(plan: Plan, group: tuple[str, ...], cell: Cell | None = None, shelf: Path | None = None) -> Chain:
    """A table is the same in any batch, so one group can be computed alone."""
    level = plan.groups.levels[plan.groups.groups.index(group)]
    return Chain(Work(plan, Batch(0, (group,), (level,)), shelf), cell)


def span_of(period_start: int | None, period_end: int | None) -> tuple[int, int]:
    """A view's period as a plan has it."""
    return period_start or UNDATED, period_end or UNDATED
