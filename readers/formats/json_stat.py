"""JSON-stat 1 and 2, as Eurostat's and PxWeb's services give it."""

import json
from typing import Any

from ..layouts.names import Names
from ..log import Unreadable
from ..raw import RawTable
from .cube import Dimension, Unit, cell_count, cube_table

_ROLES = {"time": "time", "geo": "region", "metric": "measure"}


def read_json_stat(text: str, names: Names) -> RawTable:
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        raise Unreadable(
            "damaged-file", f"This is not valid JSON: {error.msg}. Download it again.", error.lineno
        ) from None
    except (RecursionError, ValueError):
        document = {}
    try:
        # Version 1 wraps the data set in a bundle.
        (dataset,) = [document] if "dimension" in document else document.values()
        return _table(dataset, names)
    except (AttributeError, IndexError, KeyError, TypeError, ValueError):
        message = "This JSON is not one JSON-stat data set, with `dimension` and `value`. Save the table as CSV."
        raise Unreadable("unknown-format", message) from None


def _table(dataset: dict[str, Any], names: Names) -> RawTable:
    layout = dataset if "id" in dataset else dataset["dimension"]
    roles = {name: _ROLES.get(role) for role, found in (layout.get("role") or {}).items() for name in found}
    dimensions = [_dimension(name, dataset["dimension"][name], roles.get(name), names) for name in layout["id"]]
    values = dataset["value"]
    if isinstance(values, dict):
        sparse, values = values, [None] * cell_count(dimensions)
        for place, value in sparse.items():
            values[int(place)] = value
    figures = [":" if value is None else str(value) for value in values]
    status = dataset.get("status")
    for place, mark in status.items() if isinstance(status, dict) else enumerate(status or []):
        if values[int(place)] is None and mark in ("-", ".", "..", "...", "c", "z"):
            figures[int(place)] = mark
    table = cube_table(dimensions, figures)
    table.titles = [str(dataset.get("label") or "")]
    table.remarks = [*map(str, dataset.get("note") or []), str((dataset.get("extension") or {}).get("id", ""))]
    return table


def _dimension(identifier: str, dimension: dict[str, Any], role: str | None, names: Names) -> Dimension:
    category = dimension["category"]
    labels = category.get("label") or {}
    index = category.get("index") or list(labels)
    # The numbers of an index decide the order, not the order in which it is written.
    codes = [str(code) for code in (sorted(index, key=index.__getitem__) if isinstance(index, dict) else index)]
    known = (name for name in (identifier, dimension.get("label"), role) if name and names.field(name))
    name = next(known, dimension.get("label") or identifier)
    units = [_unit((category.get("unit") or {}).get(code) or {}) for code in codes]
    return Dimension(name, [str(labels.get(code, code)) for code in codes], codes, units)


def _unit(unit: dict[str, Any]) -> Unit:
    """PxWeb writes the label as `base`."""
    return Unit(str(unit.get("label") or unit.get("base") or ""), str(unit.get("multiplier") or ""))
