"""Cutting a grid into blocks, each a header with its rows, and telling data from headings and footnotes."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import count

from ..log import Log, Unreadable
from ..values.ages import parse_age
from ..values.times import parse_time
from ..values.words import TOTAL, is_total, sex_word
from ..vocabularies.lookup import is_figure, key
from .grid import Grid, Row
from .header import find_header, holds_data, is_header, without_decoration
from .names import Names
from .titles import heading_labels, subject, title_of

_SAMPLED_ROWS = 200


@dataclass
class Block:
    above: list[Row]
    """The lines of its titles."""
    header: list[Row]
    stubs: list[int]
    """The columns that hold labels; the others hold figures."""
    places: list[int]
    """All its columns."""
    rows: list[Row] = field(default_factory=list)
    headings: list[dict[str, str]] = field(default_factory=list)
    """For each row, the labels that it has from the headings above it."""
    remarks: list[str] = field(default_factory=list)

    @property
    def titles(self) -> list[str]:
        return list(map(title_of, self.above))

    @property
    def width(self) -> int:
        return len(self.places)

    @property
    def figures(self) -> list[int]:
        return [place for place in self.places if place not in self.stubs]

    def ignored(self, place: int, names: Names) -> list[str]:
        return names.ignored(place, [row.cell(place) for row in self.header])

    def add(self, row: Row, headings: dict[str, str]) -> None:
        self.rows.append(row)
        self.headings.append(headings)


def split_blocks(grid: Grid, names: Names, log: Log) -> list[Block]:
    rows = without_decoration(grid.rows)
    blocks: list[Block] = []
    while rows:
        try:
            header, start = find_header(rows, names)
        except Unreadable:
            if not blocks:
                raise
            blocks[-1].remarks += [row.text for row in rows if row.filled]
            break
        block = _open_block(rows, header, start, names)
        rows = _fill(block, rows[start:], names)
        _check_widths(block, grid.separator, log)
        _join_total_to_sections(block)
        _take_sexes_among_ages(block, names)
        if block.rows:
            blocks.append(block)
    if not blocks:
        raise Unreadable("no-table", "The file holds no rows of figures. Is it the right file?")
    return blocks


def _open_block(rows: Sequence[Row], places: list[int], start: int, names: Names) -> Block:
    left = next(at for at in count() if any(row.cell(at) for row in rows[places[0] : start + 3]))
    # A lone cell at the left edge is a title, also where the table does not start in the first column.
    while places[1:] and not names.spec.header and _is_title_at(rows[places[0]], left, names):
        places = places[1:]
    header = [rows[place] for place in places]
    above = [row for place, row in enumerate(rows[: places[-1]]) if row.filled and place not in places]
    below = [row for row in rows[start : start + _SAMPLED_ROWS] if row.filled > 1]
    width = max(row.width for row in header)
    headed = [place for place in range(width) if any(row.cell(place) for row in header)]
    figures = [place for place in range(width) if _heads_figures([row.cell(place) for row in header], names)]
    stubs = []
    for place in range(width):
        fields = [names.field(cell) for row in header if (cell := row.cell(place))]
        cells = [cell for row in below if (cell := row.cell(place))]
        wordy = sum(map(holds_data, cells)) * 2 < len(cells)
        leading = place < headed[0] or (figures and place < figures[0] and not names.spec.across and len(header) == 1)
        if place not in figures and (
            any(fields[-1:]) or wordy or (leading and (cells or place < headed[0])) or _is_stub(fields, header, place)
        ):
            stubs.append(place)
    return Block(above, header, stubs, list(range(width)))


def _is_title_at(row: Row, left: int, names: Names) -> bool:
    return row.filled == 1 and row.width == left + 1 and not names.field(row.text)


def _heads_figures(cells: list[str], names: Names) -> bool:
    lowest = next((cell for cell in reversed(cells) if cell), "")
    if (field := names.field(lowest)) and not is_figure(field):
        # "Years" is also the unit of a life expectancy.
        return field == "year" and any(names.field(cell) in ("ex", "ax", "unused") for cell in cells)
    return any(names.facets(cell) for cell in cells if cell)


def _is_stub(fields: list[str | None], header: list[Row], place: int) -> bool:
    """Whether the first column holds labels under a header of several rows, such as "Age" above a unit."""
    return place == 0 and any(fields) and len(header) > 1


def _fill(block: Block, rows: list[Row], names: Names) -> list[Row]:
    """Give the block its rows, and return those that belong to the next."""
    probe = next(iter(block.figures), block.width)
    repeated = [list(map(key, row.cells[: row.width])) for row in block.header]
    starts = {row.cell(0) for row in block.header}
    headings: dict[str, str] = {}
    pending: list[Row] = []
    for place, row in enumerate(rows):
        if not any(row.cells):
            pending += [row] if pending else []
            continue
        # Most rows have a label and a figure that is no year, and need no closer look.
        figure = row.cell(probe)
        usual = figure[:1].isdecimal() and len(figure) != 4 and probe and row.cells[0] not in starts
        if pending or not usual or row.cells[0][:1] in ("", "#") or row.filled < block.width - 1:
            if not names.spec.header and block.rows and _starts_block(row, block, repeated, bool(pending), names):
                return [*pending, *rows[place:]]
            if row.cells[0].startswith("#") or list(map(key, row.cells[: row.width])) in repeated:
                continue
            if not is_data(row, block.rows[-1] if block.rows else None, block, names):
                pending.append(row)
                continue
        for text_row in pending:
            if text_row.filled == 1 and (block.rows or text_row.width < block.width or block.width > 2):
                found = heading_labels(text_row.text)
                # A total after sections is one of them; it must not go by the name of the last.
                is_of_sections = found == {"sex": TOTAL} and "section" in headings and "sex" not in headings
                headings = headings | ({"section": TOTAL} if is_of_sections else found)
            elif text_row.filled and not block.rows:
                block.above.append(text_row)
            elif text_row.filled:
                # A text row between data rows is kept as data, so that its cells are reported.
                block.add(text_row, headings)
        pending = []
        block.add(row, headings)
    block.remarks = [row.text for row in pending if row.filled]
    return []


def _join_total_to_sections(block: Block) -> None:
    """A heading "Total" is both sexes only beside a sex. Beside other headings it is the total of those."""
    sexes = {labels.get("sex") for labels in block.headings} - {None}
    if sexes == {TOTAL} and any("section" in labels for labels in block.headings):
        block.headings = [
            {kind: label for kind, label in ({"section": TOTAL} | labels).items() if kind != "sex"}
            for labels in block.headings
        ]


def _take_sexes_among_ages(block: Block, names: Names) -> None:
    """In the column of ages, a sex heads the ages below it, even with their total beside it."""
    place = next((at for at in block.stubs if any(names.field(row.cell(at)) == "age" for row in block.header)), None)
    sexes = [sex_word(row.cell(place)) for row in block.rows] if place is not None else []
    if place is None or not {"female", "male"} <= set(sexes) or sexes[-1] or any(block.headings):
        return
    sex = TOTAL if is_total(block.rows[0].cell(place)) else sexes[0]
    if sex:
        rows, block.rows, block.headings = block.rows, [], []
        for row, own in zip(rows, sexes, strict=True):
            sex = own or sex
            if not own:
                block.add(row, {"sex": sex})


def _starts_block(row: Row, block: Block, repeated: list[list[str]], after_text: bool, names: Names) -> bool:
    if row.filled < 2:
        return False
    if list(map(key, row.cells[: row.width])) == repeated[0]:
        return True
    same_stubs = all(key(row.cell(place)) == key(block.header[0].cell(place)) for place in block.stubs)
    if same_stubs and row.cell(0):
        return is_header(row, names)
    if after_text or same_stubs:
        named = sum(bool(names.field(cell) or names.facets(cell)) for cell in row.cells if cell)
        return named == row.filled > 2 - after_text and is_header(row, names)
    return False


def is_data(row: Row, above: Row | None, block: Block, names: Names) -> bool:
    """Whether a row is data: it has a figure or a label, and is no heading, row of units or footnote."""
    filled = [place for place, cell in enumerate(row.cells) if cell]
    if len(filled) == 1 and block.width > 1:
        return _is_lone_label(row.text, filled[0], above, block, names)
    of_persons = any(names.field(cell) == "date_of_birth" for cell in block.header[-1].cells)
    if _is_footnote(row, block) or (of_persons and row.filled < block.width and is_total(row.cells[filled[0]])):
        return False
    stubs = [place for place in filled if place in block.stubs]
    if any(holds_data(row.cells[place]) for place in filled if place not in stubs):
        return above is not None or any(map(str.isdecimal, row.text))
    return any(
        holds_data(cell) or _is_label(cell) or (above is not None and cell == above.cell(place))
        for place in stubs
        if (cell := row.cells[place])
    )


def _is_label(cell: str) -> bool:
    return bool(parse_age(cell) or parse_time(cell)) or sex_word(cell) in ("female", "male")


def _is_lone_label(cell: str, place: int, above: Row | None, block: Block, names: Names) -> bool:
    """Whether a row with a single cell is data with missing figures. A lone year may be a heading instead."""
    fields = {names.field(row.cell(place)) or "" for row in block.header}
    if any(field.startswith("date_of") for field in fields):
        return any(map(str.isdecimal, cell)) and len(cell) < 12
    if parse_time(cell):
        return bool(above and parse_time(above.cell(place))) and place in block.stubs
    if place not in block.stubs:
        return holds_data(cell) and above is not None
    return (
        bool(parse_age(cell))
        and not is_total(cell)
        and bool("age" in fields or (above and parse_age(above.cell(place)) and not is_total(above.cell(place))))
    )


def _is_footnote(row: Row, block: Block) -> bool:
    """Whether a row is a footnote, such as "Released:" with a date, a number with a sentence, or a sign explained."""
    first = row.cell(0)
    if (
        row.filled == 2
        and re.fullmatch(r"[:.…*]+|[bcdenprsuz]", first)
        and re.fullmatch(r"[^\W\d]{2}\D{3,}", row.cell(1))
    ):
        return not holds_data(row.cell(1))
    if row.filled == 2 and len(row.cell(1).split()) > 3 and (block.width > 3 or 1 not in block.stubs):
        return len(first) <= 3
    return row.filled < block.width and bool(first) and (first.endswith(":") or not subject(first))


def _check_widths(block: Block, separator: str | None, log: Log) -> None:
    """Report and drop rows with the wrong number of cells, whose figures would land in the wrong column."""
    if separator is None:
        return
    width = block.width if separator == " " else max(len(row.cells) for row in block.header)
    if separator == " " and block.rows and len(block.header) == 1:
        usual = Counter(len(row.cells) for row in block.rows[:_SAMPLED_ROWS]).most_common(1)[0][0]
        if usual < width:
            raise Unreadable(
                "ragged-row",
                f"The header has {width} words but the rows have {usual} cells. Put names that hold spaces in quotes.",
                block.header[0].line,
            )
    wrong = {
        place
        for place, row in enumerate(block.rows)
        if len(row.cells) != width and (separator == " " or row.width > width)
    }
    faults = [(block.rows[place].line, ragged(block.rows[place].width, width)) for place in sorted(wrong)]
    log.faults("ragged-row", faults, len(faults))
    if wrong:
        block.rows = [row for place, row in enumerate(block.rows) if place not in wrong]
        block.headings = [labels for place, labels in enumerate(block.headings) if place not in wrong]


def ragged(cells: int, width: int) -> str:
    return (
        f"The row has {cells} cells but the header has {width}. "
        "Put cells that hold the separator in quotes, and leave none out."
    )
