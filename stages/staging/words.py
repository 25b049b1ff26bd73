"""Pieces of messages, and the spelling of names."""

import unicodedata
from collections.abc import Iterable

from ...schemas.inputs import TOTAL
from ...schemas.inputs.roles import MIGRATION, Role
from .database import OPEN_END, Group, Row


def number(value: float) -> str:
    return f"{value:,.0f}".replace(",", " ") if abs(value) >= 1000 else f"{round(value, 2):g}"


def listing(names: Iterable[str], most: int = 8) -> str:
    names = list(names)
    return "; ".join(names[:most]) + (f"; and {len(names) - most} more" if len(names) > most else "")


def group_name(group: Group) -> str:
    return ", ".join(label for label in group if label != TOTAL) or TOTAL


def ages(lo: int, hi: int) -> str:
    """Half years of age in words."""
    if lo < 0:
        return "unknown age"
    first, last = lo // 2, (hi - 1) // 2
    if hi >= OPEN_END:
        return f"ages {first}+" if first else "all ages"
    if hi - lo == 1:
        return f"age {first} ({'upper' if lo % 2 else 'lower'} triangle)"
    return f"age {first}" if first == last else f"ages {first}-{last}"


def cell(role: Role, row: Row) -> str:
    """What a row counts, such as `deaths at age 41`."""
    place = vars(row)
    noun = row.cause if role == MIGRATION else role.noun
    if role.has_causes and place.get("cause") not in (None, TOTAL):
        noun = f"deaths from {row.cause!r}"
    if not role.has_ages:
        return noun
    if place.get("birth_year") is not None:
        return f"{noun} for birth year {row.birth_year}"
    return f"{noun} at {ages(row.lo, row.hi)}"


def name_key(name: str) -> str:
    """A key for matching names, equal for those that differ only in case or spacing."""
    return "".join(unicodedata.normalize("NFKC", name).casefold().split())
