"""A topic's rows as CSV, and as a sheet of the workbook."""

from collections.abc import Iterator, Mapping
from pathlib import Path

import pyarrow as pa

from ...schemas.sql_text import literal
from ..selection import ReportSelection
from ..topics.topic import Topic
from .tidy import STAMP, named, write_rows

_ROWS_AT_ONCE = 200_000


def label_columns(selection: ReportSelection, topic: Topic) -> list[str]:
    if not topic.of_sex:
        return ["region"]
    labels = [*selection.groups, *["region_name"] * bool(selection.region_names), "sex"]
    return [*labels, *["period_start", "period_end"] * topic.of_period]


def topic_rows(selection: ReportSelection, topic: Topic, only: Mapping[str, str | int] = {}) -> Iterator[pa.Table]:
    """With the labels of their tables. At least one batch, though it may be empty."""
    condition = " AND ".join(f"{name} = {literal(value)}" for name, value in only.items()) or "true"
    columns = ", ".join(["id", *(f'"{column.name}"' for column in topic.written)])
    rows = selection.select(topic.name, selection.ids({})).filter(condition).select(columns)
    batches = rows.to_arrow_reader(_ROWS_AT_ONCE)
    yield selection.labelled(batches.schema.empty_table(), label_columns(selection, topic))
    yield from (selection.labelled(batch, label_columns(selection, topic)) for batch in batches)


def write_topic(topic: Topic, only: Mapping[str, str | int], selection: ReportSelection, path: Path) -> None:
    write_rows((named(selection, rows, STAMP) for rows in topic_rows(selection, topic, only)), path)
