"""Checks the keys of an input that say how its labels and dates are written."""

import datetime
import re

NUMBER = "{n}"
Patterns = str | list[str] | dict[str, str]


def check_patterns(columns: dict[str, Patterns]) -> dict[str, Patterns]:
    for patterns in columns.values():
        if isinstance(patterns, dict):
            for pattern, meaning in patterns.items():
                if NUMBER * 2 in pattern:
                    raise ValueError(f'in "{pattern}", nothing tells where the first {NUMBER} ends')
                if meaning.count(NUMBER) > pattern.count(NUMBER):
                    raise ValueError(f'"{meaning}" has more {NUMBER} than "{pattern}", from which it takes them')
            continue
        for pattern in [patterns] if isinstance(patterns, str) else patterns:
            if pattern.count(NUMBER) != 1:
                raise ValueError(
                    'write {n} once, where the number stands, as in "{n} yrs"; '
                    'or say what each whole label stands for: { "{n}/{n}" = "{n}-{n}" }'
                )
    return columns


def check_date_format(written: str | None) -> str | None:
    if written is None:
        return None
    codes = set(re.findall("%(.)", written))
    if "y" in codes:
        raise ValueError("a two-digit year (%y) leaves the century open. Save the file with four digits, and write %Y")
    day = datetime.datetime(1987, 11, 23, tzinfo=datetime.UTC)
    try:
        read = datetime.datetime.strptime(day.strftime(written), written)
    except (ValueError, re.error):
        read = None
    if not read or (read.year, read.month) != (day.year, day.month) or not codes <= set("YmdbBjaAHIMSfpz%"):
        raise ValueError('write %Y for the year, %m or %b for the month and %d for the day, such as "%d%m%Y"')
    return written
