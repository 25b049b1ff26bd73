"""Tidy CSV: one row per table and age, with every digit."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from ...schemas.views.strata import beside
from ...warehouse.spreadsheets import FORMULA
from ..columns import BY_AGE, CUSTOMARY
from ..selection import ReportSelection

_ROWS_AT_ONCE = 200_000
STAMP = ("release", "series", "status")
"""The columns by which every file names its release."""


def write_csv(selection: ReportSelection, path: Path) -> None:
    labels = ["provisional"] * any(selection.tables["provisional"].to_pylist())
    called = ["region_name"] * bool(selection.region_names)
    labels += called + ["mark"] * ("mark" in selection.filled["tables"])
    headline = {f"ex{part}" for part in ("", "_lower", "_upper") if f"e{part}" in selection.filled["tables"]}
    figures = [figure.name for figure in BY_AGE if figure.name in {*selection.filled["ages"], *headline}]
    batches = rows_by_age(selection, labels, figures)
    renamed = (rows.rename_columns([CUSTOMARY.get(name, name) for name in rows.column_names]) for rows in batches)
    write_rows((named(selection, rows, [*called, *STAMP]) for rows in renamed), path)


def rows_by_age(selection: ReportSelection, labels: Sequence[str], figures: Sequence[str]) -> Iterator[pa.Table]:
    """At least one batch, though it may be empty. A table that is not shown by age has rows for its headline ages."""
    columns = ", ".join(["id", "age", "age_width", *figures, "origin"])
    batches = selection.select("listed_ages", selection.ids({}), columns).to_arrow_reader(_ROWS_AT_ONCE)
    keys = [*selection.groups, "sex", "basis", "period_start", "period_end", *labels]
    yield selection.labelled(batches.schema.empty_table(), keys)
    yield from (selection.labelled(batch, keys) for batch in batches)


def named(selection: ReportSelection, rows: pa.Table, last: Sequence[str] = ()) -> pa.Table:
    """The rows with the release's stamp, and under the names that users see. The `last` columns go to the end."""
    release = selection.release
    for at, (name, value) in enumerate(zip(STAMP, (release.number, release.series, release.status), strict=True)):
        rows = rows.add_column(at, name, pa.repeat(value, len(rows)))
    rows = rows.select([*(name for name in rows.column_names if name not in last), *last])
    return rows.rename_columns([column_name(selection, name) for name in rows.column_names])


def column_name(selection: ReportSelection, name: str) -> str:
    """A column of ours gives way to a stratum of the same name."""
    return selection.groups.get(name) or beside(name, selection.release.by)


def write_rows(batches: Iterable[pa.Table], path: Path) -> None:
    with path.open("wb") as file:
        options = pyarrow.csv.WriteOptions(include_header=False)
        for at, rows in enumerate(batches):
            if not at:
                header = pa.table([_inert(pa.array([name])) for name in rows.column_names], names=rows.column_names)
                pyarrow.csv.write_csv(header, file, options)
            columns = [_inert(column) if pa.types.is_string(column.type) else column for column in rows.columns]
            pyarrow.csv.write_csv(pa.table(columns, names=rows.column_names), file, options)


def _inert(text: pa.Array | pa.ChunkedArray) -> pa.Array | pa.ChunkedArray:
    """Put an apostrophe before text that a spreadsheet would run as a formula. Our reader takes it off again."""
    if not pc.call_function("match_substring_regex", [text.unique()], pc.MatchSubstringOptions(FORMULA)).true_count:
        return text
    return pc.call_function("replace_substring_regex", [text], pc.ReplaceSubstringOptions(FORMULA, r"'\1"))
