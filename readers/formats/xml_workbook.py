"""Excel 2003 XML (SpreadsheetML), which many data portals send under the name .xls."""

from collections.abc import Iterator
from contextlib import suppress
from xml.etree.ElementTree import Element

from ..layouts.grid import Book, Row, check_size
from ..log import Unreadable, shown
from .workbook import cell_text, placed_rows
from .xml_text import attribute, elements


def read_xml_workbook(text: str) -> Book:
    sheets: dict[str, list[Row]] = {}
    filled: list[tuple[int, dict[int, str]]] = []
    line = count = 0
    for name, element in elements(text):
        if name == "Row":
            line = _number(element, "Index", line + 1)
            filled.append((line, dict(_cells(element))))
            line += _number(element, "Span", 0)
            element.clear()
        elif name == "Table":
            line = 0
        elif name == "Worksheet":
            sheet = attribute(element, "Name") or f"Sheet{len(sheets) + 1}"
            if sheet in sheets:
                raise Unreadable("damaged-file", f"Two sheets are named {shown(sheet)}. Rename one.")
            sheets[sheet], filled = list(placed_rows(filled)), []
            check_size(count := count + sum(len(row.cells) for row in sheets[sheet]))
    if not sheets:
        raise Unreadable("no-table", "The workbook has no sheets. Download or save it again.")
    return Book(list(sheets), lambda sheet, most: sheets[sheet][:most])


def _cells(row: Element) -> Iterator[tuple[int, str]]:
    """The place and the text of each cell. A merged cell has its text in its first column."""
    column = 0
    for cell in row.findall("Cell"):
        column = _number(cell, "Index", column + 1)
        if (data := cell.find("Data")) is not None:
            yield column - 1, _text(data)
        column += _number(cell, "MergeAcross", 0)


def _number(element: Element, name: str, least: int) -> int:
    """A position or a count, which is `least` if it is not given. A smaller one would overwrite cells."""
    text = (attribute(element, name) or str(least)).strip()
    if not (text.isdecimal() and len(text) < 10 and int(text) >= least):
        message = f"A {element.tag} has the {name} {shown(text)}, so the workbook is damaged. Download it again."
        raise Unreadable("damaged-file", message)
    return int(text)


def _text(data: Element) -> str:
    kind, text = attribute(data, "Type"), _rich_text(data).strip()
    if kind == "Number":
        with suppress(ValueError):
            return cell_text(float(text))
    return text.partition("T")[0] if kind == "DateTime" else text


def _rich_text(data: Element) -> str:
    """Raised digits stay raised, or a footnote's number would join the figure before it."""
    for raised in data.iter("Sup"):
        for part in raised.iter():
            part.text = (part.text or "").translate(str.maketrans("0123456789()", "⁰¹²³⁴⁵⁶⁷⁸⁹⁽⁾"))
    return "".join(data.itertext())
