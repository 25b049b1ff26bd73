"""Reading a recipe, with messages that name the line and the remedy."""

import os
import re
import tomllib
from collections.abc import Mapping, Sequence
from copy import deepcopy
from pathlib import Path
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from ...demography.errors import RecipeError, suggestion
from ...demography.findings import Finding
from ..decoding import decoded
from ..inputs.deaths import DEATHS
from ..inputs.exposure import EXPOSURE
from ..inputs.finished_table import TABLE
from ..inputs.members import MEMBERS
from ..inputs.roles import IMPROVEMENT, ROLES, SUMMARY, TERRITORY
from ..presets.preset import preset
from ..views.strata import LEFT_OUT_OF_FINDINGS, reserved_names
from .hmd_folder import hmd_recipe
from .input_spec import InputSpec
from .methods import parse_choice
from .model import Checks, Disclosure, Recipe, Schedule
from .projection import Annuities, Cohorts, Projection
from .publication import Publication
from .table_shape import AgeLayout, PeriodRule
from .toml_text import toml_value

_SECTIONS = {
    "inputs": InputSpec,
    "checks": Checks,
    "schedule": Schedule,
    "disclosure": Disclosure,
    "ages": AgeLayout,
    "periods": PeriodRule,
    "publication": Publication,
    "projection": Projection,
    "cohorts": Cohorts,
    "annuities": Annuities,
}


def open_recipe(
    recipe: str | os.PathLike[str] | Mapping[str, Any], overrides: Sequence[str] = (), folder: str | Path | None = None
) -> tuple[Recipe, Path]:
    """A recipe from a file, a dict or a folder of the HMD's input files, and the folder at which its paths start.

    That is the file's folder. For a dict it is `folder`, or else the working directory.
    """
    if isinstance(recipe, Mapping):
        return recipe_from(recipe, overrides), Path(folder or ".").absolute()
    if Path(recipe).is_dir():
        return recipe_from(hmd_recipe(Path(recipe)), overrides), Path(recipe).absolute()
    return load_recipe(Path(recipe), overrides), Path(recipe).absolute().parent


def load_recipe(path: Path, overrides: Sequence[str] = ()) -> Recipe:
    """`overrides` are `key=value`, as `--set` takes them. Without a `series`, the file's name or folder gives one."""
    text = _read_text(path)
    try:
        values = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise RecipeError(f"{path} is not valid TOML: {error}. {_toml_remedy(text, str(error))}") from None
    values.setdefault("series", path.resolve().parent.name or "recipe" if path.stem == "recipe" else path.stem)
    return recipe_from(values, overrides, str(path), text)


def recipe_from(values: Mapping[str, Any], overrides: Sequence[str] = (), file: str = "", text: str = "") -> Recipe:
    merged = deepcopy(dict(values))
    for override in overrides:
        _apply(merged, override)
    _join_correct(merged.get("method"))
    faults: list[tuple[Sequence[Any], str]] = []
    recipe = None
    try:
        recipe = Recipe.model_validate(merged)
    except ValidationError as error:
        faults += [(fault["loc"], _describe(fault)) for fault in error.errors()]
    else:
        faults += _method_faults(recipe) + _input_faults(recipe) + _stratum_faults(recipe)
        faults += _pairing_faults(recipe)
    if recipe and not faults:
        return recipe
    findings = [
        Finding("error", "recipe", message, "ingest", file or None, _line_of(text, place)) for place, message in faults
    ]
    raise RecipeError("The recipe cannot be used.", list(dict.fromkeys(findings)))


def _join_correct(methods: Any) -> None:
    """`correct` may stand on a line of its own, below `completeness`."""
    if isinstance(methods, dict) and "correct" in methods:
        entry = methods.get("completeness", {})
        if not isinstance(entry, dict):
            entry = {"name": entry} if isinstance(entry, str) else {"name": "fixed", "value": entry}
        methods["completeness"] = entry | {"correct": methods.pop("correct")}


def _read_text(path: Path) -> str:
    try:
        raw = path.read_bytes()
    except OSError as error:
        raise RecipeError(
            f"The recipe {path} cannot be read: {error.strerror}. `durrer init FILE…` writes one."
        ) from None
    return re.sub(r"\r\n?", "\n", decoded(raw))


def _toml_remedy(text: str, error: str) -> str:
    number = re.search(r"line (\d+)", error)
    line = text.split("\n")[int(number[1]) - 1] if number else ""
    if "\\" in line:
        return "Write paths with / or in 'single quotes'."
    if set(line) & set("“”„‘’"):
        return 'Use plain " quotes.'
    return 'Text needs "quotes", and each key may stand once.'


def _apply(values: dict[str, Any], override: str) -> None:
    key, equals, text = override.partition("=")
    if not equals or not key.strip():
        raise RecipeError(f"--set {override!r} needs a key and a value, such as --set method.graduation=whittaker.")
    try:
        value = tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        value = text.strip()
    _set(values, key.strip().split("."), value)


def _set(table: dict[str, Any], path: Sequence[str], value: Any, short_for: str | None = None) -> None:
    """`short_for` is the key that a bare text stands for in this table's entries: an input's path, a method's name."""
    key, *inner = path
    if not inner:
        table[key] = value
        return
    child = table.setdefault(key, {})
    entries: list[Any] = [
        {short_for: e} if isinstance(e, str) and short_for else e
        for e in (child if short_for and isinstance(child, list) else [child])
    ]
    if not all(isinstance(entry, dict) for entry in entries):
        raise RecipeError(f"--set cannot reach into `{key}`, which is not a table. Set it whole: --set '{key}=…'.")
    for entry in entries:
        _set(entry, inner, value, {"inputs": "path", "method": "name"}.get(key))
    table[key] = entries if isinstance(child, list) else entries[0]


def _describe(fault: ErrorDetails) -> str:
    place = [str(part) for part in fault["loc"] if isinstance(part, str) and "[" not in part]
    if fault["type"] == "extra_forbidden":
        fields = (_SECTIONS.get(place[-2], _SECTIONS[place[0]]) if len(place) > 1 else Recipe).model_fields
        known = [field.alias or name for name, field in fields.items()]
        hint = suggestion(place[-1], known)
        if len(place) > 1 and place[-1] in Recipe.model_fields:
            hint = "Move it above the first [section]."
        return f"`{'.'.join(place)}` is not a key. {hint}"
    if fault["loc"][-1:] == ("[key]",):
        hint = "Move it above [inputs]." if place[-1] in Recipe.model_fields else suggestion(place[-1], ROLES)
        return f"`{place[-1]}` is not a kind of input. {hint}"
    if fault["type"] == "missing":
        return f"`{'.'.join(place)}` is missing. Add it."
    return f"`{'.'.join(place)}`: {fault['msg'].removeprefix('Value error, ')}."


def _method_faults(recipe: Recipe) -> list[tuple[Sequence[Any], str]]:
    faults: list[tuple[Sequence[Any], str]] = []
    try:
        preset(recipe.preset)
    except RecipeError as error:
        faults.append((["preset"], error.message))
    for key, entry in recipe.method.items():
        try:
            # Options alone refer to the preset's method, which is not known until the inputs are.
            if not isinstance(entry, dict) or "name" in entry or key not in preset("auto").method:
                parse_choice(key, entry)
        except RecipeError as error:
            misplaced = key in Recipe.model_fields
            faults.append((["method", key], f"Move `{key}` above the first [section]." if misplaced else error.message))
    return faults


def _input_faults(recipe: Recipe) -> list[tuple[Sequence[Any], str]]:
    roles = {ROLES[name] for name, files in recipe.inputs.items() if files}
    for alone in (MEMBERS, TABLE):
        if alone in roles:
            clash = sorted(
                role.name for role in roles - {alone} if role.additive or role in (TABLE, SUMMARY, TERRITORY)
            )
            return [(["inputs", role], f"`{role}` cannot stand beside `{alone}`. Remove one.") for role in clash]
    if SUMMARY in roles and not any(role.additive or role == TERRITORY for role in roles):
        return []
    if DEATHS not in roles:
        return [(["inputs"], "[inputs] needs `deaths`, or else `members`, a finished `table` or a `summary`.")]
    if not any(role.is_at_risk for role in roles):
        return [(["inputs"], "[inputs] needs a `population` or an `exposure` beside the deaths.")]
    return []


def _pairing_faults(recipe: Recipe) -> list[tuple[Sequence[Any], str]]:
    """Keys and inputs that need each other."""
    projection, scale = recipe.projection, bool(recipe.inputs.get(IMPROVEMENT.name))
    method = projection.method if projection else {}
    by_scale = '[projection] method = { name = "scale", form = "compound", acts_on = "q" }'
    faults = [
        (
            scale and method.get("name") != "scale",
            ["inputs", IMPROVEMENT.name],
            f"`improvement` is not used. Remove it, or say how it acts, as in {by_scale}",
        ),
        (
            method.get("name") == "scale" and scale == (method["rate"] is not None),
            ["projection", "method"],
            "The method `scale` takes either an `improvement` input or one `rate`. Give one of the two.",
        ),
        (
            projection and recipe.basis == "cohort",
            ["basis"],
            'A projection starts from period tables. Remove basis = "cohort", and name the years of birth in '
            "[projection]: cohorts = { from = 1940, to = 2025 }",
        ),
        (
            recipe.inequality and "deaths" not in recipe.inputs and "members" not in recipe.inputs,
            ["inequality"],
            "[inequality] weights its groups by their people, so it needs counts. Give those, or remove it.",
        ),
        (recipe.annuities and not recipe.interest, ["annuities"], "[annuities] needs a rate, such as interest = 0.02"),
        (
            recipe.annuity_terms.valuation_date and not projection,
            ["annuities", "valuation_date"],
            f"Nothing improves the tables to the `valuation_date`. Remove it, or add {by_scale}",
        ),
    ]
    return [(place, message) for is_fault, place, message in faults if is_fault]


def _stratum_faults(recipe: Recipe) -> list[tuple[Sequence[Any], str]]:
    roles = [ROLES[name] for name in recipe.inputs] + [EXPOSURE, DEATHS] * (MEMBERS.name in recipe.inputs)
    taken = reserved_names() - LEFT_OUT_OF_FINDINGS | {
        "mark",
        *(name for role in roles if role.is_stored for name in role.schema.columns),
    }
    names = [name.lower() for name in recipe.by]
    faults: list[tuple[Sequence[Any], str]] = []
    for name in dict.fromkeys(recipe.by):
        if name.lower() in ("region", "sex"):
            faults.append((["by"], f"The tables are by {name.lower()} already. Remove {name!r} from `by`."))
        elif name.lower() in taken:
            own = toml_value(f"{name.lower()}_group")
            remedy = f"by = [{own}], and for each input columns = {{ {own[1:-1]} = {toml_value(name)} }}"
            faults.append((["by"], f"`by` names {name!r}, which is a column of the tables. Rename it: {remedy}"))
        elif names.count(name.lower()) > 1:
            faults.append((["by"], f"`by` names {name!r} twice. Remove one."))
    return faults


def _line_of(text: str, place: Sequence[Any]) -> int | None:
    """The line on which the innermost key of `place` is written, looking on from where the outer ones are."""
    found, start = None, 0
    for key in (part for part in place if isinstance(part, str)):
        if match := re.compile(rf'(?m)^[^#\n]*?(?<![\w-])"?{re.escape(key)}"?\s*[=\].]').search(text, start):
            found, start = text.count("\n", 0, match.end()) + 1, match.start()
    return found
