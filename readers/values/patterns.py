"""Applies the recipe's `patterns` to a label, and finds the pattern that unknown labels share."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from functools import lru_cache

from ...schemas.recipe.spellings import NUMBER, Patterns
from .words import tidy

_AROUND_NUMBERS = re.compile(r"(\D*)\d(?:.*\d)?(\D*)")
FEWEST_OF_A_SHAPE = 4


def apply_patterns(text: str, patterns: Patterns) -> str:
    """What a label stands for, or the label itself if no pattern fits. The longest pattern is tried first."""
    label = tidy(text)
    for pattern in sorted([patterns] if isinstance(patterns, str) else patterns, key=_length, reverse=True):
        if not isinstance(patterns, dict):
            label = _compiled(pattern).sub(r"\1", label)
        elif match := _compiled(pattern).fullmatch(label):
            first, *rest = patterns[pattern].split(NUMBER)
            return first + "".join(number + after for number, after in zip(match.groups(), rest, strict=False))
    return text if label == tidy(text) else label


def _length(pattern: str) -> int:
    return len(pattern.replace(NUMBER, ""))


@lru_cache(maxsize=256)
def _compiled(pattern: str) -> re.Pattern[str]:
    return re.compile(r"(\d+)".join(map(re.escape, tidy(pattern).split(NUMBER))))


def lost_width(texts: Sequence[str], patterns: Patterns) -> int:
    """The width of codes such as 045 and 405, if they were saved as numbers and lost their zeros. Otherwise 0."""
    codes = [text for text in texts if text.isdecimal()]
    if not isinstance(patterns, dict) or not any(pattern.startswith("0") for pattern in patterns):
        return 0
    width = max(map(len, codes), default=0)
    is_fixed = width > 2 and any(len(code) == width and code[1] == "0" for code in codes)
    return width if is_fixed and not any(code.startswith("0") and code != "0" for code in codes) else 0


def shared_pattern(texts: Sequence[str], parse: Callable[[str], object]) -> tuple[str | list[str], list[str]]:
    """The pattern with which `parse` reads the most of these labels, and those labels, unless they are few."""
    shapes = Counter(match.groups() for text in texts if (match := _AROUND_NUMBERS.fullmatch(tidy(text))))
    candidates: list[str | list[str]] = []
    for (before, after), _ in shapes.most_common(1):
        if before or after:
            candidates.append(before + NUMBER + after)
        if before and after:
            candidates.append([before + NUMBER, NUMBER + after])
    found = [(each, [text for text in texts if parse(apply_patterns(text, each))]) for each in candidates]
    pattern, read = max(found, key=lambda each: len(each[1]), default=("", []))
    return pattern, read if len(read) >= FEWEST_OF_A_SHAPE else []
