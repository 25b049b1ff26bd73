"""The report's charts of one table, as SVG or PNG."""

import textwrap
from collections.abc import Iterator, Mapping

from ...analysis.result import table_name
from ...demography.errors import DurrerError, suggestion
from .. import notes
from ..charts.catalogue import Chart, charts_of
from ..charts.plot import WIDTH, Plot
from ..edition import Edition

_LABELS = ("sex", "period", "period_start", "period_end")


def plots(edition: Edition, keys: Mapping[str, str], wanted: str | None = None) -> dict[str, Plot]:
    """Those that the table with these keys has, by name; or only the one that is wanted."""
    (table,) = edition.tables.take(edition.ids(keys)).to_pylist()
    name = table_name(table, edition.keys[:-1])
    if table["withheld"] or table["suppressed"]:
        state = "withheld" if table["withheld"] else "suppressed"
        raise DurrerError(
            f"The table for {name} is {state}, so it has no charts. Name another, as in SERIES:sex=total."
        )
    found = dict(_plots(edition, keys, f"{edition.title}: {name}" + " (provisional)" * table["provisional"]))
    if wanted and wanted not in found:
        raise DurrerError(f"The table for {name} has no chart {wanted!r}. {suggestion(wanted, found)}")
    return {wanted: found[wanted]} if wanted else found


def _plots(edition: Edition, keys: Mapping[str, str], subject: str) -> Iterator[tuple[str, Plot]]:
    for chart in charts_of(edition):
        if rows := _rows(edition, chart, keys):
            subtitle = [text for text in (subject, *textwrap.wrap(chart.caption, 115), notes.standing(edition)) if text]
            whole = {
                "title": {"text": chart.title, "subtitle": subtitle},
                "width": WIDTH,
                "padding": 12,
                "params": [{"name": "chosen", "value": dict(keys)}],
                "datasets": {"rows": rows},
            }
            yield chart.name, Plot(chart.draw(edition.filled[chart.view]) | whole)


def _rows(edition: Edition, chart: Chart, keys: Mapping[str, str]) -> list[dict[str, object]]:
    ids = edition.ids({key: value for key, value in keys.items() if key not in chart.across})
    if chart.view == "tables":
        rows = edition.tables.take(ids).to_pylist()
    else:
        rows = edition.labelled(edition.select(chart.view, ids).to_arrow_table(), _LABELS).to_pylist()
    useful = [row for row in rows if all(row[name] is not None for name in chart.needs)]
    return rows if len({row[chart.across[0]] if chart.across else "" for row in useful}) >= chart.least else []
