"""A plan's tables for one group, under each combination of the methods of some families."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import product
from pathlib import Path

from ..demography.errors import DurrerError, RecipeError, suggestion
from ..demography.facts import Fact
from ..demography.families import FAMILIES
from ..demography.table import Table
from ..stages.planning.model import Plan
from ..stages.running.in_memory import prepare
from .recompute import chain_of_group


@dataclass(frozen=True)
class Variant:
    methods: dict[str, str]
    table: Table
    also: str = ""
    """What else had to be set for it."""

    @property
    def name(self) -> str:
        return "/".join(self.methods.values())


def variants(
    plan: Plan, vary: Sequence[str], group: tuple[str, ...], shelf: Path
) -> tuple[list[Variant], dict[str, str]]:
    """The plan's own comes first. Beside them: why the others were refused. `shelf` keeps what they share."""
    for key in vary:
        if key not in plan.methods:
            hint = "A finished table is not estimated. " * (Fact.TABLE in plan.facts and key in FAMILIES)
            raise RecipeError(f"{hint}--vary cannot be {key!r} here. {suggestion('' if hint else key, plan.methods)}")
    own = {key: plan.methods[key].name for key in vary}
    found, refused = [Variant(own, chain_of_group(plan, group, shelf=shelf).result("derive"))], {}
    for changed in _changes(own):
        choices = [f"{key} = {name}" for key, name in changed.items()]
        if any(choice in refused for choice in choices):
            continue
        try:
            other, also = _plan_with(plan, changed)
            found.append(Variant(own | changed, chain_of_group(other, group, shelf=shelf).result("derive"), also))
        except DurrerError as error:
            refused[", ".join(choices)] = _reason(plan, changed, error)
    return [found[0], *sorted(found[1:], key=lambda variant: variant.name)], refused


def _changes(own: dict[str, str]) -> list[dict[str, str]]:
    """Every other combination, as the keys that differ. Single changes come first: one that fails is not combined."""
    every = (zip(own, names, strict=True) for names in product(*(FAMILIES[key].methods for key in own)))
    return sorted(filter(None, ({key: name for key, name in each if name != own[key]} for each in every)), key=len)


def _plan_with(plan: Plan, changed: dict[str, str]) -> tuple[Plan, str]:
    """Deaths without triangles are halved for a method that needs them. The other methods keep their options."""

    def prepared(methods: dict[str, str]) -> Plan:
        return prepare(plan.recipe.model_copy(update={"method": plan.recipe.method | methods}), plan.folder)

    try:
        return prepared(changed), ""
    except RecipeError:
        if Fact.SINGLE_AGES in plan.facts and Fact.TRIANGLES not in plan.facts and "triangles" not in changed:
            with suppress(RecipeError):
                return prepared(changed | {"triangles": "half"}), "triangles = half"
        raise


def _reason(plan: Plan, changed: dict[str, str], error: DurrerError) -> str:
    unmet = [need.describe() for key, name in changed.items() for need in FAMILIES[key].methods[name].unmet(plan.facts)]
    return (
        f"It needs {', and '.join(unmet)}." if unmet else error.message.partition("\n")[0].partition(" With these")[0]
    )
