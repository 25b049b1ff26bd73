"""A cell far from the others costs nothing, and keeps its place."""

import zipfile

import pytest
import xlsxwriter

from durrer.readers.formats.workbook import read_workbook
from support.reading import read


def book(path, cells):
    with xlsxwriter.Workbook(path) as workbook:
        workbook.add_worksheet("Notes").write("XFD1048576", "x")
        sheet = workbook.add_worksheet("A & B")
        for place, value in ({"B2": "age", "D2": "deaths", "B4": 0, "D4": 7} | cells).items():
            sheet.write(place, value, workbook.add_format({"bold": True}))
    return path


@pytest.mark.parametrize("stray", [{}, {"Z1048576": " "}, {"XFD1048576": " "}, {"XFD1048576": ""}, {"XFD4": " "}])
def test_a_blank_cell_changes_nothing(tmp_path, stray):
    path = book(tmp_path / "book.xlsx", stray)
    rows = read_workbook(path).rows("A & B", None)
    assert [row for row in rows if row.filled] == [(2, ["", "age", "", "deaths"]), (4, ["", "0", "", "7"])]
    assert len(rows) == 4
    assert read(tmp_path, path, sheet="A & B").rows("age", "deaths", "line") == [(0, 7, 4)]


def test_a_far_figure_keeps_its_line_and_column(tmp_path):
    *_, last = read_workbook(book(tmp_path / "book.xlsx", {"XFD1048576": 5})).rows("A & B", None)
    assert (last.line, last.width, last.text) == (1_048_576, 16_384, "5")


def test_a_far_space_in_an_opendocument_sheet_is_skipped(tmp_path):
    def row(text, before=""):
        cell = f'<table:table-cell office:value-type="string"><text:p>{text}</text:p></table:table-cell>'
        return f"<table:table-row>{before}{cell}</table:table-row>"

    gap = '<table:table-row table:number-rows-repeated="1048574"><table:table-cell/></table:table-row>'
    far = row("<text:s/>", '<table:table-cell table:number-columns-repeated="16383"/>')
    with zipfile.ZipFile(tmp_path / "book.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr("content.xml", f'<table:table table:name="A">{row("age")}{gap}{far}</table:table>')
    assert read_workbook(tmp_path / "book.ods").rows("A", None) == [(1, ["age"])]
