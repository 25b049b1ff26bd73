"""The report's charts of one table, as SVG or PNG."""

import textwrap
from collections.abc import Iterator, Mapping

from ...demography.errors import DurrerError, suggestion
from .. import names, notes
from ..charts.catalogue import Chart, charts_of
from ..charts.plot import WIDTH, Plot
from ..language import _
from ..selection import ReportSelection

_LABELS = ("sex", "period", "period_start", "period_end")


def plots(selection: ReportSelection, keys: Mapping[str, str], wanted: str | None = None) -> dict[str, Plot]:
    """The charts of the table with these keys, by name; or only the wanted one."""
    (table,) = selection.tables.take(selection.ids(keys)).to_pylist()
    name = names.table_name(table, list(selection.groups))
    if table["withheld"] or table["suppressed"]:
        state = "withheld" if table["withheld"] else "suppressed"
        raise DurrerError(
            f"The table for {name} is {state}, so it has no charts. Name another, as in SERIES:sex=total."
        )
    marks = [_("provisional")] * table["provisional"]
    found = dict(_plots(selection, keys, ", ".join([f"{selection.title}: {name}", *marks])))
    if wanted and wanted not in found:
        raise DurrerError(f"The table for {name} has no chart {wanted!r}. {suggestion(wanted, found)}")
    return {wanted: found[wanted]} if wanted else found


def _plots(selection: ReportSelection, keys: Mapping[str, str], subject: str) -> Iterator[tuple[str, Plot]]:
    for chart in charts_of(selection):
        if rows := _rows(selection, chart, keys):
            subtitle = [
                subject,
                *textwrap.wrap(f"{chart.caption} {chart.assumes}", 115),
                f"{notes.imprint(selection)} {notes.standing(selection)}".strip(),
            ]
            whole = {
                "title": {"text": chart.title, "subtitle": subtitle},
                "width": WIDTH,
                "padding": 12,
                "params": [{"name": "chosen", "value": dict(keys)}],
                "datasets": {"rows": rows},
            }
            yield chart.name, Plot(chart.draw(selection.filled[chart.view]) | whole)


def _rows(selection: ReportSelection, chart: Chart, keys: Mapping[str, str]) -> list[dict[str, object]]:
    ids = selection.ids({key: value for key, value in keys.items() if key not in chart.across})
    if chart.view == "tables":
        rows = selection.tables.take(ids).to_pylist()
    else:
        rows = selection.labelled(selection.select(chart.view, ids).to_arrow_table(), _LABELS).to_pylist()
    useful = [row for row in rows if all(row[name] is not None for name in chart.needs)]
    return rows if len({row[chart.across[0]] if chart.across else "" for row in useful}) >= chart.least else []
