"""A recipe's `[method]` entries, checked against the method tables."""

import inspect
from functools import cache
from typing import Annotated, Any, Literal, get_args, get_origin

from pydantic import Field, ValidationError, create_model

from ...demography.errors import RecipeError, suggestion
from ...demography.families import FAMILIES
from ...demography.registry import Between, Choice, Family, Method
from .section import Section
from .toml_text import toml_value


def parse_choice(key: str, entry: Any, inherited: Choice | None = None) -> Choice:
    """From a name, a number or a table with options, to a choice with every option filled in.

    An entry that names the preset's own method, or gives options alone, keeps the preset's other options.
    """
    if key not in FAMILIES:
        raise RecipeError(f"[method] has no key {key!r}. {suggestion(key, FAMILIES)}")
    if isinstance(entry, int | float) and key in ("a0", "completeness"):
        entry = {"name": "fixed", "value": entry}
    return parse_method(FAMILIES[key], entry, f"[method] {key}", inherited)


def parse_method(family: Family[Any], entry: Any, place: str, inherited: Choice | None = None) -> Choice:
    """`place` is what messages call the entry."""
    options = dict(entry) if isinstance(entry, dict) else {"name": entry}
    name = options.pop("name", inherited and inherited.name)
    methods = family.methods
    if not isinstance(name, str):
        raise RecipeError(f'{place} needs a name: {family.key} = "…", or {{ name = "…" }}. {suggestion("", methods)}')
    name = name.strip().lower()
    if name not in methods:
        raise RecipeError(f"{place}{' =' * bool(place)} {name!r} is not a method. {suggestion(name, methods)}")
    if not options and not methods[name].options:
        return Choice(name)
    model = _options_model(family, name)
    for option in options:
        if option not in model.model_fields:
            raise RecipeError(f"{place}: {name} has no option {option!r}. {suggestion(option, model.model_fields)}")
    if inherited and inherited.name == name:
        options = {**inherited.options, **options}
    try:
        values = model.model_validate(options).model_dump()
    except ValidationError as error:
        fault = error.errors()[0]
        if fault["type"] == "missing":
            asked = (each for each in methods[name].options if each.default is each.empty)
            lacking = ", ".join(f"{each.name} = {_possible(each.annotation)}" for each in asked)
            raise RecipeError(f'{place}: {name} needs more. Write {{ name = "{name}", {lacking} }}.') from None
        raise RecipeError(f"{place}: the option `{fault['loc'][0]}` of {name}: {fault['msg']}.") from None
    first, last = values.get("from_age"), values.get("to_age")
    if first is not None and last is not None and first > last:
        raise RecipeError(
            f"{place}: {name} has from_age = {first} above to_age = {last}. Lower from_age, or raise to_age."
        )
    return Choice(name, values)


def _possible(annotation: Any) -> str:
    return " or ".join(map(toml_value, get_args(annotation))) if get_origin(annotation) is Literal else "…"


@cache
def _options_model(family: Family[Any], name: str) -> type[Section]:
    fields: dict[str, Any] = {
        option.name: (_with_ranges(option.annotation), ... if option.default is option.empty else option.default)
        for option in family.methods[name].options
    }
    return create_model(name, __base__=Section, **fields)


def _with_ranges(annotation: Any) -> Any:
    """The core states ranges without pydantic; here they become its own."""
    arguments = get_args(annotation)
    if get_origin(annotation) is Annotated:
        ranges = [Field(ge=mark.low, le=mark.high) for mark in arguments[1:] if isinstance(mark, Between)]
        return Annotated[arguments[0], *ranges] if ranges else arguments[0]
    if type(None) in arguments and len(arguments) == 2:
        return _with_ranges(arguments[0]) | None
    return annotation


def describe_options(method: Method) -> str:
    """Each option with its default, as a recipe would write it."""

    def spell(option: inspect.Parameter) -> str:
        if option.default in (option.empty, None):
            return f"{option.name} ({'optional' if option.default is None else 'required'})"
        return f"{option.name} = {toml_value(option.default)}"

    return ", ".join(map(spell, method.options))
