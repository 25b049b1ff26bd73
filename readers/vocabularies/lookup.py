"""Loads the vocabularies, and normalises spellings for lookup."""

import re
import tomllib
import unicodedata
from collections.abc import Iterator, Mapping
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

from ...schemas.inputs.roles import ROLES, Role

FOOTNOTE_SIGNS = "⁰¹²³⁴⁵⁶⁷⁸⁹⁽⁾†‡"
"""Removed before anything else, as Unicode would make 1² a 12."""
_PLAIN = str.maketrans(
    {"ø": "o", "æ": "ae", "ð": "d", "þ": "th", "ł": "l", "\u200b": "", "\ufeff": ""}
    | dict.fromkeys("\xad‐‑‒–—―−", "-")
    | dict.fromkeys(FOOTNOTE_SIGNS)
)
_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "å": "aa", "ø": "oe"})
_POLISH = frozenset("ąćęłńśźż")
LETTERS = r"(?:[^\W\d_]|\ufffd)+"
_WORD = re.compile(rf"{LETTERS}|\d+")


@cache
def load(name: str) -> dict[str, Any]:
    return tomllib.loads((Path(__file__).parent / f"{name}.toml").read_text(encoding="utf-8"))


def fold(text: str) -> str:
    """Lower case, without accents, with plain dashes and single spaces."""
    text = text.casefold()
    if not text.isascii():
        text = "".join(c for c in unicodedata.normalize("NFKD", text.translate(_PLAIN)) if not unicodedata.combining(c))
    return " ".join(text.split())


def words(text: str) -> list[str]:
    """The words and numbers of a text. A code of SDMX, such as `_T` or `_T: All`, is the word that it stands for."""
    if text.startswith("_") and (word := load("labels")["codes"].get(text.partition(":")[0].strip())):
        return [word]
    return _WORD.findall(fold(text))


@lru_cache(maxsize=8192)
def key(text: str) -> str:
    """A name without case, accents, spaces and punctuation."""
    return "".join(words(text))


def spellings(entries: str) -> Iterator[str]:
    """Each phrase of a comma-separated list, also as it looks without umlauts and after a wrong decoding."""
    for phrase in (entry.strip() for entry in entries.split(",")):
        yield phrase
        if not phrase.isascii():
            yield phrase.translate(_UMLAUTS)
            yield "".join(c if c.isascii() else "\ufffd" for c in phrase)
            yield phrase.encode().decode("cp1252", "replace")
            if not _POLISH.isdisjoint(phrase):
                yield phrase.encode("cp1250").decode("cp1252", "replace")


def index(lists: Mapping[str, str]) -> dict[str, str]:
    """The meaning of each spelling, in the order of the lists; the first meaning wins."""
    meanings: dict[str, str] = {}
    for meaning, entries in lists.items():
        for phrase in spellings(entries):
            meanings.setdefault(key(phrase), meaning)
    return meanings


@cache
def labels(kind: str) -> dict[str, str]:
    """The labels of one kind, such as `sex` or `month`, by their keys."""
    entry = load("labels")[kind]
    return index(entry if isinstance(entry, dict) else {kind: entry})


@cache
def column_names() -> dict[str, str]:
    """Our name for each column name, by its key."""
    names = load("columns")
    everyday = [name for figures in names["of_role"].values() for name in figures]
    # A figure's own name outranks a synonym of another column, such as "share" or "rate".
    own = {key(name): name for name in figure_names() if name not in (*names["figures"], *everyday)}
    known = index(names["labels"] | names["figures"] | names["other"]) | own
    return known | {name: "version" for name in multiplier_columns() if name not in known}


@cache
def names_of_role(role: str) -> dict[str, str]:
    """The column names that mean a figure only in a file of this role."""
    return index(load("columns")["of_role"].get(role, {}))


@cache
def multiplier_columns() -> dict[str, str]:
    """The kind of each column that declares a multiplier, by its key."""
    return index(load("columns")["multipliers"])


@cache
def figure_names() -> tuple[str, ...]:
    """The figures of the vocabulary, and those that the roles' models declare."""
    declared = (name for role in ROLES.values() if role.is_stored for name in file_figures(role))
    return tuple(dict.fromkeys([*load("columns")["figures"], *declared]))


def file_figures(role: Role) -> tuple[str, ...]:
    """The figures of a role that a file can give. `deaths_squared` is only ever computed, from members' weights."""
    return tuple(name for name in role.figures if name != "deaths_squared")


@cache
def filler() -> frozenset[str]:
    return frozenset(index({"": load("columns")["filler"]}))


def is_figure(field: str | None) -> bool:
    return field in figure_names()


def phrases(parts: list[str], longest: int = 4) -> Iterator[tuple[int, int, str]]:
    """Start, end and key of each run of words, the longest first."""
    for length in range(min(longest, len(parts)), 0, -1):
        for start in range(len(parts) - length + 1):
            yield start, start + length, "".join(parts[start : start + length])
