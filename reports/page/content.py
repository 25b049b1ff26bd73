"""The data inside a report. A page has room for so many figures: those that most readers want go in first."""

import json
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa

from ...schemas.sql_text import identifier
from ..columns import DECIMALS
from ..edition import Edition
from ..edition_sql import stored
from .packing import pack

ROOM = 7_000_000
"""Figures by age, which a phone must hold unpacked."""
MOST_BYTES = 16_000_000
"""Packed, a figure takes one to three bytes: the less, the smoother the tables."""
MOST_TABLES = 150_000
MOST_FINDINGS = 20_000
_BRIEF = ("deaths", "qx_raw", "qx", "lx", "dx", "ex")

Frames = dict[str, list[dict[str, Any]]]
"""Each view, in one or more packed parts."""


@dataclass(frozen=True)
class Contents:
    """The ids of the tables that the page holds: with their headline figures; with all columns; with the main ones."""

    listed: np.ndarray
    full: np.ndarray
    brief: np.ndarray


def packed(edition: Edition) -> tuple[Contents, Frames]:
    room = ROOM
    while True:
        contents = choose(edition, room)
        found = frames(edition, contents)
        size = len(json.dumps(found))
        if size <= MOST_BYTES or not room:
            return contents, found
        room = int(0.9 * room * MOST_BYTES / size)


def choose(edition: Edition, room: int) -> Contents:
    """The first group's tables come first, then the latest period's, totals before regions, and so on backwards."""
    tables, rows = edition.tables, edition.release.manifest.rows
    other = np.ones(len(tables), dtype=bool)
    other[edition.ids({key: edition.first_shown[key] for key in edition.groups})] = False
    is_region = np.asarray(tables["level"]) == "region"
    order = np.lexsort((is_region, edition.recency, other))
    wanted = int((~other | (edition.recency == 0)).sum())

    def fitting(allowed: int, cost: float) -> int:
        """Whole periods, if the latest fits."""
        count = max(int(allowed / max(cost, 1)), 0)
        if wanted <= count < len(order):
            return int((~other | (edition.recency < edition.recency[order[count]])).sum())
        return min(count, len(order))

    ages = rows["life_table"] / rows["indicators"]
    brief_cost = ages * len(set(_BRIEF) & set(edition.filled["ages"]))
    full_cost = ages * (len(edition.figures) + 1 + ("migration" in edition.filled))
    full = end = fitting(room, full_cost)
    if full < wanted:
        totals = int((~other | ((edition.recency == 0) & ~is_region)).sum())
        spare = int((room - wanted * brief_cost) / (full_cost - brief_cost))
        full = min(full, totals, max(int((~other).sum()), spare))
        end = min(wanted, full + int((room - full * full_cost) / max(brief_cost, 1)))
    listed = order[: max(fitting(MOST_TABLES, 1), wanted, end)]
    return Contents(np.sort(listed), np.sort(order[:full]), np.sort(order[full:end]))


def frames(edition: Edition, contents: Contents) -> Frames:
    tables = edition.tables.take(contents.listed).drop_columns("basis")
    tables = tables.append_column("brief", pa.array(np.isin(contents.listed, contents.brief)))
    parts = {"tables": [tables], "ages": [edition.select("ages", contents.full).to_arrow_table()]}
    if len(contents.brief):
        columns = ["id", "age", "age_width", "origin", *(name for name in _BRIEF if name in edition.filled["ages"])]
        parts["ages"].append(edition.select("ages", contents.brief, ", ".join(columns)).to_arrow_table())
    for view, ids in (("causes", np.union1d(contents.full, contents.brief)), ("migration", contents.full)):
        if view in edition.filled:
            parts[view] = [edition.select(view, ids).to_arrow_table()]
    if not edition.public and edition.release.file("findings"):
        parts["findings"] = [_findings(edition)]
    return {view: [pack(part, DECIMALS.get(view, {})) for part in each] for view, each in parts.items()}


def _findings(edition: Edition) -> pa.Table:
    """Warnings first, and those of the whole release before those of one group. Every code keeps a row."""
    renamed = {name: key for key, name in edition.groups.items()} | {"sex": "sex"}
    keys = [identifier(renamed[name]) for name in edition.only if name in renamed]
    chosen = " AND ".join(f"({key} IS NULL OR {key} IN (SELECT {key} FROM tables))" for key in keys) or "true"
    found = edition.query(
        f"""SELECT * EXCLUDE (stage), count(*) OVER (PARTITION BY severity, code) AS of_its_kind
            FROM {stored(edition.release, "findings")} WHERE {chosen}
            ORDER BY severity DESC, region IS NOT NULL, code, {", ".join(edition.groups)}, sex, period_start, message"""
    )
    kinds = np.unique(np.asarray(found["code"]).astype(str), return_index=True)[1]
    kept = np.union1d(np.arange(min(len(found), MOST_FINDINGS)), kinds).astype(int)
    return found.take(kept)
