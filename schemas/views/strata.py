"""The names of users' strata beside our own columns."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

from .columns import REGIONS, RELEASE_COLUMNS, Column, views

_ADDED_LATER = {"size", "e65_lower", "e65_upper"}
"""Columns of the main views that came after version 0.1.0. A stratum may have had such a name already."""
LEFT_OUT_OF_FINDINGS = {"severity", "code", "stage", "message"}
"""Strata may have these names. The view `findings` then keeps its own column, and does not show the stratum."""


@cache
def reserved_names() -> frozenset[str]:
    """The columns that never give way to a stratum: the keys of a table, and what every release and report needs."""
    main = (column for view in ("life_table", "indicators", "findings") for column in views()[view].columns)
    return frozenset({"region", "sex", "period", *(column.name for column in (*RELEASE_COLUMNS, *main))} - _ADDED_LATER)


def beside(name: str, by: Iterable[str]) -> str:
    """What a column of ours is called beside these strata. It gives way to one of the same name, in any case."""
    return f"durrer_{name}" if name not in reserved_names() and name in map(str.lower, by) else name


def group_columns(by: Sequence[str]) -> tuple[Column, ...]:
    """The first columns of every stored view."""
    return (
        Column("region", "text", "The region, or `total`."),
        *(Column(name, "text", "A stratum of the recipe's `by`; null in a series without it.") for name in by),
        Column("sex", "text", "`female`, `male` or `total`."),
    )


def groupings_in(recipe: Mapping[str, Any]) -> tuple[str, ...]:
    """The columns of `areas` that a recipe, as a dict, makes totals by."""
    named = [name for each in recipe.get("totals", ()) for name in ([each] if isinstance(each, str) else each)]
    named += [recipe["inequality"]["by"]] if recipe.get("inequality") else []

    def key(name: str) -> str:
        return "".join(name.casefold().split())

    own = set(map(key, ("region", *recipe.get("by", ()))))
    return tuple(reversed({key(name): name for name in reversed(named) if key(name) not in own}.values()))


def grouping_column(name: str) -> str:
    """What a grouping is called in the view `regions`. It gives way to a column of ours."""
    ours = (*RELEASE_COLUMNS, *group_columns(()), *views()[REGIONS].columns)
    return f"grouping_{name}" if name.lower() in (column.name for column in ours) else name


def stored_columns(view: str, by: Sequence[str]) -> tuple[Column, ...]:
    """The columns of `<view>.parquet`. For `regions`, `by` has its groupings."""
    if view == REGIONS:
        groupings = (Column(name, "text", "Its label in this grouping; null in a series without it.") for name in by)
        return (group_columns(())[0], *views()[view].columns, *groupings)
    return group_columns(by) + tuple(replace(column, name=beside(column.name, by)) for column in views()[view].columns)
