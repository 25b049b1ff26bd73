"""Cutting a grid into blocks, each a header with its rows, and telling data from headings and footnotes."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

from ..log import Log, Unreadable
from ..values.ages import parse_age
from ..values.times import parse_time
from ..values.words import TOTAL, is_total
from ..vocabulary import is_figure, key
from .grid import Grid, Row
from .header import find_header, holds_data, is_header
from .names import Names
from .titles import heading_labels, subject

_RULE = re.compile(r"[-_=+|: ]{3,}")
_SAMPLED_ROWS = 200


@dataclass
class Block:
    titles: list[str]
    header: list[Row]
    stubs: list[int]
    """The columns that hold labels; the others hold figures."""
    width: int
    rows: list[Row] = field(default_factory=list)
    headings: list[dict[str, str]] = field(default_factory=list)
    """For each row, the labels that it has from the headings above it."""
    remarks: list[str] = field(default_factory=list)
    filled_down: bool = False


def split_blocks(grid: Grid, names: Names, log: Log) -> list[Block]:
    rows = _unpacked([row for row in grid.rows if not _is_decoration(row)])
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
        _fill_down(block, names)
        if block.rows:
            blocks.append(block)
    if not blocks:
        raise Unreadable("no-table", "The file holds no rows of figures. Is it the right file?")
    return blocks


def _is_decoration(row: Row) -> bool:
    """A ruled line. Marks such as "..." and "-" in every cell would need a label beside them to be data."""
    first = row.cells[0] if row.cells else ""
    return first[:1] in ("-", "_", "=", "+") and _RULE.fullmatch(row.text) is not None


def _unpacked(rows: list[Row]) -> list[Row]:
    """Eurostat packs all labels into the first cell, under `unit,sex,age,geo\\time`."""
    packed = next(
        (row.cells[0] for row in rows[:20] if row.cells and re.fullmatch(r"(\w+,)+\w+\\\w+", row.cells[0])), ""
    )
    if not packed:
        return rows
    return [Row(row.line, [*map(str.strip, row.cell(0).split(",")), *row.cells[1:]]) for row in rows]


def _open_block(rows: Sequence[Row], places: list[int], start: int, names: Names) -> Block:
    header = [rows[place] for place in places]
    titles = [row.text for place, row in enumerate(rows[: places[-1]]) if row.filled and place not in places]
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
            any(fields[-1:]) or wordy or (leading and cells) or _is_stub(fields, header, place)
        ):
            stubs.append(place)
    return Block(titles, header, stubs, width)


def _heads_figures(cells: list[str], names: Names) -> bool:
    lowest = next((cell for cell in reversed(cells) if cell), "")
    if (field := names.field(lowest)) and not is_figure(field):
        return False
    return any(names.facets(cell) for cell in cells if cell)


def _is_stub(fields: list[str | None], header: list[Row], place: int) -> bool:
    """A name such as "Age" with a unit beneath it, unless it is a caption over the labels of several columns."""
    return place == 0 and any(fields) and len(header) > 1


def _fill(block: Block, rows: list[Row], names: Names) -> list[Row]:
    """Give the block its rows, and return those that belong to the next."""
    figures = [place for place in range(block.width) if place not in block.stubs] or block.stubs
    probe = figures[0] if figures is not block.stubs else None
    repeated = [list(map(key, row.cells[: row.width])) for row in block.header]
    starts = {row.cell(0) for row in block.header} - {""}
    headings: dict[str, str] = {}
    pending: list[Row] = []
    for place, row in enumerate(rows):
        cells = row.cells
        if not any(cells):
            pending += [row] if pending else []
            continue
        usual = probe is not None and probe < len(cells) and cells[probe].isdecimal() and cells[0] not in starts
        # Only a row after a gap, or one that starts like the header, is worth a closer look.
        if pending or not usual or (place and not rows[place - 1].filled) or len(cells[probe or 0]) == 4:
            if not names.spec.header and block.rows and _starts_block(row, block, repeated, bool(pending), names):
                return [*pending, *rows[place:]]
            if list(map(key, cells[: row.width])) in repeated:
                continue
            if cells[0].startswith("#") or not _is_data(row, block, figures):
                pending.append(row)
                continue
        for text_row in pending:
            if text_row.filled == 1 and not text_row.cells[0].startswith("#"):
                found = heading_labels(text_row.text)
                headings = headings | found
            elif text_row.filled > 1 and not text_row.cells[0].startswith("#"):
                block.rows.append(text_row)
                block.headings.append(headings)
        pending = []
        block.rows.append(row)
        block.headings.append(headings)
    block.remarks = [row.text for row in pending if row.filled]
    return []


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


def _is_data(row: Row, block: Block, figures: list[int]) -> bool:
    """A row with figures; or one without, whose labels are like those above it."""
    if row.filled == 1 and block.width > 1:
        age = parse_age(row.text)
        like_above = bool(block.rows) and _alike(row.cell(0), block.rows[-1].cell(0))
        return len(block.stubs) == 1 and like_above and not (age and is_total(row.text))
    if any(holds_data(row.cell(place)) for place in figures):
        return not _is_footnote(row, block)
    above = block.rows[-1] if block.rows else row
    return row.filled * 2 > min(block.width, 2 * len(block.stubs)) - 1 and any(
        _alike(row.cell(place), above.cell(place)) for place in block.stubs
    )


def _is_footnote(row: Row, block: Block) -> bool:
    """Such as "Released:" with a date beside it."""
    first = row.cell(0)
    return row.filled < block.width and bool(first) and (first.endswith(":") or not subject(first))


def _alike(cell: str, above: str) -> bool:
    if not cell or not above:
        return False
    return cell == above or bool(parse_age(cell) and parse_age(above)) or bool(parse_time(cell) and parse_time(above))


def _check_widths(block: Block, separator: str | None, log: Log) -> None:
    """A cell too many, or between spaces one too few, moves figures into the wrong column."""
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


def _fill_down(block: Block, names: Names) -> None:
    """Repeat labels that are written once for a block of rows. A total row is a total of what it leaves blank."""
    fields = {place: names.field(block.header[-1].cell(place)) for place in block.stubs}
    if not block.rows or any(field and field.startswith("date_of") for field in fields.values()):
        return
    first_figure = next((place for place in range(block.width) if place not in block.stubs), block.width)
    leading = [place for place in block.stubs if place < first_figure and fields[place] not in ("remark", "age_width")]
    for row in block.rows:
        row.cells.extend([""] * (block.width - len(row.cells)))
    for position, place in enumerate(leading):
        cells = [row.cells[place] for row in block.rows]
        blanks = cells.count("")
        if not blanks or blanks == len(cells):
            continue
        for row in block.rows:
            if (
                not row.cells[place]
                and position
                and is_total(row.cells[leading[position - 1]])
                and _ends(row, leading, place)
            ):
                row.cells[place] = TOTAL
        repeats = any(cell and cell == above for above, cell in zip(cells, cells[1:], strict=False))
        if cells[0] and not repeats and blanks * 3 >= len(cells) and len(leading) > 1 and names.spec.rows != "persons":
            block.filled_down = True
            for above, row in zip(block.rows, block.rows[1:], strict=False):
                row.cells[place] = row.cells[place] or above.cells[place]


def _ends(row: Row, leading: list[int], place: int) -> bool:
    return not any(row.cells[later] for later in leading if later > place)
