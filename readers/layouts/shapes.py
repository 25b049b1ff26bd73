"""What a run of cells looks like, whatever its heading: ages, counts, or a column of a life table."""

import re
from collections.abc import Sequence
from itertools import groupby, pairwise

from ...schemas.inputs.fields import OLDEST_AGE
from ..values.numbers import parse_figure
from .header import is_number

_FRACTION = re.compile(r"\d[.,]\d")


def mostly_numbers(cells: Sequence[str]) -> bool:
    filled = [cell for cell in cells if re.search(r"\w\w|\d", cell)]
    return sum(map(is_number, filled)) * 2 > len(filled)


def mostly_whole(cells: Sequence[str]) -> bool:
    """Under one decimal mark or the other."""
    return any(
        sum(value.is_integer() for value in values) >= 0.8 * sum(map(is_number, cells))
        for values in (_values(cells, decimal) for decimal in ".,")
    )


def first_numbers(cells: Sequence[str]) -> list[int]:
    """The first whole number in each cell that has one."""
    return [int(found[0]) for cell in cells if (found := re.search(r"\d{1,9}", cell)) and not _FRACTION.search(cell)]


def looks_like_ages(cells: Sequence[str]) -> bool:
    """Whole numbers up to the oldest age, that mostly rise in the steps of ages and their classes."""
    numbers = first_numbers(cells)
    steps = [after - before for before, after in pairwise(number for number, _ in groupby(numbers))]
    return (
        len(numbers) >= 0.7 * sum(map(bool, cells))
        and len(set(numbers)) >= 4
        and sum(number <= OLDEST_AGE for number in numbers) >= 0.9 * len(numbers)
        and sum(step in (1, 4, 5, 10) for step in steps) >= 0.75 * len(steps)
        and len(set(numbers)) * 2 > len({step for step in steps if step > 0}) * 3
    )


def life_table_shape(cells: Sequence[str]) -> str | None:
    """`qx` if the figures rise with age as mortality does, `lx` or `ex` if they fall as those do."""
    values = max((_values(cells, decimal) for decimal in ".,"), key=len)
    if len(values) < 4 or min(values) < 0:
        return None
    rises = [after >= before for before, after in pairwise(values)]
    late = rises[len(rises) // 2 :]
    if sum(late) >= 0.8 * len(late) and max(values) >= 2 * min(values) and values[-1] > values[len(values) // 2]:
        return "qx"
    if sum(rises) <= 0.2 * len(rises):
        return "lx" if re.fullmatch(r"10*", f"{values[0]:.0f}") else "ex" if 5 < max(values) < 100 else None
    return None


def _values(cells: Sequence[str], decimal: str) -> list[float]:
    figures = (parse_figure(cell, decimal) for cell in cells if is_number(cell))
    return [figure.value for figure in figures if figure and figure.value is not None]
