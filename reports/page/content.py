"""Choosing the data that a report embeds. If not all fit, the totals and the latest periods go first."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pyarrow as pa

from ...schemas.sql_text import identifier
from ..columns import DECIMALS
from ..release_sql import stored
from ..selection import ReportSelection
from ..topics.catalogue import TOPICS
from .packing import pack

ROOM = 7_000_000
"""The most figures by age in one page."""
MOST_BYTES = 16_000_000
"""The most bytes of packed data in one page. A figure takes one to three: fewer in smooth tables."""
_ROOM_OF_A_TOPIC = 1_000_000
MOST_TABLES = 150_000
MOST_FINDINGS = 20_000
_TABLES_IN_A_PART = 100
"""The page unpacks a part when it first shows one of its tables."""
_BRIEF = ("deaths", "qx_raw", "qx", "lx", "dx", "ex")
_DECIMALS = DECIMALS | {
    name: {each.name: each.decimals or 0 for each in topic.columns} for name, topic in TOPICS.items()
}

Frames = dict[str, list[dict[str, Any]]]
"""Each view, in packed parts."""


@dataclass(frozen=True)
class Contents:
    """The ids of the tables that the page holds: with their headline figures; with all columns; with the main ones."""

    listed: np.ndarray
    full: np.ndarray
    brief: np.ndarray


def packed(selection: ReportSelection) -> tuple[Contents, Frames]:
    room = ROOM
    while True:
        contents = choose(selection, room)
        found = frames(selection, contents)
        size = len(json.dumps(found))
        if size <= MOST_BYTES or not room:
            return contents, found
        room = int(0.9 * room * MOST_BYTES / size)


def choose(selection: ReportSelection, room: int) -> Contents:
    """Choose the tables that fit in `room`: the first group's, then period by period backwards, totals first."""
    tables, rows = selection.tables, selection.release.manifest.rows
    order, other, is_region = _by_priority(selection)
    wanted = int((~other | (selection.recency == 0)).sum())

    def fitting(allowed: int, cost: float) -> int:
        """How many tables fit. If the latest period does, the number is cut to whole periods."""
        count = max(int(allowed / max(cost, 1)), 0)
        if wanted <= count < len(order):
            return int((~other | (selection.recency < selection.recency[order[count]])).sum())
        return min(count, len(order))

    ages = rows["life_table"] / rows["indicators"] * tables["mark"].null_count / len(tables)
    brief_cost = ages * len(set(_BRIEF) & set(selection.filled["ages"]))
    full_cost = ages * (len(selection.figures) + 1 + ("migration" in selection.filled))
    full = end = fitting(room, full_cost)
    if full < wanted:
        totals = int((~other | ((selection.recency == 0) & ~is_region)).sum())
        spare = int((room - wanted * brief_cost) / (full_cost - brief_cost))
        full = min(full, totals, max(int((~other).sum()), spare))
        end = min(wanted, full + int((room - full * full_cost) / max(brief_cost, 1)))
    listed = order[: max(fitting(MOST_TABLES, 1), wanted, end)]
    return Contents(np.sort(listed), np.sort(order[:full]), np.sort(order[full:end]))


def frames(selection: ReportSelection, contents: Contents) -> Frames:
    tables = selection.tables.take(contents.listed).drop_columns("basis")
    tables = tables.append_column("brief", pa.array(np.isin(contents.listed, contents.brief)))
    parts = {"tables": [tables], "ages": [selection.select("ages", contents.full).to_arrow_table()]}
    if len(contents.brief):
        columns = ["id", "age", "age_width", "origin", *(name for name in _BRIEF if name in selection.filled["ages"])]
        parts["ages"].append(selection.select("ages", contents.brief, ", ".join(columns)).to_arrow_table())
    by_table = dict.fromkeys(("causes", "completeness"), np.union1d(contents.full, contents.brief))
    for view, ids in (by_table | dict.fromkeys(("migration", "completeness_by_age"), contents.full)).items():
        if selection.filled.get(view):
            parts[view] = [selection.select(view, ids).to_arrow_table()]
    order = _by_priority(selection)[0]
    for topic in (topic for topic in selection.topics if selection.filled.get(topic.name)):
        ids = np.intersect1d(_with_room(selection, topic.name, order), contents.listed)
        parts[topic.name] = [selection.select(topic.name, ids).to_arrow_table()]
    if not selection.public and selection.release.holds("findings"):
        parts["findings"] = [_findings(selection)]
    return {view: [part for rows in each for part in _packed_parts(view, rows)] for view, each in parts.items()}


def _with_room(selection: ReportSelection, view: str, order: np.ndarray) -> np.ndarray:
    """The ids whose rows of a topic fit, in the order in which tables get room."""
    counts = selection.query(f"SELECT id, count(*) AS n FROM {view} GROUP BY id")
    figures = np.zeros(len(selection.tables))
    figures[counts["id"].to_numpy()] = counts["n"].to_numpy() * len(selection.filled[view])
    return order[np.cumsum(figures[order]) <= _ROOM_OF_A_TOPIC]


def _by_priority(selection: ReportSelection) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The ids in that order; and for each table, if it is of another group than the first, and of a plain region."""
    other = np.ones(len(selection.tables), dtype=bool)
    other[selection.ids({key: selection.first_shown[key] for key in selection.groups})] = False
    is_region = np.asarray(selection.tables["level"]) == "region"
    return np.lexsort((is_region, selection.recency, other)), other, is_region


def _packed_parts(view: str, rows: pa.Table) -> Iterator[dict[str, Any]]:
    """A view of figures by table is cut into parts, each with the first and the last `id` that it holds."""
    if view in ("tables", "findings"):
        yield pack(rows, _DECIMALS.get(view, {}))
        return
    ids = rows["id"].to_numpy()
    for start, end in pairwise([*np.unique(ids, return_index=True)[1][::_TABLES_IN_A_PART], len(ids)]):
        yield pack(rows.slice(start, end - start), _DECIMALS.get(view, {})) | {"ids": ids[[start, end - 1]].tolist()}


def _findings(selection: ReportSelection) -> pa.Table:
    """The findings to embed: warnings first, general ones before a group's. Every code keeps at least one row."""
    renamed = {name: key for key, name in selection.groups.items()} | {"sex": "sex"}
    keys = [identifier(renamed[name]) for name in selection.only if name in renamed]
    chosen = " AND ".join(f"({key} IS NULL OR {key} IN (SELECT {key} FROM tables))" for key in keys) or "true"
    groups = ", ".join(selection.groups)
    found = selection.query(
        f"""SELECT * EXCLUDE (stage), count(*) OVER (PARTITION BY severity, code) AS of_its_kind
            FROM {stored(selection.release, "findings")} WHERE {chosen}
            ORDER BY severity DESC, region IS NOT NULL, code, {groups}, sex, period_start, message"""
    )
    kinds = np.unique(np.asarray(found["code"]).astype(str), return_index=True)[1]
    kept = np.union1d(np.arange(min(len(found), MOST_FINDINGS)), kinds).astype(int)
    return found.take(kept)
