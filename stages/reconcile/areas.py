"""The `areas` input: which regions count, which names are one region, and how regions are grouped."""

from dataclasses import dataclass, field

import pyarrow.parquet as pq

from ...demography.findings import Finding
from ...readers.values.words import tidy
from ...schemas.inputs.roles import AREAS
from ..staging.database import StagingDatabase
from ..staging.words import name_key


@dataclass
class Geography:
    regions: dict[str, str] = field(default_factory=dict)
    """The region of each name's key."""
    groupings: dict[str, dict[str, str]] = field(default_factory=dict)
    """For each grouping column's key, the label of each region that has one."""


def read_areas(db: StagingDatabase) -> Geography | None:
    if not (sources := db.sources(AREAS)):
        return None
    areas = Geography()
    rows = [(src, row) for src in sources for row in pq.read_table(db.tables[src].path).to_pylist()]
    rows = [(src, {name: _text(value) for name, value in row.items()}) for src, row in rows]
    spelling: dict[str, str] = {}
    for name in sorted({value for _, row in rows for value in row.values() if value}):
        spelling.setdefault(name_key(name), name)
    wanted = {name_key(name) for name in db.recipe.totals}
    faults = []

    def assign(labels: dict[str, str], key: str, label: str, what: str, src: int, line: str) -> None:
        if (earlier := labels.setdefault(key, label)) != label:
            message = f"{what} both {earlier!r} and {label!r}. Keep one of the two."
            faults.append(Finding("error", "ambiguous-area", message, "validate", db.file(src), int(line or 0)))

    for src, row in rows:
        line, region, alias = row.pop("line", ""), row.pop("region", ""), row.pop("alias", "")
        row.pop("mark", None)
        if not region:
            continue
        region = spelling[name_key(region)]
        for name in filter(None, (region, alias)):
            assign(areas.regions, name_key(name), region, f"{name!r} is a name of", src, line)
        for column, label in row.items():
            labels = areas.groupings.setdefault(name_key(column), {})
            if label and name_key(column) in wanted:
                assign(labels, region, spelling[name_key(label)], f"the {column} of {region!r} is", src, line)
    db.add_listed(faults)
    return areas


def _text(value: object) -> str:
    return "" if value is None else tidy(str(value))
