"""Matching the causes in a file against the labels and ICD ranges of a recipe."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from ...schemas.recipe.model import Recipe
from .words import name_key

OTHER, UNKNOWN = "other", "unknown"

_key = lru_cache(maxsize=65_536)(name_key)
_SUBCODE = r"(?:(?:\.?|,(?=\d\d?\b))(\d{1,2})[\dA-Z]{0,3}|\.?X|\.?-)?[+*†]?"
_CODE = rf"([A-Z] ?\d[\dAB]|\d{{3}}){_SUBCODE}"
_RANGE = rf"{_CODE}(?:\s*[-–—_]\s*(\d{{3}}|[A-Z]?\d[\dAB]){_SUBCODE})?"
_BARE = re.compile(rf"\s*{_RANGE}\s*", re.IGNORECASE)
_IN_LABEL = (re.compile(rf"\s*{_RANGE}[\s:]+[^\W\d].*", re.DOTALL), re.compile(rf".*[(\[]{_RANGE}[)\]]\s*", re.DOTALL))
_IN_BRACKETS = re.compile(r".*[(\[](.+)[)\]]\s*", re.DOTALL)
_REMAINDER = re.compile(r"(all)?(others?|remaining|remainder|rest|residual)(causes|diseases)?(ofdeath)?")


@dataclass(frozen=True)
class Codes:
    """A stretch of ICD codes, both ends included, each padded to five characters so that they sort."""

    first: str
    last: str

    @property
    def is_range(self) -> bool:
        return self.first[:3] != self.last[:3]

    def holds(self, other: "Codes") -> bool:
        return self.first <= other.first and other.last <= self.last

    def meets(self, other: "Codes") -> bool:
        return self.first <= other.last and other.first <= self.last


@lru_cache(maxsize=65_536)
def codes_of(text: str, in_label: bool = True) -> Codes | None:
    """The codes of `C34.1`, `C341`, `C50.911`, `C00-C97`, `C18-21` or `140-208`.

    Also those of `C34 Lung` and `Neoplasms (C00-D48)`.
    """
    patterns = (_BARE, *_IN_LABEL) if in_label else (_BARE,)
    match = next(filter(None, (pattern.fullmatch(text) for pattern in patterns)), None)
    if not match:
        return None
    first, last = (match[1].replace(" ", "").upper(), (match[3] or "").upper())
    start = first + (match[2] or "")
    end = last and (first[0] + last)[-3:] + (match[4] or "")
    return Codes(start.ljust(5, "0"), (end or start).ljust(5, "9"))


@lru_cache(maxsize=65_536)
def stretches_of(cause: str) -> tuple[Codes, ...]:
    """The code ranges of a cause, which may list several, as in `Lung (C33, C34)`. Empty unless all can be read."""
    if codes := codes_of(cause):
        return (codes,)
    listed = bracketed[1] if (bracketed := _IN_BRACKETS.fullmatch(cause)) else cause
    found = [codes_of(part.lstrip(" *"), in_label=False) for part in re.split("[,;]", listed)]
    return tuple(filter(None, found)) if all(found) else ()


def matches(pattern: str, cause: str) -> bool:
    if _key(pattern) == _key(cause):
        return True
    wanted, given = codes_of(pattern, in_label=False), stretches_of(cause)
    return bool(wanted and given and all(map(wanted.holds, given)))


def is_remainder(cause: str) -> bool:
    return bool(_REMAINDER.fullmatch(_key(cause)))


def cause_groups(recipe: Recipe) -> dict[str, list[str]]:
    """The recipe's groups. Beside them, a studied cause that names no group is a group of its own."""
    if not recipe.causes:
        return {}
    known = {name_key(name) for name in (*recipe.causes, OTHER, UNKNOWN)}
    return recipe.causes | {cause: [cause] for cause in recipe.decrement if name_key(cause) not in known}


def studied_causes(recipe: Recipe, causes: Sequence[str]) -> list[bool]:
    """Which of the causes stored in `deaths_by_cause` make up the stored `deaths`."""
    if not recipe.decrement:
        return [True] * len(causes)
    same = (lambda pattern, cause: _key(pattern) == _key(cause)) if recipe.causes else matches
    return [any(same(pattern, cause) for pattern in recipe.decrement) for cause in causes]
