"""The columns of each published view, read from `views/*.toml`. Cheap to import, as queries need it.

`views/<view>.toml` describes a view; `views/<view>.<topic>.toml` adds the columns of one topic to it.
"""

import tomllib
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Literal


@dataclass(frozen=True)
class Column:
    name: str
    type: Literal["text", "integer", "number", "boolean"]
    description: str
    min: float | None = None
    max: float | None = None


@dataclass(frozen=True)
class View:
    name: str
    description: str
    columns: tuple[Column, ...]
    """Those after `series`, `release`, `region`, the strata and `sex`."""


@cache
def views() -> dict[str, View]:
    found: dict[str, View] = {}
    for path in sorted((Path(__file__).parent / "views").glob("*.toml"), key=lambda path: path.stem.split(".")):
        name = path.stem.partition(".")[0]
        spec = tomllib.loads(path.read_text(encoding="utf-8"))
        view = found.get(name) or View(name, spec["description"], ())
        added = tuple(Column(column, **fields) for column, fields in spec["columns"].items())
        found[name] = View(name, view.description, view.columns + added)
    return found
