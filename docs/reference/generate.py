"""Writes the reference pages beside this file from the code: `make docs`."""

import inspect
import io
import textwrap
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from pydantic import BaseModel
from rich.console import Console

from durrer.cli.main import COMMANDS, build_app
from durrer.demography.facts import Fact
from durrer.demography.families import EVERY_FAMILY
from durrer.schemas.inputs.roles import ROLES
from durrer.schemas.presets.preset import preset, preset_names
from durrer.schemas.recipe.input_spec import InputSpec
from durrer.schemas.recipe.methods import describe_options
from durrer.schemas.recipe.model import Checks, Recipe, Schedule
from durrer.schemas.recipe.projection import Annuities, Cohorts, Projection
from durrer.schemas.recipe.publication import Disclosure, Publication
from durrer.schemas.recipe.table_shape import AgeLayout, PeriodRule
from durrer.schemas.recipe.toml_text import toml_value
from durrer.schemas.views.columns import views

NOTICE = "<!-- Written by `make docs`. Change the code, not this page. -->"


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(cell.replace("|", "\\|") for cell in line) + " |" for line in lines)


def keys_of(model: type[BaseModel]) -> str:
    def default(value: object) -> str:
        plain = isinstance(value, str | int | float)
        return f"`{toml_value(value)}`" if plain else ""

    fields = model.model_fields.items()
    rows = ((f"`{field.alias or name}`", default(field.default), field.description or "") for name, field in fields)
    return table(["Key", "Default", "Meaning"], rows)


def recipe_page() -> list[str]:
    parts = [
        "# Recipe",
        "A recipe is a TOML file. Keys at the top stand before the first `[section]`. `--set key=value` changes any of "
        "them for one run, such as `--set method.old_age.from_age=85`. Without a `series`, the file's name gives one, "
        "or its folder's if it is `recipe.toml`.",
        keys_of(Recipe),
    ]
    sections = {
        "An entry of `[inputs]`": InputSpec,
        "`periods` as a rule": PeriodRule,
        "`ages` as a table": AgeLayout,
        "`[projection]`": Projection,
        "`cohorts` of a projection": Cohorts,
        "`[annuities]`": Annuities,
        "`[checks]`": Checks,
        "`[schedule]`": Schedule,
        "`[disclosure]`": Disclosure,
        "`[publication]`": Publication,
    }
    return parts + [part for title, model in sections.items() for part in (f"## {title}", keys_of(model))]


def inputs_page() -> list[str]:
    parts = [
        "# Input tables",
        "Each key of `[inputs]` is a role. Whatever [its files](../inputs.md) look like, they are read into these "
        "columns and checked against these ranges. A release keeps them in its folder `inputs`. The key says which "
        "cell a row counts; the strata of `by` belong to it too.",
    ]
    for role in ROLES.values():
        schema = role.schema
        rows = (
            (f"`{name}`", "key" * (name in (schema.unique or ())), range_of(column), column.description)
            for name, column in schema.columns.items()
        )
        parts += [f"## `{role}`", inspect.getdoc(role.model), table(["Column", "Key", "Range", "Meaning"], rows)]
    return parts


def range_of(column: Any) -> str:
    signs = {"greater_than": ">", "greater_than_or_equal_to": "≥", "less_than_or_equal_to": "≤", "less_than": "<"}
    bounds = ((signs[check.name], *check.statistics.values()) for check in column.checks if check.name in signs)
    return ", ".join(f"{sign} {bound:g}" for sign, bound in bounds if bound != float("inf"))


def methods_page() -> list[str]:
    def needs(name: str) -> str:
        return "; ".join(Fact.named(fact).describe() for fact in preset(name).when) if name in order else ""

    order = preset("auto").first_of
    names = ["auto", *order, *(name for name in preset_names() if name not in ("auto", *order))]
    parts = [
        "# Presets and methods",
        "`durrer methods NAME` shows a preset's methods. `auto` tries those with an entry in the last column, from the "
        "top, and takes the first whose methods the inputs can feed.",
        table(
            ["Preset", "What it is", "`auto` takes it with"],
            ((f"`{n}`", preset(n).description, needs(n)) for n in names),
        ),
        'A key of `[method]` takes a name, or a table with options: `old_age = { name = "kannisto", from_age = 85 }`.',
    ]
    for key, family in EVERY_FAMILY.items():
        parts += [f"## `{key}`", f"{family.purpose}, in the stage {family.stage}."]
        for method in family.methods.values():
            options = describe_options(method)
            facts = {"Options": options and f"`{options}`", "Needs": method.describe_needs(), "Source": method.source}
            parts += [f"### `{method.name}`", inspect.getdoc(method.function) or ""]
            parts += filter(None, ["\n".join(f"- {label}: {text}" for label, text in facts.items() if text)])
    return parts


def views_page() -> list[str]:
    parts = [
        "# Views",
        "Each view starts with `series`, `release`, `region`, the strata of the recipe's `by`, and `sex`. "
        "An absent region or sex is `total`. Undefined values are null. "
        "[SQL](../sql.md) has the view `releases`, `history` and worked queries.",
    ]
    for view in views().values():
        rows = ((f"`{column.name}`", column.type, column.description) for column in view.columns)
        parts += [f"## `{view.name}`", view.description, table(["Column", "Type", "Meaning"], rows)]
    return parts


def commands_page() -> list[str]:
    parts = [
        "# Commands",
        "Results go to standard output, messages to standard error. Exit 0: done. Exit 1: the data or the recipe is at "
        "fault, or a gate held the release. Exit 2: wrong usage. A table is named `SERIES[@RELEASE][:key=value,…]`.",
    ]
    for name in COMMANDS:
        console = Console(file=io.StringIO(), width=116, color_system=None, record=True, legacy_windows=False)
        build_app((name,)).help_print([name], console=console)
        text = "\n".join(line.rstrip() for line in textwrap.dedent(console.export_text()).splitlines())
        parts += [f"## {name}", f"```text\n{text.strip()}\n```"]
    return parts


def pages() -> dict[str, str]:
    made = {
        "recipe": recipe_page(),
        "inputs": inputs_page(),
        "methods": methods_page(),
        "views": views_page(),
        "commands": commands_page(),
    }
    return {f"{name}.md": "\n\n".join([NOTICE, *parts]) + "\n" for name, parts in made.items()}


if __name__ == "__main__":
    for name, text in pages().items():
        Path(__file__).with_name(name).write_text(text, encoding="utf-8")
