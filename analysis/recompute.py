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

_NOT_COMPUTING = ("title", "approval", "checks", "schedule", "disclosure")


def stored_recipe(release: Release) -> Recipe:
    """Only what computing needs, so that the options for reading files and for publishing are free to change."""
    stored = {key: value for key, value in release.manifest.recipe.items() if key not in _NOT_COMPUTING}
    stored["inputs"] = {role: [spec["path"] for spec in specs] for role, specs in stored["inputs"].items()}
    try:
        return Recipe.model_validate(stored)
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
