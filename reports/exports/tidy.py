"""Tidy CSV: one row per table and age, with every digit."""

from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from ...warehouse.spreadsheets import FORMULA
from ..columns import CUSTOMARY
from ..selection import ReportSelection

_ROWS_AT_ONCE = 200_000


def write_csv(selection: ReportSelection, path: Path) -> None:
    labels = [*selection.groups, "sex", "basis", "period_start", "period_end"]
    figures = ["age", "age_width", *(figure.name for figure in selection.figures), "origin"]
    columns = [*labels, "provisional"] if any(selection.tables["provisional"].to_pylist()) else labels
    batches = selection.select("ages", selection.ids({}), ", ".join(["id", *figures])).to_arrow_reader(_ROWS_AT_ONCE)
    names = [selection.groups.get(name) or CUSTOMARY.get(name, name) for name in (*columns, *figures)]
    header = pa.table([_inert(pa.array([name])) for name in names], names=names)
    with path.open("wb") as file:
        options = pyarrow.csv.WriteOptions(include_header=False)
        pyarrow.csv.write_csv(header, file, options)
        for batch in batches:
            rows = selection.labelled(batch, columns)
            for position, key in enumerate(selection.groups):
                rows = rows.set_column(position, key, _inert(rows[key]))
            pyarrow.csv.write_csv(rows, file, options)


def _inert(text: pa.Array | pa.ChunkedArray) -> pa.Array | pa.ChunkedArray:
    """Put an apostrophe before text that a spreadsheet would run as a formula. Our reader takes it off again."""
    return pc.call_function("replace_substring_regex", [text], pc.ReplaceSubstringOptions(FORMULA, r"'\1"))
