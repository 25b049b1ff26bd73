"""`durrer methods`."""

import inspect

from .common import console


def methods(name: str | None = None, /) -> None:
    """List the presets and the methods, or describe one.

    Example: `durrer methods`, `durrer methods graduation`, `durrer methods whittaker`

    Parameters
    ----------
    name
        A key of the recipe's `[method]`, a method, or a preset.
    """
    from ..demography.errors import RecipeError, suggestion
    from ..demography.families import EVERY_FAMILY
    from ..schemas.presets.preset import preset, preset_names
    from ..schemas.recipe.methods import describe_options
    from ..schemas.recipe.toml_text import toml_value

    out = console()
    known = {*EVERY_FAMILY, *preset_names(), *(method for family in EVERY_FAMILY.values() for method in family.methods)}
    if name is not None and name not in known:
        raise RecipeError(f"{name!r} is no method, key or preset. {suggestion(name, known)}")
    if name is None:
        out.print("preset", style="bold")
        for each in preset_names():
            out.print(f"  {each:18}{preset(each).description}")
    elif name in preset_names():
        chosen = preset(name)
        out.print(f'preset = "{name}": {chosen.description}', style="bold")
        entries = {"first_of": chosen.first_of} if chosen.first_of else chosen.method
        for key, entry in entries.items():
            out.print(f"  {key} = {toml_value(entry)}")
    for key, family in EVERY_FAMILY.items():
        if name in (None, key):
            out.print(f"\n{key} ({family.stage}): {family.purpose}", style="bold")
            for method in family.methods.values():
                out.print(f"  {method.name:18}{method.summary}")
        elif method := family.methods.get(name):
            out.print(f'\n{key} = "{name}"', style="bold")
            out.print(inspect.getdoc(method.function))
            facts = {"Options": describe_options(method), "Needs": method.describe_needs(), "Source": method.source}
            for label, text in facts.items():
                if text:
                    out.print(f"{label}: {text}")
