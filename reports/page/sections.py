"""The tables of `diff`, `compare` and `sensitivity` in a reader's words."""

import re
from dataclasses import dataclass
from typing import Any

import pyarrow as pa

from ...analysis.result import Section
from ...demography.labels import age_label, period_label
from ...schemas.inputs import TOTAL
from ..charts.grammar import Spec
from ..charts.results import charts_for
from ..names import capitalised
from .grid import Grid

_MOST_ROWS = 1000
_HEADINGS = {
    "e": "Life expectancy",
    "e_old": "Life expectancy before",
    "e_new": "Life expectancy after",
    "e_change": "Change in years",
    "e_difference": "Difference in years",
    "age_old": "First age before",
    "age_new": "First age after",
    "years": "Years",
    "years_so_far": "Years up to this age",
    "deaths_share": "Share of deaths",
    "mux_extinct": "μ(x) of the extinct cause",
    "lx_extinct": "l(x) of the extinct cause",
    "qx": "q(x)",
    "ex": "e(x)",
    "lx": "l(x)",
    "mux": "μ(x)",
    "makeham_a": "Makeham's a",
    "makeham_b": "Makeham's b",
    "makeham_c": "Makeham's c",
    "largest_e_difference": "Largest difference in any table",
    "largest_q_difference": "Largest difference in q",
    "mae_e0": "Mean error at birth",
    "mae_e65": "Mean error at 65",
    "bias_e0": "Bias at birth",
    "rmse_ln_m": "Error of ln m",
    "inside80_e0": "Within 80 % limits, at birth",
    "inside95_e0": "Within 95 % limits, at birth",
    "inside80_e65": "Within 80 % limits, at 65",
    "inside95_e65": "Within 95 % limits, at 65",
    "largest_q_change": "Largest change in q",
}
_FOLDED = ("age_width", "period_end", "basis")
"""Columns that are part of another one's label, or the same throughout."""
_ALL = {"sex": "Both sexes", "region": "All areas"}


@dataclass(frozen=True)
class ShownSection:
    section: Section
    charts: list[Spec]
    excerpt: Grid
    whole: Grid | None
    """All rows, if the excerpt lacks some and they are not too many."""

    @property
    def note(self) -> str:
        return re.sub(r"`([^`]*)`", lambda name: f"“{heading(name[1])}”", self.section.note)


def shown_section(section: Section) -> ShownSection:
    excerpt = (section.table if section.excerpt is None else section.excerpt).slice(0, _MOST_ROWS)
    whole = _grid(section, section.table) if len(excerpt) < len(section.table) <= _MOST_ROWS else None
    return ShownSection(section, charts_for(section), _grid(section, excerpt), whole)


def heading(name: str) -> str:
    """`qx_a` is the q of table A."""
    if name not in _HEADINGS and (of := re.fullmatch(r"(?:(.+)_)?([ab])", name)):
        return f"{heading(of[1])}, {of[2].upper()}" if of[1] else of[2].upper()
    return _HEADINGS.get(name) or ("Period" if name == "period_start" else capitalised(name.replace("_", " ")))


def _grid(section: Section, table: pa.Table) -> Grid:
    def cell(name: str, row: dict[str, Any]) -> str:
        value = row[name]
        if name == "period_start" and "period_end" in row:
            return period_label(value, row["period_end"]).replace("-", "–")
        if name == "age" and value is not None and "age_width" in row:
            return age_label(value, row["age_width"]).replace("-", "–")
        if name == "sex" and value in ("female", "male"):
            return f"{value.capitalize()}s"
        if name in ("measure", "status", "cause") and value:
            return capitalised(value.replace("_", " "))
        if value == TOTAL:
            return _ALL.get(name, "All")
        default = ".6g" if isinstance(value, float) else ""
        return "" if value is None else format(value, section.formats.get(name, default))

    folded = _FOLDED if "period_end" in table.column_names or "basis" not in table.column_names else ()
    names = [name for name in table.column_names if name not in folded and not _says_nothing(table, name)]
    texts = [not pa.types.is_floating(kind := table[name].type) and not pa.types.is_integer(kind) for name in names]
    return Grid(list(map(heading, names)), [[cell(name, row) for name in names] for row in table.to_pylist()], texts)


def _says_nothing(table: pa.Table, name: str) -> bool:
    return name == "region" and table[name].unique().to_pylist() == [TOTAL]
