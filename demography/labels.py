"""How years, ages and numbers of things are written."""

import re
from collections.abc import Iterable
from itertools import groupby


def span_label(first: int, last: int) -> str:
    """`1881-1888`, or `1881`."""
    return str(first) if first == last else f"{first}-{last}"


def period_label(start: int | None, end: int | None) -> str:
    return "undated" if start is None or end is None else span_label(start, end)


def age_label(age: int, width: int | None) -> str:
    return f"{age}+" if width is None else span_label(age, age + width - 1)


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def in_amounts(text: str) -> str:
    """Our own text on counts, reworded for members who are weighted by amounts."""

    def reworded(word: re.Match[str]) -> str:
        own = "amount ended" if word[0].lower() == "deaths" else "amount exposed"
        return own.capitalize() if word[0][0].isupper() else own

    return re.sub(r"\b(deaths|exposure|person-years)\b", reworded, text, flags=re.IGNORECASE)


def in_natural_order(label: str) -> list[tuple[int, str]]:
    """A key that sorts the numbers in labels as numbers: decile 2 before decile 10."""
    return [(int(digits or -1), text) for digits, text in re.findall(r"(\d{0,18})(\D*)", label)]


def runs(years: Iterable[int]) -> list[range]:
    """Sorted years as stretches without a gap."""
    stretches = [[year for _, year in run] for _, run in groupby(enumerate(sorted(years)), lambda at: at[1] - at[0])]
    return [range(stretch[0], stretch[-1] + 1) for stretch in stretches]


def year_list(years: Iterable[int]) -> str:
    """`1950-1959, 1962`; empty without years."""
    return ", ".join(span_label(run[0], run[-1]) for run in runs(years))
