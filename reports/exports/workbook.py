"""An Excel workbook as offices publish one: contents, notes, a sheet a period, and every table's life expectancy."""

from collections.abc import Iterator
from datetime import datetime
from io import BytesIO
from pathlib import Path
from typing import Any

import pyarrow as pa
from xlsxwriter import Workbook
from xlsxwriter.format import Format
from xlsxwriter.worksheet import Worksheet

from ...demography.errors import DurrerError
from ...demography.labels import period_label
from ...schemas.inputs import TOTAL
from .. import method_notes, names, notes
from ..charts.style import BLUE
from ..columns import EXPECTANCIES
from ..language import _
from ..selection import ReportSelection
from ..topics.projection import ASSUMPTION
from ..topics.topic import Topic
from .sheet_rows import Layout, group_cell, rows_by_period, write_with_rows
from .topic_rows import label_columns, topic_rows

_MOST_ROWS = 1_048_576
_MOST_ROWS_OF_A_TOPIC = 100_000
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
    "heading": {"bold": True, "bottom": 1, "align": "right", "text_wrap": True},
    "label heading": {"bold": True, "bottom": 1},
}


def write_workbook(selection: ReportSelection, path: Path) -> None:
    """Write the workbook. Cells hold every digit and their formats round; text is never written as a formula."""
    last_rows, frame = _last_rows(selection), BytesIO()
    with Workbook(frame, {"in_memory": True}) as book:
        created = datetime.fromisoformat(selection.release.manifest.created)
        book.set_properties({"title": selection.title, "created": created, "comments": notes.imprint(selection)})
        writer = _Writer(selection, book)
        writer.contents(list(last_rows))
        writer.notes()
        sheets = {period: writer.period_sheet(period) for period in last_rows}
        indexes = {period: book.worksheets().index(sheet) for period, sheet in sheets.items()}
        writer.expectancies()
        for topic in writer.topics:
            writer.topic_sheet(topic)
        layout = writer.layout()
    periods = rows_by_period(selection, layout) if last_rows else ()
    with path.open("wb") as file:
        write_with_rows(frame, ((indexes[period], last_rows[period], rows) for period, rows in periods), file)


def _last_rows(selection: ReportSelection) -> dict[str, int]:
    """For each period that has tables by age, the number of its sheet's last row."""
    lengths = selection.labelled(selection.query("SELECT id, count(*) AS n FROM ages GROUP BY id"), selection.keys)
    groups = lengths.group_by([*selection.groups, "period"]).aggregate([("n", "max")])
    rows = dict(zip(*groups.group_by("period").aggregate([("n_max", "sum")]).to_pydict().values(), strict=True))
    if max([len(selection.tables), *rows.values()]) + _HEADINGS + 1 > _MOST_ROWS:
        raise DurrerError(
            f"The tables need more than the {_MOST_ROWS:,} rows of a sheet. Export them with --abridged, or as CSV."
        )
    return {period: _HEADINGS + 1 + rows[period] for period in selection.periods if period in rows}


class _Writer:
    def __init__(self, selection: ReportSelection, book: Workbook) -> None:
        self.selection, self.book = selection, book
        self.styles = {name: book.add_format(style) for name, style in _STYLES.items()}
        self.numbers = [book.add_format({"num_format": f"#,##0.{'0' * places}".rstrip(".")}) for places in range(7)]
        values = {key: set(selection.tables[key].to_pylist()) for key in (*selection.groups, "sex")}
        self.groups = [key for key in selection.groups if values[key] != {TOTAL}]
        self.topics = {
            topic: count
            for topic in (topic for topic in selection.topics if topic.in_files)
            if (count := selection.query(f"SELECT count(*) AS n FROM {topic.name}")["n"][0].as_py())
        }
        self.sexes = [sex for sex in ("male", "female", TOTAL) if sex in values["sex"]]

    def layout(self) -> Layout:
        styles: dict[str, Format] = {name: self.styles[name] for name in ("label", "age")}
        styles |= {figure.name: self.numbers[figure.decimals] for figure in self.selection.figures}
        # XlsxWriter has no public way to a format's index.
        return Layout(self.groups, self.sexes, _HEADINGS + 2, {n: style._get_xf_index() for n, style in styles.items()})

    def contents(self, periods: list[str]) -> None:
        sheet = self._sheet(_("Contents"), self.selection.title)
        sheet.set_column(0, 0, 24)
        sheet.set_column(1, 1, 70)
        entries = {
            _("Notes"): _("What the columns mean, and how the tables were made"),
            _("Life expectancy"): _("The life expectancy of every table, with its confidence limits"),
        }
        entries |= {_sheet_name(period): self._describe(period) for period in periods}
        entries |= {_(topic.title): "" for topic in self.topics}
        for row, (name, text) in enumerate(entries.items(), start=3):
            sheet.write_url(row, 0, "internal:'{}'!A1".format(name.replace("'", "''")), self.styles["link"], name)
            sheet.write_string(row, 1, text)

    def notes(self) -> None:
        sheet = self._sheet(_("Notes"), self.selection.title)
        sheet.set_column(0, 0, 24)
        sheet.set_column(1, 1, 110)
        for row, (term, text) in enumerate(self._notes(), start=3):
            sheet.write_string(row, 0, term, self.styles["bold"])
            sheet.write_string(row, 1, text, self.styles["text"])

    def _notes(self) -> Iterator[tuple[str, str]]:
        selection, public = self.selection, self.selection.public
        yield from notes.credits(selection).items()
        remarks = [*notes.remarks(selection), *(() if public else notes.internal_remarks(selection))]
        yield _("About these figures"), " ".join(remarks)
        yield from ((_("What is withheld"), line) for line in notes.withholding(selection))
        yield "", ""
        yield from ((figure.heading, figure.meaning) for figure in selection.figures)
        yield "", ""
        for step in method_notes.public_steps(selection) if public else method_notes.steps(selection):
            method = "" if public else f"{step.name} ({step.options}): " if step.options else f"{step.name}: "
            yield step.heading, f"{method}{step.summary} {step.source}".strip()
        yield from ((_("References"), work) for work in method_notes.references(selection))

    def period_sheet(self, period: str) -> Worksheet:
        """Its headings alone."""
        sheet = self._sheet(_sheet_name(period), self.selection.title, self._describe(period))
        headings = [_("age"), *(figure.heading for figure in self.selection.figures)]
        self._label_headings(sheet)
        for place, sex in enumerate(self.sexes):
            start = len(self.groups) + place * (len(headings) + 1)
            sheet.set_column(start, start, 8)
            sheet.set_column(start + 1, start + len(headings) - 1, 12)
            sheet.set_column(start + len(headings), start + len(headings), 3)
            above = [names.sex_names()[sex], *[None] * (len(headings) - 1)]
            sheet.write_row(_HEADINGS - 1, start, above, self.styles["sex"])
            sheet.write_row(_HEADINGS, start, headings, self.styles["heading"])
        sheet.freeze_panes(_HEADINGS + 1, len(self.groups))
        sheet.repeat_rows(_HEADINGS - 1, _HEADINGS)
        return sheet

    def expectancies(self) -> None:
        """One row a table. It is all that a protected table has."""
        selection, sheet = self.selection, self._sheet(_("Life expectancy"), self.selection.title)
        columns = {}
        for age, e in dict(zip((selection.first_age, 65), EXPECTANCIES, strict=True)).items():
            parts = {e: names.expectancy_at(age), f"{e}_lower": _("Lower limit"), f"{e}_upper": _("Upper limit")}
            columns |= parts | {f"{e}_rank": _("Rank")}
        columns |= {figure.name: figure.heading for figure in selection.headline if figure.name == "smr"}
        columns |= {"smr_lower": _("Lower limit"), "smr_upper": _("Upper limit")}
        columns = {name: heading for name, heading in columns.items() if name in selection.filled["tables"]}
        start, reasons, sexes = len(self.groups) + 2, notes.reasons(selection), names.sex_names()
        self._label_headings(sheet)
        sheet.set_column(start - 2, start + len(columns) - 1, 16)
        sheet.write_row(_HEADINGS, start - 2, [_("Sex"), _("Period")], self.styles["label heading"])
        sheet.write_row(_HEADINGS, start, list(columns.values()), self.styles["heading"])
        sheet.write_string(_HEADINGS, start + len(columns), _("Remark"), self.styles["label heading"])
        sheet.freeze_panes(_HEADINGS + 1, 0)
        tables = zip(selection.tables.to_pylist(), notes.marks(selection), strict=True)
        for row, (table, mark) in enumerate(tables, start=_HEADINGS + 1):
            labels = [names.label_name(key, group_cell(table, key)) for key in self.groups]
            labels += [sexes[table["sex"]], names.period_name(table["period"], selection.of_cohorts)]
            for column, label in enumerate(labels):
                sheet.write_string(row, column, label, self.styles["label"])
            for column, name in enumerate(columns, start):
                if table[name] is not None:
                    places = 0 if name.endswith("rank") else 2 if name.startswith("smr") else table["decimals"]
                    sheet.write_number(row, column, table[name], self.numbers[places])
            remark = " ".join(
                filter(None, [table["provisional"] and _("These figures are provisional."), mark and reasons[mark]])
            )
            if remark:
                sheet.write_string(row, start + len(columns), remark)

    def topic_sheet(self, topic: Topic) -> None:
        selection, notes_on_it = self.selection, " ".join(filter(None, topic.notes(self.selection)))
        sheet = self._sheet(_(topic.title), selection.title, notes_on_it)
        if self.topics[topic] > _MOST_ROWS_OF_A_TOPIC:
            sheet.write_string(_HEADINGS, 0, _("These are too many rows for a workbook. They are available as CSV."))
            return
        rows = pa.concat_tables(topic_rows(selection, topic))
        shown = [each for each in topic.written if rows[each.name].null_count < len(rows) and each is not ASSUMPTION]
        groups = [key for key in self.groups if key in rows.column_names]
        keys = rows.select(label_columns(selection, topic)).to_pylist()
        labels = [[names.label_name(key, group_cell(row, key)) for row in keys] for key in groups]
        if topic.of_sex:
            labels.append(list(map(names.sex_names().__getitem__, rows["sex"].to_pylist())))
        if topic.of_period:
            periods = map(period_label, rows["period_start"].to_pylist(), rows["period_end"].to_pylist())
            labels.append([names.period_name(period, selection.of_cohorts) for period in periods])
        self._label_headings(sheet)
        headings = [*[_("Sex")] * topic.of_sex, *[_("Period")] * topic.of_period]
        sheet.write_row(_HEADINGS, len(groups), headings, self.styles["label heading"])
        sheet.write_row(_HEADINGS, len(labels), [_(each.heading) for each in shown], self.styles["heading"])
        sheet.set_column(len(self.groups), len(labels) + len(shown), 15)
        sheet.freeze_panes(_HEADINGS + 1, 0)
        columns: list[tuple[list[Any], dict[str, str], Format | None]] = [
            (values, {}, self.styles["label"]) for values in labels
        ]
        for each in shown:
            style = None if each.decimals is None else self.numbers[each.decimals]
            columns.append((rows[each.name].to_pylist(), each.translated_labels(), style))
        for column, (values, words, style) in enumerate(columns):
            for row, value in enumerate(values, _HEADINGS + 1):
                if isinstance(value, str):
                    sheet.write_string(row, column, words.get(value, value), style)
                elif value is not None:
                    sheet.write_number(row, column, value, style)

    def _label_headings(self, sheet: Worksheet) -> None:
        for column, key in enumerate(self.groups):
            name = self.selection.groups[key]
            sheet.set_column(column, column, 26)
            sheet.write_string(
                _HEADINGS, column, _("region") if key == "region" else name, self.styles["label heading"]
            )

    def _sheet(self, name: str, title: str, subtitle: str = "") -> Worksheet:
        """Every sheet names the release, as it may be copied or printed alone."""
        sheet = self.book.add_worksheet(name)
        sheet.hide_gridlines(2)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        sheet.write_string(0, 0, title, self.styles["title"])
        imprint = f"{notes.imprint(self.selection)} {notes.standing(self.selection)}".strip()
        for row, line in enumerate(filter(None, (subtitle, imprint)), start=1):
            sheet.write_string(row, 0, line)
        return sheet

    def _describe(self, period: str) -> str:
        kind = _("Cohort life tables") if self.selection.of_cohorts else _("Period life tables")
        is_provisional = self.selection.tables["provisional"][self.selection.ids({"period": period})[0]].as_py()
        provisional = _("provisional")
        return kind + f", {period}" * (period != "undated") + f" ({provisional})" * is_provisional


def _sheet_name(period: str) -> str:
    return _("Life table") if period == "undated" else period
