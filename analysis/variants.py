"""A plan's tables for one group, under each combination of the methods of some families."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import product

from ..demography.errors import DurrerError, RecipeError, suggestion
from ..demography.facts import Fact
from ..demography.families import FAMILIES
from ..demography.table import Table
from ..schemas.recipe.table_shape import AgeLayout
from ..stages.direct import prepare
from ..stages.plan.model import Plan
from .recompute import results_of_group


@dataclass(frozen=True)
class Variant:
    methods: dict[str, str]
    table: Table
    also: str = ""
    """Other settings that this variant needed, such as `triangles = half`."""

    @property
    def name(self) -> str:
        return "/".join(self.methods.values())


def variants(plan: Plan, vary: Sequence[str], group: tuple[str, ...]) -> tuple[list[Variant], dict[str, str]]:
    """The variants that can be computed, the plan's own first; and the reason for each that was refused."""
    for key in vary:
        if key not in plan.methods:
            hint = "A finished table is not estimated. " * (Fact.TABLE in plan.facts and key in FAMILIES)
            raise RecipeError(f"{hint}--vary cannot be {key!r} here. {suggestion('' if hint else key, plan.methods)}")
    own = {key: plan.methods[key].name for key in vary}
    found, refused = [Variant(own, results_of_group(plan, group).table)], {}
    for changed in _changes(own):
        choices = [f"{key} = {name}" for key, name in changed.items()]
        if any(choice in refused for choice in choices):
            continue
        try:
            other, also = _plan_with(plan, changed)
            other = other.section_of(group, plan.periods.spans[-1])
            found.append(Variant(own | changed, results_of_group(other, group).table, also))
        except DurrerError as error:
            refused[", ".join(choices)] = _reason(plan, changed, error)
    return [found[0], *sorted(found[1:], key=lambda variant: variant.name)], refused


def _changes(own: dict[str, str]) -> list[dict[str, str]]:
    """Every other combination, as the keys that differ. Single changes come first: one that fails is not combined."""
    every = (zip(own, names, strict=True) for names in product(*(FAMILIES[key].methods for key in own)))
    return sorted(filter(None, ({key: name for key, name in each if name != own[key]} for each in every)), key=len)


def _plan_with(plan: Plan, changed: dict[str, str]) -> tuple[Plan, str]:
    """Plan again with these methods changed. Gives the plan, and any other setting that had to change."""

    def prepared(methods: dict[str, str], ages: AgeLayout | None) -> Plan:
        recipe = plan.recipe.model_copy(update={"method": plan.recipe.method | changed | methods, "ages": ages})
        return prepare(recipe, plan.folder)

    try:
        return prepared({}, plan.recipe.ages), ""
    except RecipeError:
        for methods, ages, also in _concessions(plan, changed):
            with suppress(RecipeError):
                return prepared(methods, ages), also
        raise


def _concessions(plan: Plan, changed: dict[str, str]) -> Iterator[tuple[dict[str, str], AgeLayout | None, str]]:
    """Settings to try if a method is refused: halve deaths into triangles, or abridge after the estimate."""
    if Fact.SINGLE_AGES not in plan.facts:
        return
    ages, half = plan.recipe.ages, {"triangles": "half"}
    may_halve = Fact.TRIANGLES not in plan.facts and "triangles" not in changed
    if may_halve:
        yield half, ages, "triangles = half"
    if ages and ages.abridge == "counts":
        by_mean = ages.model_copy(update={"abridge": "mean-q"})
        yield {}, by_mean, "abridge = mean-q"
        if may_halve:
            yield half, by_mean, "triangles = half, abridge = mean-q"


def _reason(plan: Plan, changed: dict[str, str], error: DurrerError) -> str:
    unmet = [need.describe() for key, name in changed.items() for need in FAMILIES[key].methods[name].unmet(plan.facts)]
    return (
        f"It needs {', and '.join(unmet)}." if unmet else error.message.partition("\n")[0].partition(" With these")[0]
    )
