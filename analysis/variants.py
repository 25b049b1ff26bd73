"""A plan's tables for one group, under each combination of the methods of some families."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product

from ..demography.errors import DurrerError, RecipeError, suggestion
from ..demography.facts import Fact
from ..demography.families import FAMILIES
from ..demography.table import Table
from ..stages.planning.methods import UnmetNeed
from ..stages.planning.model import Plan
from ..stages.running.in_memory import prepare
from .recompute import chain_of_group

_HELPS = ({}, {"triangles": "half"})
"""What is tried, in turn, where the recipe's other methods do not give what a method needs."""


@dataclass(frozen=True)
class Variant:
    methods: dict[str, str]
    table: Table
    also: str = ""
    """What else had to be set for it."""

    @property
    def name(self) -> str:
        return "/".join(self.methods.values())


def variants(plan: Plan, vary: Sequence[str], group: tuple[str, ...]) -> tuple[list[Variant], dict[str, str]]:
    """The plan's own comes first. Beside them: why each method that is in none of them was refused."""
    for key in vary:
        if key not in plan.methods:
            hint = "A finished table is not estimated. " * (Fact.TABLE in plan.facts and key in FAMILIES)
            raise RecipeError(f"{hint}--vary cannot be {key!r} here. {suggestion('' if hint else key, plan.methods)}")
    own = {key: plan.methods[key].name for key in vary}
    found, reasons = [Variant(own, chain_of_group(plan, group).result("derive"))], {}
    for methods in _combinations(own):
        try:
            found.append(_variant(plan, methods, group))
        except DurrerError as error:
            for key, name in methods.items():
                reasons.setdefault((key, name), _reason(plan, key, name, error))
    used = {choice for variant in found for choice in variant.methods.items()}
    return found, {f"{key} = {name}": reason for (key, name), reason in reasons.items() if (key, name) not in used}


def _combinations(own: dict[str, str]) -> Iterator[dict[str, str]]:
    """In each family the plan's own method comes first, so that a refusal is first met where it stands alone."""
    names = [dict.fromkeys([name, *FAMILIES[key].methods]) for key, name in own.items()]
    every = (dict(zip(own, chosen, strict=True)) for chosen in product(*names))
    return (methods for methods in every if methods != own)


def _variant(plan: Plan, methods: dict[str, str], group: tuple[str, ...]) -> Variant:
    """A method that the recipe has too keeps the recipe's options."""
    changed = {key: name for key, name in methods.items() if name != plan.methods[key].name}
    refusals = []
    for helps in _HELPS:
        recipe = plan.recipe.model_copy(update={"method": plan.recipe.method | helps | changed})
        try:
            table = chain_of_group(prepare(recipe, plan.folder), group).result("derive")
        except UnmetNeed as refusal:
            refusals.append(refusal)
        else:
            return Variant(methods, table, ", ".join(f"{key} = {name}" for key, name in helps.items()))
    raise refusals[0]


def _reason(plan: Plan, key: str, name: str, error: DurrerError) -> str:
    if isinstance(error, UnmetNeed) and (unmet := FAMILIES[key].methods[name].unmet(plan.facts)):
        return f"It needs {', and '.join(need.describe() for need in unmet)}."
    return error.message.partition("\n")[0]
