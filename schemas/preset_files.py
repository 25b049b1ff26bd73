"""Presets: named sets of methods, each a TOML file in `presets/`."""

import tomllib
from functools import cache
from pathlib import Path
from typing import Any

from ..demography.errors import RecipeError, suggestion
from .model import Section
from .table_shape import AgeLayout, PeriodChoice

_FOLDER = Path(__file__).parent / "presets"
_DEFAULTS = "defaults"


class Preset(Section):
    description: str = ""
    first_of: list[str] = []
    """Instead of methods: other presets, of which the first that fits is taken."""
    extends: str = _DEFAULTS
    """The preset whose keys and methods hold where this one is silent."""
    when: list[str] = []
    """What the inputs must hold for it to be taken from such a list, besides what its methods need."""
    periods: PeriodChoice = None
    ages: AgeLayout | None = None
    reference: str | None = None
    """The day of a population given by year, where neither the file nor the recipe says it."""
    method: dict[str, Any] = {}


def preset_names() -> list[str]:
    return sorted(path.stem for path in _FOLDER.glob("*.toml") if path.stem != _DEFAULTS)


@cache
def preset(name: str) -> Preset:
    """With the defaults filled in."""
    if name not in preset_names():
        raise RecipeError(f"preset = {name!r} is not a preset. {suggestion(name, preset_names())}")
    return Preset.model_validate(_with_inherited(name))


def _with_inherited(name: str) -> dict[str, Any]:
    own = tomllib.loads((_FOLDER / f"{name}.toml").read_text(encoding="utf-8"))
    if name == _DEFAULTS:
        return own
    base = _with_inherited(own.get("extends", _DEFAULTS))
    return base | own | {"method": base["method"] | own.get("method", {})}
