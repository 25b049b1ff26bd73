"""Reads the `areas` input: regions, their aliases and their groupings, all as text."""

import re
from collections.abc import Sequence

import pyarrow as pa

from ...demography.errors import suggestion
from ..layouts.grid import Grid, Row
from ..layouts.names import Names
from ..log import SHEET_STEP, Log, Unreadable, listed, shown
from ..raw import RawTable
from ..sql import Database
from ..values.words import tidy
from ..vocabularies.lookup import key
from .selection import conditions, kept


def header_of(grid: Grid, names: Names) -> int | None:
    for place, row in enumerate(grid.rows):
        if row.line % SHEET_STEP in names.spec.header if names.spec.header else "region" in map(names.field, row.cells):
            return place
    return None


def read_areas(content: RawTable | list[Grid], names: Names, database: Database, log: Log) -> pa.Table:
    """`region`, `alias`, any `name`, `from` and `to`, each other column under the file's name for it, and `line`."""
    grid = content[0] if isinstance(content, list) else _grid_of(content, database)
    if (start := header_of(grid, names)) is None:
        first = next((row.cells for row in grid.rows if row.filled), [])
        message = f'No column holds the region; the first row is {listed(first)}. Name it: columns = {{ region = "…" }}'
        raise Unreadable("missing-column", message)
    header = grid.rows[start].cells
    places = {}
    for ours in ("region", "alias"):
        stated = key(names.spec.columns.get(ours, ours))
        fitting = [place for place, cell in enumerate(header) if key(cell) == stated]
        fitting = fitting or [place for place, cell in enumerate(header) if names.field(cell) == ours]
        if fitting and (ours == "region" or fitting[0] != places.get("region")):
            places[ours] = fitting[0]
    places.setdefault("region", 0)
    for place, cell in enumerate(header):
        if cell and place not in places.values() and names.field(cell) != "remark":
            taken = {name.lower() for name in (*places, "alias", "line")}
            name = tidy(cell).lower() if tidy(cell).lower() in ("name", "from", "to") else tidy(cell)
            places[f"{name} (column {place + 1})" if name.lower() in taken else name] = place
    places |= _further_places(header, places["region"], names)
    rows = [row for row in grid.rows[start + 1 :] if row.filled and not row.cells[0].startswith(("#", "```"))]
    for condition in conditions(names.spec):
        fitting = [place for place, cell in enumerate(header) if key(cell) == key(condition.column)]
        if (column := places.get(condition.column, next(iter(fitting), None))) is None:
            message = f"The recipe chooses rows by {shown(condition.column)}, a column that the file lacks."
            raise Unreadable("unknown-column", f"{message} {suggestion(condition.column, header)}")
        remaining = kept({text: text for text in sorted({row.cell(column) for row in rows})}, condition, None, log)
        rows = [row for row in rows if row.cell(column) in remaining]
    faults = [
        (row.line, "The row has more cells than the header. Put names that hold the separator in quotes.")
        for row in rows
        if row.width > len(header)
    ]
    faults += [
        (row.line, "The region is empty. Fill it in, or remove the row.")
        for row in rows
        if not row.cell(places["region"])
    ]
    log.faults("unreadable-area", sorted(faults), len(faults))
    rows = [row for row in rows if row.cell(places["region"])]
    columns = {"region": [], "alias": [None] * len(rows)}
    columns |= {name: [tidy(row.cell(place)) or None for row in rows] for name, place in places.items()}
    table = pa.table({name: pa.array(cells, pa.string()) for name, cells in columns.items()})
    return table.append_column("line", pa.array([row.line % SHEET_STEP for row in rows], pa.int64()))


def _further_places(header: Sequence[str], region: int, names: Names) -> dict[str, int]:
    """Of `name`, `from` and `to`, under their usual headings. `LAD21NM` is the name beside `LAD21CD`."""
    beside_code = re.sub("cd$", "nm", key(header[region]).replace("code", "name"))
    usual = {
        "name": ("name", beside_code, "areaname", "regionname"),
        "from": ("from", "validfrom", "fromyear", "firstyear"),
        "to": ("to", "validto", "toyear", "lastyear"),
    }
    headings = {key(cell): place for place, cell in reversed(list(enumerate(header))) if place != region}
    found = {}
    for ours, words in usual.items():
        stated = [key(names.spec.columns[ours])] if ours in names.spec.columns else words
        if fitting := [headings[word] for word in stated if word in headings]:
            found[ours] = fitting[0]
    return found


def _grid_of(table: RawTable, database: Database) -> Grid:
    places = range(len(table.columns))
    cells = ", ".join(f"coalesce(c{place}::VARCHAR, '')" for place in places)
    found = database.rows(f"SELECT line, {cells} FROM {table.load(database, places)} ORDER BY line")
    return Grid([Row(0, [column.name for column in table.columns]), *(Row(line or 0, cells) for line, *cells in found)])
