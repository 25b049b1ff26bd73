"""The `areas` input: which regions count, which names are one region, and how regions are grouped."""

import re
from dataclasses import dataclass, field
from itertools import pairwise

import pyarrow.parquet as pq

from ...demography.findings import Finding
from ...readers.values.words import tidy
from ...schemas.inputs.fields import FIRST_YEAR, LAST_YEAR
from ...schemas.inputs.roles import AREAS
from ..staging.database import StagingDatabase
from ..staging.words import name_key

ALWAYS = range(LAST_YEAR + 1)
_YEAR = {"from": re.compile(r"(\d{4})(\.0|-01-01( 00:00:00)?)?"), "to": re.compile(r"(\d{4})(\.0|-12-31( 00:00:00)?)?")}

Groupings = dict[str, dict[str, str]]
"""For each grouping column's key, the label of each region that has one."""


@dataclass
class Geography:
    regions: dict[str, str] = field(default_factory=dict)
    """The region of each name's key."""
    names: dict[str, str] = field(default_factory=dict)
    """What the regions are called, where they go by a code."""
    eras: dict[range, Groupings] = field(default_factory=lambda: {ALWAYS: {}})
    """The runs of years in which no grouping changes."""


def read_areas(db: StagingDatabase) -> Geography | None:
    if not (sources := db.sources(AREAS)):
        return None
    rows = [(src, row) for src in sources for row in pq.read_table(db.tables[src].path).to_pylist()]
    rows = [(src, {name: _text(value) for name, value in row.items()}) for src, row in rows if row["region"]]
    spelling: dict[str, str] = {}
    for name in sorted({value for _, row in rows for value in row.values() if value}):
        spelling.setdefault(name_key(name), name)
    wanted, faults = set(map(name_key, db.recipe.groupings)), []

    def refuse(code: str, message: str, src: int, line: str) -> None:
        faults.append(Finding("error", code, message, "validate", db.file(src), int(line or 0)))

    def assign(labels: dict[str, str], key: str, label: str, what: str, src: int, line: str, remedy: str = "") -> None:
        if (earlier := labels.setdefault(key, label)) != label:
            refuse("ambiguous-area", f"{what} both {earlier!r} and {label!r}. Keep one of the two{remedy}.", src, line)

    held = [_years(row) if wanted else ALWAYS for _, row in rows]
    bounds = sorted({ALWAYS.start, ALWAYS.stop, *(end for years in held if years for end in (years.start, years.stop))})
    areas = Geography(eras={range(*ends): {} for ends in pairwise(bounds)})
    named = []
    for (src, row), years in zip(rows, held, strict=True):
        line, region, alias = row.pop("line", ""), spelling[name_key(row.pop("region"))], row.pop("alias", "")
        row.pop("mark", None)
        if not years:
            given = f"from {row.get('from', '')!r} to {row.get('to', '')!r}"
            refuse(
                "unreadable-area",
                f"{given} is no run of whole years. Write years, such as 2019, or a blank.",
                src,
                line,
            )
        for name in filter(None, (region, alias)):
            assign(areas.regions, name_key(name), region, f"{name!r} is a name of", src, line)
        if row.get("name"):
            named.append((not alias, years.stop, row["name"], region))
        for era, groupings in areas.eras.items():
            for column, label in row.items():
                labels = groupings.setdefault(name_key(column), {})
                if label and name_key(column) in wanted and era.start in years:
                    what, remedy = f"the {column} of {region!r} is", ", or give each its years in `from` and `to`"
                    assign(labels, region, spelling[name_key(label)], what, src, line, remedy)
    # Of several names, the region's own counts before a part's, and the latest before an earlier one.
    areas.names = {region: name for *_, name, region in sorted(named)}
    db.add_listed(list(dict.fromkeys(faults)))
    return areas


def _years(row: dict[str, str]) -> range:
    """Those in which a row holds; none if they cannot be read."""
    ends = []
    for column, otherwise in (("from", ALWAYS[0]), ("to", ALWAYS[-1])):
        found = _YEAR[column].fullmatch(text := row.get(column, ""))
        if text and not (found and int(found[1]) >= FIRST_YEAR):
            return range(0)
        ends.append(min(int(found[1]), ALWAYS[-1]) if found else otherwise)
    return range(ends[0], ends[1] + 1)


def _text(value: object) -> str:
    return "" if value is None else tidy(str(value))
