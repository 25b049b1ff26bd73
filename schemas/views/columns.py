"""The columns of each published view, read from the TOML files beside this module. Cheap to import, as queries need it.

`<view>.toml` describes a view; `<view>.<topic>.toml` adds the columns of one topic to it.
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
    for path in sorted(Path(__file__).parent.glob("*.toml"), key=lambda path: path.stem.split(".")):
        name = path.stem.partition(".")[0]
        spec = tomllib.loads(path.read_text(encoding="utf-8"))
        view = found.get(name) or View(name, spec["description"], ())
        added = tuple(Column(column, **fields) for column, fields in spec["columns"].items())
        found[name] = View(name, view.description, view.columns + added)
    return found


FROM_THE_FILES = ("findings", "balance")
"""The views that tell of the source files. They are written at publishing, and cannot be recomputed from a release."""

REGIONS = "regions"
"""The view that has no tables in it, and so no sex and strata."""

RELEASE_COLUMNS = (
    Column("series", "text", "The series that the release belongs to."),
    Column("release", "integer", "The number of the release within its series."),
)
"""The first columns of every view. They come from a release's folder, and are not in its files."""

RELEASES = View(
    "releases",
    "One row per release: published, draft or withdrawn.",
    (
        Column("status", "text", "`draft`, `published` or `withdrawn`."),
        Column("in_force", "boolean", "The latest published release of its series: the one that the views show."),
        Column("created", "text", "When it was made, in UTC, as ISO 8601."),
        Column("reason", "text", "Why it was made."),
        Column("preset", "text", "The preset that its methods start from."),
        Column("parent", "integer", "The release that was in force when it was made."),
        Column("fingerprint", "text", "The same for the same counts, methods and periods."),
        Column("failed_gates", "text", "The gates that held it as a draft, one a line."),
        Column("approved_by", "text", "Who signed off the draft."),
        Column("withdrawal_reason", "text", "Why it was withdrawn."),
    ),
)
"""Made from the manifests and decisions, so it has no file and no groups."""
