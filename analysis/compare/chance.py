"""The limits of the gap between two published tables, which may share some of their deaths."""

import numpy as np

from ...demography.ages import Ages
from ...demography.arrays import next_age, ratio
from ...demography.derivation.chiang import z_of
from ...demography.health.limits import Z, error_of_difference, overlap
from ...schemas.inputs import TOTAL
from ...warehouse.parquet import without_strata
from ...warehouse.selection import SelectedTable
from ..recompute import span_of
from .stored_table import StoredTable, floats


def error_of_gap(a: StoredTable, b: StoredTable, age: int) -> float:
    """The standard error of the gap in e at this age; NaN where chance says nothing about it."""
    first, second = a.selected, b.selected
    if first.projected or second.projected:
        return np.nan
    for own, other in ((first, second), (second, first)):
        if (error := _published(own, other, age)) is not None:
            return error
    return float(error_of_difference(*np.array([_error(a, age), _error(b, age), _correlation(a, b)])))


def _published(own: SelectedTable, other: SelectedTable, age: int) -> float | None:
    """That of the view `gaps`, if it has this pair."""
    if (own.release, own.sex) != (other.release, other.sex):
        return None
    names = {"previous": other.period if own.group == other.group else None}
    names["total"] = ", ".join(other.group) if own.period == other.period else None
    for row in without_strata(own.rows("gaps"), own.release.by).to_pylist():
        if (row["age"], row["against_name"]) == (age, names[row["against"]]):
            return np.nan if row["gap_upper"] is None else (row["gap_upper"] - row["gap"]) / Z
    return None


def _error(table: StoredTable, age: int) -> float:
    """From the table's limits, or else Chiang's from its counts."""
    release, rows = table.selected.release, table.selected.rows()
    methods, at = release.manifest.recipe["method"], rows["age"].to_pylist().index(age)
    if rows["ex_upper"].null_count < len(rows):
        width = floats(rows["ex_upper"])[at] - floats(rows["ex_lower"])[at]
        return float(width) / (2 * z_of(methods["uncertainty"].get("level", 0.95)))
    counted = np.flatnonzero(table.exposure > 0)
    is_own = not (release.by_amounts or release.holds("credibility") or rows["origin"][at].as_py() == "modelled")
    if not (is_own and len(counted) and table.survival.ages.bounds[counted[-1]] > age):
        return np.nan
    ages = Ages(tuple(x for x in table.survival.ages.bounds[: counted[-1] + 1] if x >= age))
    own, exposure = table.survival.on(ages), table.survival.ages.sum_into(ages, table.exposure)
    at_stake = np.where(own.closed, own.dx * (ages.widths - own.ax + next_age(own.ex)), own.Lx)
    terms = ratio(at_stake**2 * np.where(own.closed, 1 - own.qx, 1.0), own.mx * exposure, 0.0)
    return float(np.sqrt(terms.sum()) / own.lx[0])


def _correlation(a: StoredTable, b: StoredTable) -> float:
    """The deaths that both count, over the geometric mean of theirs. NaN for two releases of the same deaths."""
    first, second = a.selected, b.selected
    spans = [span_of(each.period_start, each.period_end) for each in (first, second)]
    if first.release.series != second.release.series or not overlap(*spans):
        return 0.0
    labels = zip((*first.group[1:], first.sex), (*second.group[1:], second.sex), strict=False)
    if any(TOTAL not in pair and len(set(pair)) > 1 for pair in labels) or not _regions_meet(first, second):
        return 0.0
    within = [_lies_within(first, second), _lies_within(second, first)]
    if not any(within) or (all(within) and spans[0] == spans[1]):
        return np.nan
    yearly = [
        (each.indicators["deaths"] or np.nan) / (end - start + 1)
        for each, (start, end) in zip((a, b), spans, strict=True)
    ]
    return overlap(*spans) * (1.0 if all(within) else float(np.sqrt(min(yearly) / max(yearly))))


def _lies_within(part: SelectedTable, whole: SelectedTable) -> bool:
    labels = zip((*part.group[1:], part.sex), (*whole.group[1:], whole.sex), strict=False)
    return all(outer in (inner, TOTAL) for inner, outer in labels) and _members(part) <= _members(whole)


def _regions_meet(first: SelectedTable, second: SelectedTable) -> bool:
    return bool(_members(first) & _members(second))


def _members(table: SelectedTable) -> set[str]:
    """The plain regions that a table's region is or sums, in its years."""
    release, region = table.release, table.group[0]
    rows = release.read("regions").to_pylist() or release.read("indicators", ["region"]).to_pylist()
    if region == TOTAL:
        return {row["region"] for row in rows}
    (own, *_), columns = (row for row in rows if row["region"] == region), release.labels("regions")
    if own.get("level", "region") == "region":
        return {region}
    first, last = span_of(table.period_start, table.period_end)
    return {
        row["region"]
        for row in rows
        if row["level"] == "region"
        and all(own[name] in (None, row[name]) for name in columns)
        and (row["first_year"] or first) <= last
        and (row["last_year"] or last) >= first
    }
