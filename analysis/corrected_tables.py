"""Setting aside the tables that a later correction has changed, so that `verify` can compare all the rest."""

from collections.abc import Sequence
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from ..demography.findings import Finding
from ..schemas.inputs import TOTAL
from ..schemas.sql_text import connect, identifier, parquet_file

_OF_THE_COUNTS = ("population", "migration", "methods", "balance")
"""Views that no correction of a finished table can change."""
_COUNTED = ("deaths", "exposure", "qx_raw", "mx_raw")


def without_tables(view: str, file: Path, tables: Sequence[Finding], by: Sequence[str], out: Path) -> Path:
    """A copy of a view's file without the rows of these tables, or the file itself if they cannot touch it.

    Both sexes together go with either sex, as they may be made from it. In `life_table` their counts and raw
    rates stay.
    """
    keys, schema = ["region", *by, "sex", "period_start"], pq.read_schema(file)
    if view in _OF_THE_COUNTS or not set(keys) <= set(schema.names):
        return file
    places = {(*each.group, sex, each.period_start) for each in tables for sex in (each.sex, TOTAL)}
    named = pa.table(dict(zip(keys, map(list, zip(*places, strict=True)), strict=True)))
    same = " AND ".join(f"a.{key} IS NOT DISTINCT FROM b.{key}" for key in map(identifier, keys))
    hit = f"EXISTS (FROM named b WHERE {same})"
    rows = f"FROM (SELECT *, row_number() OVER () AS _row FROM {parquet_file(file)}) a"
    if view == "life_table":
        stay = {*keys, "series", "basis", "period_end", "age", "age_width", *_COUNTED}
        columns = [
            identifier(name)
            if name in stay
            else f"CASE WHEN NOT _hit THEN {identifier(name)} END AS {identifier(name)}"
            for name in schema.names
        ]
        query = f"SELECT {', '.join(columns)} FROM (SELECT *, {hit} AS _hit {rows}) ORDER BY _row"
    else:
        query = f"SELECT * EXCLUDE (_row) {rows} WHERE NOT {hit} ORDER BY _row"
    with connect(out.parent) as connection:
        connection.register("named", named)
        connection.sql(query).write_parquet(str(out))
    return out
