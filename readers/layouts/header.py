"""Finding the header: the rows between the titles and the first figures."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise

from ..log import Unreadable
from ..values.ages import parse_age
from ..values.numbers import looks_like_figure, whole_number
from ..values.times import parse_time
from ..values.words import is_total, sex_word
from ..vocabularies.lookup import is_figure
from .grid import Row
from .names import Names
from .titles import is_derived

SEARCHED_ROWS = 200
_RULE = re.compile(r"[-_=+|: ]{3,}")


@lru_cache(maxsize=4096)
def holds_data(cell: str) -> bool:
    """Whether a cell is a figure, a mark for a missing figure, or a date."""
    if not cell or (len(cell) == 1 and cell.isalpha()) or cell == "'000":
        return False
    if looks_like_figure(cell):
        return True
    time = parse_time(cell) or parse_time(cell, "month-first")
    return time is not None and time.day is not None


def is_number(cell: str) -> bool:
    return looks_like_figure(cell) and any(map(str.isdecimal, cell))


def is_figures(row: Row) -> bool:
    """Whether a row has a number after its first cell, as a line of a table has."""
    return any(map(is_number, [cell for cell in row.cells if cell][1:]))


def without_decoration(rows: Sequence[Row]) -> list[Row]:
    """Without ruled lines, the fence around pasted text, and a line that numbers the columns."""
    return [row for at, row in enumerate(rows) if not (_is_ruled(row) or _numbers_columns(rows, at))]


def _is_ruled(row: Row) -> bool:
    first = row.cell(0)
    return first.startswith("```") or (first[:1] in ("-", "_", "=", "+") and _RULE.fullmatch(row.text) is not None)


def _numbers_columns(rows: Sequence[Row], at: int) -> bool:
    """(1), (2), (3); or 1, 2, 3 right below the header, if there are more or the ages then start at 0."""
    row = rows[at]
    if row.cell(0) not in ("1", "(1)") or row.filled < 3 or not 0 < at < len(rows) - 1:
        return False
    if [cell.strip("()") for cell in row.cells[: row.width]] != list(map(str, range(1, row.width + 1))):
        return False
    age = parse_age(rows[at + 1].cell(0))
    starts_anew = bool(age and age.age is not None and age.age <= 0)
    return row.cell(0) == "(1)" or (not is_number(rows[at - 1].cell(0)) and (row.width > 3 or starts_anew))


def is_header(row: Row, names: Names) -> bool:
    """Whether a row names columns, or lists years, ages or sexes across them."""
    data = [place for place, cell in enumerate(row.cells) if holds_data(cell) and not names.stated.get(cell)]
    if not data:
        return any(names.field(cell) or names.facets(cell) for cell in row.cells if cell)
    if data[0] == 0 and data[-1] < row.width - 1 and names.field(row.cells[row.width - 1]):
        # The labels stand to the right of the figures.
        first = next(place for place in range(data[-1] + 1, row.width) if names.field(row.cells[place]))
        return is_header(Row(row.line, row.cells[first:] + row.cells[:first]), names)
    stubs = [cell for cell in row.cells[: data[0]] if cell]
    rest = [cell for cell in row.cells[data[0] :] if cell and not is_derived(cell)]
    if data[0] == 0 or not all(names.facets(row.cells[place]) for place in data):
        return False
    if sum(not (names.facets(cell) or names.field(cell)) for cell in rest) > len(rest) // 4:
        return False
    named = not stubs or any((field := names.field(cell)) and not is_figure(field) for cell in stubs)
    labelled = any(set(names.facets(cell)) & {"sex", "year"} for cell in stubs)
    cells = list(dict.fromkeys(row.cells[place] for place in data))
    times = [parse_time(cell) or parse_time(cell, "month-first") for cell in cells]
    if all(times):
        steps = {b.year - a.year for a, b in pairwise(time for time in times if time)}
        return (named and not labelled) or (len(cells) >= 3 and steps in ({1}, {-1}))
    ages = [age for cell in cells if (age := whole_number(cell)) is not None]
    if named and not labelled and len(ages) == 1:
        return sum("age" in names.facets(cell) for cell in rest) >= 3
    steps = {abs(b - a) for a, b in pairwise(ages)}
    if len(ages) < len(data) / 3 or not steps <= {1, 4, 5, 10}:
        return False
    # Without a name before them, a few bare numbers are more likely an age and its figures.
    fewest = 2 if stubs or len(data) < len(rest) else 5
    return (named and not labelled and len(ages) >= fewest) or (len(ages) >= 8 and ages[0] == 0)


def find_header(rows: Sequence[Row], names: Names) -> tuple[list[int], int]:
    """The places of the header's rows, and that of the first row below it."""
    if names.spec.header:
        stated = [place for place, row in enumerate(rows[:10_000]) if row.line % 10**10 in names.spec.header]
        if len(stated) < len(set(names.spec.header)) or not all(rows[place].filled for place in stated):
            raise Unreadable("no-header", f"`header` names the lines {names.spec.header}, but not all hold anything.")
        return stated, stated[-1] + 1
    head = rows[:SEARCHED_ROWS]
    widths = Counter(row.width for row in head if any(map(holds_data, row.cells)))
    usual = max(widths, key=lambda width: (widths[width] * (width > 1), width), default=0)
    fallback = None
    for place, row in enumerate(head):
        if row.filled < min(2, usual) or not any(map(holds_data, row.cells)):
            continue
        if is_header(row, names) and not _is_a_person(row, head[:place], names):
            continue
        above = _rows_above(head, place, usual, names)
        if above and max(head[index].width for index in above) > usual * 0.6:
            if any(is_header(head[index], names) for index in above):
                needed = _needed(head, above, names)
                # The name of the first column may stand alone in a line below the labels across.
                below = head[needed[-1] + 1]
                if below.width == 1 and names.field(below.text) in ("age", "region"):
                    needed.append(needed[-1] + 1)
                return needed, needed[-1] + 1
            if fallback is None and not any(map(holds_data, head[above[-1]].cells)):
                fallback = above[-1]
    if fallback is not None:
        return [fallback], fallback + 1
    if not widths:
        raise Unreadable("no-table", "The file holds no rows of figures. Is it the right file?")
    raise Unreadable(
        "no-header",
        "No header was found above the figures. Add a row of column names, such as year, sex, age, deaths; "
        "or, if there is one, add its line to this input: header = 1",
    )


def _is_a_person(row: Row, above: Sequence[Row], names: Names) -> bool:
    """Whether a row has a date under "date of birth". Beside a word such as "died", its dates look like a header."""
    dated = [place for place, cell in enumerate(row.cells) if holds_data(cell)]
    return any(names.field(other.cell(place)) == "date_of_birth" for other in above[-3:] for place in dated)


def _rows_above(rows: Sequence[Row], first_data: int, usual: int, names: Names) -> list[int]:
    """The candidate header rows: the nearest run of wide rows above the data, skipping gaps and headings."""
    place = first_data - 1
    while place >= 0 and (rows[place].width < min(2, usual) or _is_heading(rows, place, usual)):
        place -= 1
    run = []
    while place >= 0 and len(run) < 8:
        if rows[place].width >= max(1, min(2, usual)) or (
            run and not rows[run[-1]].cell(0) and names.field(rows[place].text) == "age"
        ):
            run.append(place)
        elif not (run and names.field(rows[run[-1]].text) == names.field(rows[place].text) == "age"):
            break
        place -= 1
    return run[::-1]


def _is_heading(rows: Sequence[Row], place: int, usual: int) -> bool:
    """Whether a row is a one-cell heading below the header. In a narrow table a later heading must confirm it."""
    row = rows[place]
    if row.filled != 1 or usual < 3:
        return False
    if usual > 3 and row.width < usual:
        return True
    later = (other.text for other in rows[place + 1 :] if other.filled == 1 and other.width == row.width)
    return bool(sex_word(row.text) or is_total(row.text)) and any(sex_word(text) for text in later if text != row.text)


def _needed(rows: Sequence[Row], run: list[int], names: Names) -> list[int]:
    """Trim the candidate header rows: drop a title above them, and units or rows without figures below."""
    whole = next(
        (index for index, place in enumerate(run) if _names_every_column(rows[place], rows[run[-1]], names)), len(run)
    )
    run = run[: whole + 1]
    last = rows[run[-1]]
    named = [cell for cell in last.cells if cell]
    if len(named) >= last.width - 1 and len(set(named)) == len(named) and any(map(names.field, named)):
        return [place for place in run[:-1] if _lists_labels(rows[place], names)] + run[-1:]
    while len(run) > 1 and _is_title(rows[run[0]], last.width, names):
        run = run[1:]
    return run


def _names_every_column(row: Row, below: Row, names: Names) -> bool:
    fields = [names.field(cell) for cell in row.cells[: row.width]]
    kinds = {is_figure(field) for field in fields if field}
    is_whole = row.filled == row.width >= below.width and len(set(row.cells[: row.width])) == row.width
    return is_whole and len(kinds) == 2 and not any(is_figure(names.field(cell)) for cell in below.cells)


def _lists_labels(row: Row, names: Names) -> bool:
    cells = [cell for cell in row.cells[1:] if cell]
    if row.cells[0] and row.filled == 2:
        return False
    return all(names.facets(cell) for cell in cells)


def _is_title(row: Row, width: int, names: Names) -> bool:
    if any(map(holds_data, row.cells)) and not is_header(row, names):
        return True
    return bool(row.cells[0]) and not names.field(row.cells[0]) and row.filled <= 2 < width - 1
