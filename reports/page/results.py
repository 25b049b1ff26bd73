"""The pages of `diff`, `compare`, `sensitivity` and `backtest`. They are internal, and in English."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from ...analysis.result import Result
from ...warehouse.release import Release
from ...warehouse.selection import SelectedTable
from .. import names
from ..language import ENGLISH, number
from ..revision import revision_of
from ..selection import open_selection
from .rendering import render
from .sections import shown_section
from .signer import sign_off

_TECHNICAL = ("improvement", "extinct_cause", "makeham", "stationary", "footings", "age_distribution")
_TECHNICAL += ("files", "software", "q", "refused", "by_fit", "gap")
"""The sections that are folded."""


def diff_page(result: Result, old: Release, new: Release) -> str:
    with open_selection(new, language=ENGLISH) as selection:
        signed = sign_off(new, revision_of(selection, old))
    points = [sentence for sentence in result.sentences if not sentence.startswith("Reason given")]
    return _page(result, result.title, points, signed=signed)


def comparison_page(result: Result, first: SelectedTable, second: SelectedTable) -> str:
    tables = {"A": first, "B": second}
    called = {
        letter: _name(table, other) for (letter, table), other in zip(tables.items(), (second, first), strict=True)
    }
    cautions = [sentence for sentence in result.sentences if not re.match(r"(A|B) is \S.*@|The gap, ", sentence)]
    title = f"{called['A']} against {called['B']}"
    if "by_age" not in (section.key for section in result.sections):
        return _page(result, title, [*(f"{letter} is {name}." for letter, name in called.items()), *cautions])
    rows = result["by_age"].table.to_pylist()
    at, a, b = names.at_age(rows[0]["age"]), rows[0]["ex_a"], rows[0]["ex_b"]
    tiles = [
        (f"A: {called['A']}", number(a, 2), f"years of life expectancy {at}"),
        (f"B: {called['B']}", number(b, 2), f"years of life expectancy {at}"),
        ("B less A", number(b - a, 2, signed=True), "years"),
    ]
    lead = f"Life expectancy {at} is {number(abs(b - a), 2)} years {'higher' if b >= a else 'lower'}"
    lead += f" in B ({called['B']}) than in A ({called['A']})."
    return _page(result, title, [lead, *_behind(result, rows, b - a), *cautions], tiles=tiles)


def _name(table: SelectedTable, other: SelectedTable) -> str:
    """With its release, if that differs from the other's."""
    labels = {str(at): label for at, label in enumerate(table.group)}
    row = labels | {
        "sex": table.sex,
        "period": table.period,
        "basis": table.projected or table.release.manifest.recipe["basis"],
    }
    name = names.table_name(row, list(labels))
    return name if table.release == other.release else f"{name} ({table.release})"


def _behind(result: Result, rows: list[dict[str, Any]], gap: float) -> Iterator[str]:
    if abs(gap) < 0.005:
        return
    shares = np.array([row["years_so_far"] for row in rows]) / gap
    if (half := int(np.argmax(shares >= 0.5))) < len(rows) - 1:
        yield f"Half of the gap has arisen by age {rows[half + 1]['age']}."
    else:
        yield f"More than half of the gap arises from age {rows[-1]['age']} on."
    if "by_cause" in (section.key for section in result.sections):
        top = max(result["by_cause"].table.to_pylist(), key=lambda row: row["years"] * gap)
        yield f"Of the causes, “{names.cause_name(top['cause'])}” adds the most: {number(top['years'], 2, True)} years."


def backtest_page(result: Result) -> str:
    rows = [row for row in result["methods"].table.to_pylist() if row["mae_e0"] is not None]
    ranked = sorted(rows, key=lambda row: row["mae_e0"])[:3]
    tiles = [(row["method"], number(row["mae_e0"], 2), "years of mean error at birth") for row in ranked]
    return _page(
        result, result.title, [re.sub(r"\be(\d+)\b", _expectancy, each) for each in result.sentences], tiles=tiles
    )


def sensitivity_page(result: Result) -> str:
    rows = [row for row in result["summary"].table.to_pylist() if row["e"] is not None]
    points, tiles = [re.sub(r"\be(\d+)\b", _expectancy, sentence) for sentence in result.sentences], []
    if rows:
        varied = list(rows[0])[: list(rows[0]).index("e")]
        ends = {"The recipe's own": rows[0], "Lowest": min(rows, key=_e), "Highest": max(rows, key=_e)}
        tiles = [(name, number(row["e"], 3), ", ".join(row[key] for key in varied)) for name, row in ends.items()]
        spread = ends["Highest"]["e"] - ends["Lowest"]["e"]
        points.insert(0, f"The choice of method moves this table's life expectancy by up to {number(spread, 3)} years.")
    return _page(result, result.title, points, tiles=tiles)


def _e(row: dict[str, Any]) -> float:
    return row["e"]


def _expectancy(symbol: re.Match[str]) -> str:
    return f"life expectancy {names.at_age(int(symbol[1]))}"


def _page(result: Result, title: str, points: list[str], **more: Any) -> str:
    sections = [(shown_section(section), section.key in _TECHNICAL) for section in result.sections]
    values = {"signed": None, "tiles": []} | more
    return render("result.html", title=names.capitalised(title), points=points, sections=sections, **values)
