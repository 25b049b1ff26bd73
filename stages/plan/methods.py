"""Choosing the preset and its methods, and checking that the inputs meet their needs."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from ...demography.errors import RecipeError
from ...demography.facts import Fact
from ...demography.families import ESTIMATOR, FAMILIES
from ...demography.registry import Choice, Family
from ...schemas.presets.preset import Preset, preset
from ...schemas.recipe.methods import parse_choice
from ...schemas.recipe.model import Recipe
from ...schemas.recipe.table_shape import AgeLayout

_FOR_A_GIVEN_TABLE = ("ax", "a0", "graduation", "old_age", "both_sexes", "uncertainty", "suppression", "cause_removal")
_AFTER_BLENDING = {"graduation": "none", "old_age": "open-interval", "both_sexes": "counts", "uncertainty": "none"}
"""A table that is blended with its standard is smooth and closed already, and its error is not that of its deaths."""
_LOST_IN_CLASSES = {
    key: Fact.SINGLE_AGES | (Fact.NOTHING if key == "infant" else Fact.TRIANGLES | Fact.BIRTHDAY_STOCKS)
    for key in list(FAMILIES)[list(FAMILIES).index("estimator") :]
}
"""What each family lacks once the counts are summed into classes. Age 0 keeps its triangles."""


class UnmetNeed(RecipeError):
    """The inputs do not meet a method's needs."""


class _UnmetChoice(UnmetNeed):
    """The inputs do not meet the needs of a method that the recipe itself names."""


@dataclass(frozen=True)
class Chosen:
    name: str
    preset: Preset
    methods: dict[str, Choice]
    facts: Fact
    """What holds once every method has run."""
    uses: Fact
    """Everything that a chosen method names among its needs."""
    ages: AgeLayout | None
    why: str = ""


def choose(recipe: Recipe, facts_for: Callable[[Preset], Fact]) -> Chosen:
    """Resolve the preset and its methods. One that lists others, like `auto`, takes the first that fits."""
    named = preset(recipe.preset)
    if not named.first_of:
        return _resolve(recipe, recipe.preset, facts_for(named))
    refusals = []
    for name, facts in _attempts(named.first_of, facts_for):
        candidate = preset(name)
        when = Fact(sum(Fact.named(fact).value for fact in candidate.when))
        if when not in facts:
            continue
        try:
            chosen = _resolve(recipe, name, facts)
        except UnmetNeed as refusal:
            refusals.append(refusal)
        else:
            why = f"The preset `{name}` was chosen, as the inputs hold {when.describe(', ')}. {candidate.description}."
            return replace(chosen, why=why)
    # Prefer the refusals of the recipe's own method: what other presets lack would not help the user.
    own = [refusal for refusal in refusals if isinstance(refusal, _UnmetChoice)]
    reasons = list(dict.fromkeys(refusal.message for refusal in own or refusals))
    raise UnmetNeed("\n".join(["No preset fits these inputs.", *reasons] if len(reasons) != 1 else reasons))


def _attempts(names: Sequence[str], facts_for: Callable[[Preset], Fact]) -> Iterator[tuple[str, Fact]]:
    """The presets to try, with their facts. Using one count for years that lie between two is tried last."""
    last_resorts = []
    for name in names:
        facts = facts_for(preset(name))
        if Fact.ONE_COUNT | Fact.BETWEEN_COUNTS in facts:
            last_resorts.append((name, facts))
            facts &= ~Fact.ONE_COUNT
        yield name, facts
    yield from last_resorts


def _resolve(recipe: Recipe, name: str, facts: Fact) -> Chosen:
    chosen, methods, uses = preset(name), {}, Fact.NOTHING
    ages = recipe.ages or _preset_ages(recipe, chosen, facts)
    lost = _LOST_IN_CLASSES if ages and ages.classes and ages.abridge == "counts" else {}
    for key, family in FAMILIES.items():
        if Fact.TABLE in facts and key not in _FOR_A_GIVEN_TABLE:
            if key in recipe.method:
                raise UnmetNeed(f"[method] {key} works on counts, and the input is a finished table. Remove that line.")
            continue
        if Fact.BLENDED in facts and key in _AFTER_BLENDING:
            methods[key] = _after_blending(key, recipe.method.get(key))
            continue
        methods[key] = _pick(family, chosen.method[key], recipe.method.get(key), facts, lost.get(key, Fact.NOTHING))
        method = family.methods[methods[key].name]
        facts = method.after(facts)
        uses |= Fact(sum(fact.value for fact in {fact for need in method.needs for fact in need}))
        if key == "estimator" and Fact.LONG_PERIODS not in method.needs:
            facts |= Fact.YEARLY_ESTIMATES
    return Chosen(name, chosen, methods, facts, uses, ages)


def _after_blending(key: str, asked: Any) -> Choice:
    choice = parse_choice(key, _AFTER_BLENDING[key])
    if asked is not None and parse_choice(key, asked, choice) != choice:
        raise RecipeError(f"With `credibility` the table is the standard's, times a factor. Remove [method] {key}.")
    return choice


def _preset_ages(recipe: Recipe, chosen: Preset, facts: Fact) -> AgeLayout | None:
    """The preset's age classes, abridged by mean q where the counts cannot be summed first.

    That is so for a finished table, and if the recipe names an estimator that works on single ages.
    """
    if not chosen.ages or chosen.ages.abridge != "counts":
        return chosen.ages
    asked = recipe.method.get("estimator")
    named = asked.get("name") if isinstance(asked, dict) else asked
    needs = ESTIMATOR.methods[parse_choice("estimator", named).name].needs if named else ()
    if Fact.TABLE in facts or any(need in _LOST_IN_CLASSES["estimator"] for need in needs):
        return chosen.ages.model_copy(update={"abridge": "mean-q"})
    return chosen.ages


def _pick(family: Family[Any], offered: Any, asked: Any, held: Fact, lost: Fact) -> Choice:
    facts = held & ~lost
    choices = [parse_choice(family.key, entry) for entry in (offered if isinstance(offered, list) else [offered])]
    fitting = next((choice for choice in choices if not family.methods[choice.name].unmet(facts)), None)
    if asked is not None:
        choices = [parse_choice(family.key, asked, fitting or choices[0])]
        fitting = None if family.methods[choices[0].name].unmet(facts) else choices[0]
    if fitting:
        return fitting
    lacks = [
        f"{choice.name!r} needs {', and '.join(need.describe() for need in family.methods[choice.name].unmet(facts))}"
        for choice in choices
    ]
    working = [name for name, method in family.methods.items() if not method.unmet(facts)]
    remedy = f"With these inputs it can be: {', '.join(working)}." if working else "Add what is missing."
    refusal = UnmetNeed if asked is None else _UnmetChoice
    if any(not family.methods[choice.name].unmet(held) for choice in choices):
        raise refusal(
            f"The method `{family.key}` cannot work on counts that `ages` has summed into classes: {'; '.join(lacks)}. "
            'Abridge afterwards: ages = { classes = "abridged", abridge = "mean-q" }.'
        )
    raise refusal(f"The inputs cannot feed the method `{family.key}`: {'; '.join(lacks)}. {remedy}")
