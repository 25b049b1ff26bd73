"""Parses age labels: each alone first, then with the column's other labels to resolve ambiguous ones."""

import re
from collections.abc import Iterable
from functools import cache, lru_cache
from itertools import pairwise
from typing import Literal, NamedTuple

from ...schemas.inputs.fields import OLDEST_AGE
from ..vocabularies.lookup import LETTERS, fold, index, key, load, phrases, words
from .numbers import whole_number
from .times import parse_date
from .words import is_blank, is_total, is_unknown, month_name

ALL_AGES, OPEN_ENDED = -1, -2
"""In place of an age while a file is read: a total row, and an open class that does not say where it starts."""

_TOKEN = re.compile(rf"{LETTERS}|\d+|[-+<>=≤≥]|[^\s_.,'’&/():]")
_INTERVAL = re.compile(r"\[ ?(\d{1,3}) ?[,;] ?(\d{1,3}|inf) ?[)\[]", re.ASCII)
_CODED = re.compile(r"([\w-]+): ?(\w.*)")
YEAR = 365
_DAYS_IN = {"hour": 1 / 24, "day": 1, "week": 7, "month": YEAR / 12, "year": YEAR}
_CLASSES_LIKE_DATES = {(1, 4), (5, 9), (10, 14), (1, 9), (1, 14), (5, 14), (10, 19)}


class AgeClass(NamedTuple):
    age: int | None
    """None if unknown."""
    width: int | None = None
    """None if open."""


class Days(NamedTuple):
    """Part of a year of age, in days since birth."""

    first: float
    end: float
    shared: float = 0
    """The length of its last unit, if that may belong to the next class: 0-7 days may be followed by 7-28."""


class AgeLabel(NamedTuple):
    form: Literal["bare", "range", "class", "over", "date"]
    """A `range` (5-10) may or may not hold its end, and `over` 85 may or may not hold 85. A `class` is certain."""
    age: int | None
    width: int | None = None
    days: Days | None = None
    """Only of a label for less than its year of age."""


@cache
def _vocabulary(part: str) -> dict[str, str]:
    return index(load("ages")[part])


@lru_cache(maxsize=4096)
def parse_age(text: str) -> AgeLabel | None:
    label = _label(text.strip().removeprefix("'")) if len(text) <= 80 else None
    if label and label.age is not None and (label.age > OLDEST_AGE or (label.width is not None and label.width < 1)):
        return None
    if label and label.age is not None and label.width and label.age + label.width > OLDEST_AGE + 1:
        return AgeLabel("class", label.age)
    return label


def _label(text: str) -> AgeLabel | None:
    if (number := whole_number(text)) is not None:
        return AgeLabel("bare", number, 1)
    whole = _vocabulary("whole").get(key(text))
    if whole == "total" or is_total(text):
        return AgeLabel("class", ALL_AGES)
    if whole in ("open", "infant"):
        return AgeLabel("class", OPEN_ENDED) if whole == "open" else AgeLabel("class", 0, 1)
    if whole or is_unknown(text):
        return AgeLabel("class", None)
    if coded := _CODED.fullmatch(text):
        # The label is the clearer, but only SDMX's codes, such as Y1T4, are ages themselves.
        label = None if coded[1].isdecimal() and coded[2].isdecimal() else _label(coded[2])
        return label or (_label(coded[1]) if coded[1].startswith("Y") else None)
    if match := _INTERVAL.fullmatch(text.lower()):
        return AgeLabel("class", int(match[1]), None if match[2] == "inf" else int(match[2]) - int(match[1]))
    if label := _from_date(text):
        return label
    if re.search(r"\d[.,/]\d", text):
        return None
    tokens = _TOKEN.findall(fold(text).replace("~", "-").replace("〜", "-"))
    if any(_vocabulary("units").get(token, "year") != "year" for token in tokens):
        return _in_small_units(tokens)
    signs, numbers = _signs(tokens)
    match signs, numbers:
        case "N" | "N-", [age] if signs == "N" or not fold(text).endswith(("-", "~", "〜")):
            return AgeLabel("bare", age, 1)
        case "N+" | "N-" | "N-+" | "≥N" | ">=N" | "N>" | "≥N+" | "N++" | "N->", [age]:
            return AgeLabel("class", age)
        case ">N", [age]:
            return AgeLabel("over", age)
        case "<N" | "N«", [end]:
            return AgeLabel("class", 0, end)
        case "≤N" | "<=N" | "N-<" | "N≼", [last]:
            return AgeLabel("class", 0, last + 1)
        case "N-N" | "NN" | "N-N-" | "N--N", [age, last]:
            return AgeLabel("range", age, last - age + 1)
        case "N-<N" | "N<N" | "N--<N" | "N+N«" | "N-N«" | "N+-N«", [age, end]:
            return AgeLabel("class", age, end - age)
    return None


def _in_small_units(tokens: list[str]) -> AgeLabel | None:
    """An age in hours, days, weeks or months. It must lie within one year of age, or be whole years."""
    units = [_vocabulary("units").get(token) for token in tokens]
    signs, numbers = _signs([token for token, unit in zip(tokens, units, strict=True) if not unit])
    # A number is in the next unit that is named.
    named = (next(filter(None, units[place:]), None) for place, token in enumerate(tokens) if token.isdecimal())
    lengths = [_DAYS_IN[unit] for unit in named if unit]
    if len(lengths) != len(numbers):
        return None
    shared = 0
    match signs, [number * length for number, length in zip(numbers, lengths, strict=True)]:
        case "N", [first]:
            end = first + lengths[0]
        case "<N" | "N«", [end]:
            first = 0
        case "≤N" | "<=N" | "N≼", [last]:
            first, end = 0, last + lengths[0]
        case "N-<N" | "N<N" | "N--<N", [first, end]:
            pass
        case "N-N", [first, last]:
            shared = lengths[1]
            end = last if last > first and round(last, 6) % YEAR == 0 else last + shared
        case _:
            return None
    first, end = round(first, 6), round(end, 6)
    # 52 weeks and 365 days both end the first year.
    end = YEAR if first < YEAR - 1 <= end <= YEAR + 6 else end
    age, years = int(first // YEAR), (end - first) / YEAR
    if first % YEAR == 0 and years.is_integer():
        return AgeLabel("class", age, int(years))
    return AgeLabel("class", age, 1, Days(first, end, shared)) if first < end <= (age + 1) * YEAR else None


def _signs(tokens: list[str]) -> tuple[str, list[int]]:
    """The label with N for each number and a sign for each phrase, and its numbers."""
    signs, numbers, place = "", [], 0
    while place < len(tokens):
        token, length = tokens[place], 1
        if token.isdecimal():
            signs += "N"
            numbers.append(int(token))
        else:
            known = (
                (end, _vocabulary("signs")[phrase])
                for start, end, phrase in phrases(tokens[place : place + 4])
                if start == 0 and phrase in _vocabulary("signs")
            )
            length, sign = next(known, (1, token))
            signs += sign
        place += length
    return signs, numbers


def _from_date(text: str) -> AgeLabel | None:
    """A class such as 5-9 that a spreadsheet took for 5 September, 9 May or, for 10-14, October 2014."""
    parts = words(text)
    if date := parse_date(text) or parse_date(text, "month-first"):
        pairs = [(date.month, date.day), (date.month, date.year % 100) if date.day == 1 else (0, 0)]
        if date.month == 1:
            pairs.append((date.day, date.year % 100))
    elif len(parts) == 2 and (months := [month for part in parts if (month := month_name(part))]):
        pairs = [(months[0], int(part) % 100) for part in parts if part.isdecimal()]
    else:
        return None
    for first, last in map(sorted, pairs):
        if (first, last) in _CLASSES_LIKE_DATES:
            return AgeLabel("date", first, last - first + 1)
    return None


def parse_ages(texts: Iterable[str], bare: str | None = None, last: str | None = None) -> dict[str, AgeClass]:
    """The class of each label that is one. `bare` and `last` are the recipe's `bare_ages` and `last_age`."""
    labels = {text: AgeLabel("class", None) if is_blank(text) else parse_age(text) for text in texts}
    read = {text: label for text, label in labels.items() if label}
    known = {label for label in read.values() if label.age is not None and label.age >= 0}
    classes = _bare_classes(known, bare, last) | _ranges(known)
    ends = {
        age + width for age, width in (classes.get(label, label[1:3]) for label in known) if age is not None and width
    }
    for label in known:
        if label.form == "over" and label.age is not None and label.age + 1 == max(ends, default=None):
            classes[label] = AgeClass(label.age + 1)
    return {text: classes.get(label, AgeClass(label.age, label.width)) for text, label in read.items()}


def _ranges(labels: set[AgeLabel]) -> dict[AgeLabel, AgeClass]:
    """The ranges that exclude their end, as 5-10 does when 10-15 follows."""
    lasts = {label: (label.age or 0) + (label.width or 0) - 1 for label in labels if label.form == "range"}
    starts = {label.age for label in labels}
    class_starts = {label.age for label in labels if label.form not in ("bare", "over")}
    chained = {label for label, last in lasts.items() if last in class_starts and last != label.age}
    if len(chained) >= 2 and all(label in chained or last == max(lasts.values()) for label, last in lasts.items()):
        chained = {label for label, last in lasts.items() if last != label.age}
    else:
        chained = {label for label in chained if lasts[label] + 1 not in starts}
    if 2 not in starts:
        chained |= labels & {AgeLabel("range", 0, 2)}
    return {label: AgeClass(label.age, (label.width or 0) - 1) for label in chained}


def _bare_classes(labels: set[AgeLabel], bare: str | None, last: str | None) -> dict[AgeLabel, AgeClass]:
    starts = sorted({label.age for label in labels if label.age is not None})
    if bare == "classes":
        widths = {age: following - age for age, following in pairwise(starts)}
    elif bare is None and all(label.form == "bare" or label.width in (None, 1) for label in labels):
        widths = _regular_widths(starts)
    else:
        widths = {}
    classes = {}
    for label in labels:
        if label.form == "bare" and label.age is not None:
            width = widths.get(label.age, widths[starts[-2]] if widths else 1)
            is_open = label.age == starts[-1] and (last == "open" or (bool(widths) and last is None))
            classes[label] = AgeClass(label.age, None if is_open else width)
    return classes


def _regular_widths(starts: list[int]) -> dict[int, int]:
    """The widths of 0, 1, 5, 10 … if the steps are five or ten years; a stray larger step is an absent class."""
    young, older = [age for age in starts if age < 5], [age for age in starts if age >= 5]
    steps = [following - age for age, following in pairwise(older)]
    if (
        len(starts) < 3
        or not older
        or any(age % 5 for age in older)
        or young not in ([], [0], [1], [0, 1], [*range(5)])
    ):
        return {}
    if min(steps or older) > 10 or (not steps and older != [5]):
        return {}
    # Steps of ten count only as a run of them that reaches the last age.
    tens = len(steps) - max((place + 1 for place, step in enumerate(steps) if step == 5), default=0)
    first_ten = len(steps) - tens if tens >= 2 or 5 not in steps else len(steps)
    widths = {age: 10 if place >= first_ten else 5 for place, age in enumerate(older[:-1])}
    first_older = min(older[0], 5 if 5 in steps else 15)
    return widths | {age: following - age for age, following in pairwise([*young, first_older])}
