"""An Excel workbook as offices publish one: contents, notes, and a sheet a period with the sexes side by side."""

from collections.abc import Iterable, Iterator
from datetime import datetime
from itertools import groupby, zip_longest
from pathlib import Path
from typing import Any

import numpy as np
from xlsxwriter import Workbook
from xlsxwriter.worksheet import Worksheet

from ...analysis.result import table_name
from ...demography.errors import DurrerError
from ...demography.labels import age_label
from ...schemas.inputs import TOTAL
from .. import notes
from ..charts.style import BLUE, SEX_NAMES
from ..selection import ReportSelection, TableRows

_MOST_ROWS = 1_048_576
_HEADINGS = 4
"""The row of the columns' headings, from 0. The sexes stand above it."""
_STYLES: dict[str, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 14},
    "bold": {"bold": True, "valign": "top"},
    "text": {"text_wrap": True, "valign": "top"},
    "label": {"num_format": "@"},
    "age": {"align": "right"},
    "link": {"font_color": BLUE, "underline": 1},
    "sex": {"bold": True, "bg_color": "#dfeaf3"},
    "heading": {"bold": True, "bottom": 1, "align": "right"},
    "label heading": {"bold": True, "bottom": 1},
}


def write_workbook(selection: ReportSelection, path: Path) -> None:
    """Write the workbook. Cells hold every digit and their formats round; text is never written as a formula."""
    with path.open("wb") as file, Workbook(file, {"constant_memory": True, "use_zip64": True}) as book:
        created = datetime.fromisoformat(selection.release.manifest.created)
        book.set_properties({"title": selection.title, "created": created})
        writer = _Writer(selection, book)
        writer.contents()
        writer.notes()
        columns = ["age", "age_width", *(figure.name for figure in selection.figures)]
        # Each sheet has a temporary file, and macOS allows 256 open files. XlsxWriter has no public way to close one.
        sheets = {}
        for period in selection.periods:
            sheets[period] = writer.period_sheet(period)
            sheets[period]._opt_close()
        tables = selection.each_table(np.argsort(-selection.recency, kind="stable"), columns)
        for period, of_period in groupby(tables, key=lambda table: table[0]["period"]):
            sheets[period]._opt_reopen()
            writer.fill(sheets[period], of_period)
            sheets[period]._opt_close()


class _Writer:
    def __init__(self, selection: ReportSelection, book: Workbook) -> None:
        self.selection, self.book = selection, book
        self.styles = {name: book.add_format(style) for name, style in _STYLES.items()}
        self.numbers = [
            book.add_format({"num_format": f"#,##0.{'0' * figure.decimals}".rstrip(".")})
            for figure in selection.figures
        ]
        values = {key: set(selection.tables[key].to_pylist()) for key in (*selection.groups, "sex")}
        self.groups = [key for key in selection.groups if values[key] != {TOTAL}]
        sexes = [sex for sex in ("male", "female", TOTAL) if sex in values["sex"]]
        width = len(self.numbers) + 2  # With the age, and an empty column.
        self.starts = {sex: len(self.groups) + place * width for place, sex in enumerate(sexes)}

    def contents(self) -> None:
        sheet = self._sheet("Contents", f"{notes.imprint(self.selection)} {notes.standing(self.selection)}")
        sheet.set_column(0, 0, 14)
        sheet.set_column(1, 1, 70)
        entries = {"Notes": "What the columns mean, and how the tables were made"}
        entries |= {_sheet_name(period): self._describe(period) for period in self.selection.periods}
        for row, (name, text) in enumerate(entries.items(), start=3):
            sheet.write_url(row, 0, f"internal:'{name}'!A1", self.styles["link"], name)
            sheet.write_string(row, 1, text)

    def notes(self) -> None:
        sheet = self._sheet("Notes", "Notes")
        sheet.set_column(0, 0, 18)
        sheet.set_column(1, 1, 110)
        for row, (term, text) in enumerate(self._notes(), start=3):
            sheet.write_string(row, 0, term, self.styles["bold"])
            sheet.write_string(row, 1, text, self.styles["text"])

    def fill(self, sheet: Worksheet, tables: Iterable[TableRows]) -> None:
        """Write one period's tables, group below group. Each sex has its own age column, as its ages may differ."""
        row = _HEADINGS
        for group, of_group in groupby(tables, key=lambda table: [table[0][key] for key in self.groups]):
            by_sex = {table["sex"]: rows for table, rows in of_group}
            for lines in zip_longest(*by_sex.values()):
                if (row := row + 1) >= _MOST_ROWS:
                    raise DurrerError(
                        f"The tables of {sheet.name} need more than the {_MOST_ROWS:,} rows of a sheet. "
                        "Export them with --abridged, or as CSV."
                    )
                for column, label in enumerate(group):
                    sheet.write_string(row, column, label, self.styles["label"])
                for sex, line in zip(by_sex, lines, strict=True):
                    if line:
                        self._line(sheet, row, self.starts[sex], line)

    def _sheet(self, name: str, subtitle: str) -> Worksheet:
        sheet = self.book.add_worksheet(name)
        sheet.hide_gridlines(2)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        sheet.write_string(0, 0, self.selection.title, self.styles["title"])
        sheet.write_string(1, 0, subtitle.strip())
        return sheet

    def _describe(self, period: str) -> str:
        table = self.selection.tables.slice(self.selection.ids({"period": period})[0], 1).to_pylist()[0]
        years = "" if table["period_start"] is None else f", {period}"
        return f"{table['basis'].capitalize()} life tables{years}" + " (provisional)" * table["provisional"]

    def _notes(self) -> Iterator[tuple[str, str]]:
        selection = self.selection
        yield (
            "About",
            " ".join(filter(None, [notes.imprint(selection), notes.standing(selection), *notes.remarks(selection)])),
        )
        yield "", ""
        yield from ((figure.heading, figure.meaning) for figure in selection.figures)
        yield "", ""
        for step in notes.steps(selection):
            method = f"{step.name} ({step.options})" if step.options else step.name
            yield step.heading, f"{method}: {step.summary} {step.source}".strip()
        yield from (("Reference", work) for work in notes.references(selection))
        for mark in ("suppressed", "withheld"):
            for table in selection.tables.filter(selection.tables[mark]).to_pylist():
                yield mark.capitalize(), table_name(table, selection.keys[:-1])

    def period_sheet(self, period: str) -> Worksheet:
        sheet = self._sheet(_sheet_name(period), self._describe(period))
        headings = ["age", *(figure.heading for figure in self.selection.figures)]
        for sex, start in self.starts.items():
            sheet.set_column(start, start, 8)
            sheet.set_column(start + 1, start + len(headings) - 1, 12)
            sheet.set_column(start + len(headings), start + len(headings), 3)
            sheet.write_row(_HEADINGS - 1, start, [SEX_NAMES[sex], *[None] * len(self.numbers)], self.styles["sex"])
        for column, key in enumerate(self.groups):
            sheet.set_column(column, column, 22)
            sheet.write_string(_HEADINGS, column, self.selection.groups[key], self.styles["label heading"])
        for start in self.starts.values():
            sheet.write_row(_HEADINGS, start, headings, self.styles["heading"])
        sheet.freeze_panes(_HEADINGS + 1, len(self.groups))
        sheet.repeat_rows(_HEADINGS - 1, _HEADINGS)
        return sheet

    def _line(self, sheet: Worksheet, row: int, column: int, line: tuple[Any, ...]) -> None:
        age, width, *values = line
        sheet.write(row, column, age if width == 1 else age_label(age, width), self.styles["age"])
        for place, (value, style) in enumerate(zip(values, self.numbers, strict=True), start=column + 1):
            if value is not None:
                sheet.write_number(row, place, value, style)


def _sheet_name(period: str) -> str:
    return "Life table" if period == "undated" else period
