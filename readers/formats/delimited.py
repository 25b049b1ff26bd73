"""Delimited and aligned text: finding the separator, and cutting lines into cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain, islice

from ..layouts.grid import Grid, Row, check_size
from ..layouts.header import is_header
from ..layouts.names import Names
from ..limits import LINE_BYTES
from ..log import Unreadable

SPACES, WIDE_SPACES = " ", "  "
_CANDIDATES = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", SPACES: "spaces", WIDE_SPACES: "spaces"}
_DECLARED = re.compile(r'"?sep=(.)"?\s*$', re.IGNORECASE)
_END = "\x1a"
_SAMPLED_LINES = 150


def lines_of(text: str) -> io.StringIO:
    return io.StringIO(text, newline="")


def describe(separator: str) -> str:
    return f"Text, separated by {_CANDIDATES.get(separator, repr(separator))}."


def find_separator(head: str, names: Names) -> str:
    """Of the separators that give rows of one length, the first that also gives a header we know."""
    lines = list(islice(lines_of(head), _SAMPLED_LINES))
    if lines and (declared := _DECLARED.match(lines[0])):
        return declared[1]
    stated = names.spec.separator
    candidates = [SPACES, WIDE_SPACES] if stated == SPACES else [stated] if stated else list(_CANDIDATES)
    unquoted = re.sub(r'"[^"]*"', lambda quoted: "q" + re.sub(r"\D", "", quoted[0]), "".join(lines))
    trials = {}
    for separator in candidates:
        rows = list(read_rows(lines_of(unquoted), separator, lenient=True))
        widths = Counter(len(row.cells) for row in rows if len(row.cells) > 1 and re.search(r"\d", row.text))
        width, count = max(widths.items(), key=lambda item: item[::-1], default=(1, 0))
        trials[separator] = (width, count or sum(len(row.cells) > 1 for row in rows) / len(lines or [0]))
    most = max(count for _, count in trials.values())
    regular = [separator for separator, (_, count) in trials.items() if count and count >= most * 0.6]
    for separator in (*regular, *(candidate for candidate in candidates if candidate not in regular)):
        width = trials[separator][0]
        # Words between spaces are no header if the line has a separator that runs through the file.
        others = (
            [other for other in regular if not other.isspace() or other == "\t"] if separator.strip(" ") == "" else []
        )
        rows = read_rows(
            (line for line in lines if not any(other in line for other in others)), separator, lenient=True
        )
        could_fit = width > 1 or not set(regular) - {SPACES, WIDE_SPACES}
        if could_fit and any(_is_as_wide(row, width, separator) and is_header(row, names) for row in rows):
            return separator if width > 1 else stated or ","
    return next(iter(regular), stated or ",")


def _is_as_wide(row: Row, width: int, separator: str) -> bool:
    """Whether a row is wide enough for a header. Between spaces it must fit exactly, as titles have spaces too."""
    return len(row.cells) == width or (len(row.cells) > 1 and width > 1 and separator != SPACES)


def read_rows(lines: Iterable[str], separator: str, *, lenient: bool = False) -> Iterator[Row]:
    """Each row with the line that it starts in. `lenient` is for a sample, which may end anywhere."""
    lines = _checked(lines)
    if separator == WIDE_SPACES:
        for number, line in enumerate(lines, 1):
            yield Row(number, [cell.strip('"') for cell in re.split(r"\s{2,}|\t", line.strip())])
        return
    if separator == SPACES:
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    # The end mark is a sentinel: it joins the previous line only if that line leaves a quote open.
    reader = csv.reader(chain(lines, [_END]), delimiter=separator, skipinitialspace=True)
    number = 1
    try:
        for cells in reader:
            if cells == [_END]:
                return
            if cells and cells[-1].endswith(_END) and not lenient:
                raise _open_quote(number)
            if reader.line_num - number > 3 and not lenient:
                _check_quotes(cells, separator, number)
            yield Row(number, list(map(str.strip, cells)))
            number = reader.line_num + 1
    except csv.Error:
        if not lenient:
            raise _open_quote(number) from None


def _checked(lines: Iterable[str]) -> Iterator[str]:
    for number, line in enumerate(lines, 1):
        if len(line) > LINE_BYTES:
            raise Unreadable("too-large", f"The line has over {LINE_BYTES:,} characters. Is this a table?", number)
        yield line.strip("\ufeff\x1a").replace("\0", "")


def _check_quotes(cells: list[str], separator: str, line: int) -> None:
    """Raise if a cell of several lines seems to hold table rows, which means that a quote was left open."""
    for cell in cells:
        inside = cell.splitlines()[1:]
        if len(inside) > 1 and all(separator in part and re.search(r"\d$", part) for part in inside[:-1]):
            raise _open_quote(line)


def _open_quote(line: int) -> Unreadable:
    return Unreadable("open-quote", 'A quotation mark (") is opened here and not closed. Close or remove it.', line)


def read_grid(text: str, separator: str, *, lenient: bool = False) -> Grid:
    rows, cells = [], 0
    for row in read_rows(lines_of(text), separator, lenient=lenient):
        rows.append(row)
        cells += len(row.cells)
        if not row.line % 1000:
            check_size(cells)
    if rows and _DECLARED.match(text.partition("\n")[0]):
        rows = rows[1:]
    return Grid(rows, separator=separator[0])
