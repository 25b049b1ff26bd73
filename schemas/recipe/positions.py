"""How `lines` and `cells` name the places of a sheet."""

import re
from collections.abc import Callable, Iterable
from itertools import groupby
from typing import Literal, NamedTuple

_RANGE = r"{0}(?:-(?:{0})?)?"
_COLUMNS = _RANGE.format("[A-Z]{1,3}")
_FORMS = '"C", "C-AZ", "C,E", "line 5", "B3", "A down" or "heading in A"'

Span = tuple[int, int | None]
"""The first and the last; None is the end of the sheet."""


class Position(NamedTuple):
    form: Literal["columns", "down", "heading", "line", "cell"]
    columns: tuple[Span, ...] = ()
    """Counted from 0."""
    line: int = 0


def parse_lines(texts: Iterable[str]) -> list[Span]:
    spans: list[Span] = []
    for part in (part for text in texts for part in _tidy(text).split(",")):
        if not re.fullmatch(_RANGE.format("[1-9][0-9]{0,8}"), part):
            raise ValueError(f'{part!r} names no lines. Write them as "5-109", or "5-" to the end')
        spans.append(_span(part, int))
    return spans


def parse_position(text: str) -> Position:
    written = _tidy(text)
    if match := re.fullmatch(r"(?:LINE|ROW) ?([1-9][0-9]{0,8})", written):
        return Position("line", line=int(match[1]))
    if match := re.fullmatch(r"([A-Z]{1,3})([1-9][0-9]{0,8})", written):
        return Position("cell", (_span(match[1], place_of),), int(match[2]))
    if match := re.fullmatch(r"([A-Z]{1,3}) DOWN|HEADINGS? IN ([A-Z]{1,3})", written):
        return Position("down" if match[1] else "heading", (_span(match[1] or match[2], place_of),))
    if re.fullmatch(rf"{_COLUMNS}(?:,{_COLUMNS})*", written):
        return Position("columns", tuple(_span(part, place_of) for part in written.split(",")))
    raise ValueError(f"{text!r} is no position. Write one such as {_FORMS}; a fixed label belongs in `constants`")


def place_of(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**power for power, letter in enumerate(reversed(letters.upper()))) - 1


def letters_of(place: int) -> str:
    return (letters_of(place // 26 - 1) if place >= 26 else "") + chr(65 + place % 26)


def columns_text(places: Iterable[int]) -> str:
    """Such as `C-F,H`, in the order given."""
    return ",".join("-".join(map(letters_of, dict.fromkeys(run))) for run in runs(places))


def runs(numbers: Iterable[int]) -> list[tuple[int, int]]:
    """The first and the last of each run of consecutive numbers."""
    groups = ([number for _, number in run] for _, run in groupby(enumerate(numbers), lambda pair: pair[1] - pair[0]))
    return [(run[0], run[-1]) for run in groups]


def _tidy(text: str) -> str:
    return re.sub(r" ?, ?", ",", re.sub(r" ?[-–:] ?", "-", " ".join(text.upper().split())))


def _span(text: str, number: Callable[[str], int]) -> Span:
    first, dash, last = text.partition("-")
    if last and number(last) < number(first):
        raise ValueError(f"{text!r} ends before it starts. Turn it round")
    return number(first), number(last) if last else None if dash else number(first)
