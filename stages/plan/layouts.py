"""The age classes that each group has at each time, so that no table takes on those of another.

Thin counts lack rows, and an absent row is a zero. So a group and time takes the commonest layout that its rows fit.
"""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cache
from pathlib import Path
from typing import NamedTuple

from ...schemas.inputs.roles import DEATHS, Role
from ...schemas.sql_text import connect, parquet_file
from ..staging.chance import MANY
from .model import UNDATED_DAY
from .survey import AgeClass, Survey

_TOP = 126
"""Ages are bits of one integer. Higher ages count as this one."""
_PLAIN, _TRIANGLES, _COHORTS = 1, 2, 4

Time = int | date
Used = frozenset[tuple[Role, int]]
"""Layouts, each by its role and its number."""


class Layout(NamedTuple):
    """Sets of ages, as bits."""

    bounds: int
    inner: int
    """The ages inside a wide or an open class."""
    beyond: int
    """The ages beyond a first or last row of many people. They are not zeros: the counts do not cover them."""
    shapes: int
    """Whether single ages come whole, in triangles or by cohort."""

    def fits(self, other: "Layout") -> bool:
        clash = self.bounds & (other.inner | other.beyond) or other.bounds & (self.inner | self.beyond)
        same_shapes = self.shapes == other.shapes or not (self.shapes and other.shapes)
        return self == other or (same_shapes and not clash)

    def holds(self, item: AgeClass) -> bool:
        end = _TOP + 1 if item.width is None else min(item.first + item.width, _TOP)
        first = min(item.first, _TOP)
        bounds, inner = 1 << first | (item.width is not None) << end, max((1 << end) - (2 << first), 0)
        shape = _COHORTS if "cohort" in (item.triangle or "") else _TRIANGLES if item.triangle else _PLAIN
        return not (bounds & ~self.bounds or inner & ~self.inner or (item.width == 1 and not shape & self.shapes))


@dataclass(frozen=True)
class Layouts:
    kinds: dict[Role, list[Layout]]
    """The commonest first."""
    numbers: dict[tuple[str, ...], dict[tuple[Role, Time], int]]
    """For each group, where it has another layout than the commonest."""
    deaths: Counter[tuple[str, ...]]

    def used(self, group: tuple[str, ...], years: Collection[int], dates: Collection[date]) -> Used:
        own = self.numbers.get(group, {})
        return frozenset(
            (role, own.get((role, time), 0)) for role in self.kinds for time in (dates if role.is_stock else years)
        )

    def narrow(self, data: Survey, used: Used) -> Survey:
        """The survey as if the inputs had these layouts at all times, and no others."""
        classes = dict(data.classes)
        for role, kinds in self.kinds.items():
            own = [kinds[number] for its_role, number in used if its_role == role]
            held = {item._replace(time=None) for item in data.classes[role]}
            times = data.dates if role.is_stock else [frozenset(data.years(role))]
            fitting = [item for item in held if not own or any(layout.holds(item) for layout in own)]
            classes[role] = [item._replace(time=time) for item in fitting for time in times]
        return replace(data, classes=classes)


def age_layouts(folder: Path, by: Sequence[str], roles: Collection[Role]) -> Layouts:
    layouts = Layouts({}, {}, Counter())
    with connect() as connection:
        for role in roles:
            rows = connection.execute(_query(role, folder, len(by))).fetchall()
            layout_of = cache(_layout)
            slices = [
                (tuple(group), times, layout_of(singles, frozenset(classes), *rest), total)
                for group, times, total, singles, classes, *rest in rows
            ]
            layouts.kinds[role], numbers = _classify(Counter(layout for _, _, layout, _ in slices))
            for group, times, layout, total in slices:
                layouts.deaths[group] += total if role == DEATHS else 0
                if numbers[layout]:
                    layouts.numbers.setdefault(group, {}).update({(role, time): numbers[layout] for time in times})
    return layouts


def _classify(found: Counter[Layout]) -> tuple[list[Layout], dict[Layout, int]]:
    """Join the layouts that fit each other. The fullest go first, so that thin ones cannot blend two of them."""
    kinds: list[Layout] = []
    numbers = {}
    for layout in sorted(found, key=lambda each: (-(each.bounds | each.inner).bit_count(), -found[each], each)):
        number = next((number for number, kind in enumerate(kinds) if layout.fits(kind)), len(kinds))
        if number == len(kinds):
            kinds.append(layout)
        kinds[number] = Layout(*(a | b for a, b in zip(kinds[number], layout, strict=True)))
        numbers[layout] = number
    return kinds, numbers


def _query(role: Role, folder: Path, strata: int) -> str:
    """For each group and time: its labels, its years or its date, its sum, and the arguments of `_layout`."""
    keys = ", ".join(f"key{position}" for position in range(1 + strata))
    age, time, times = "age", "year, years", "range(year, year + years)"
    if role.is_stock:
        age = "coalesce(age, CASE WHEN birth_year IS NOT NULL THEN greatest(year(date - 1) - birth_year, 0) END)"
        time, times = "date", f"[coalesce(date, DATE '{UNDATED_DAY}')]"
    triangle = "triangle" if role.has_triangles else "NULL::VARCHAR"
    figure = role.main_figures[0]
    return f"""
        SELECT [{keys}], {times}, coalesce(round(sum({figure}), 3), 0),
            coalesce((bitstring_agg(lo, 0, {_TOP}) FILTER (hi = lo + 1))::VARCHAR, '0'),
            coalesce(list((lo, hi)) FILTER (hi <> lo + 1), []),
            coalesce(min(lo) FILTER (crowded) = min(lo), false), coalesce(max(lo) FILTER (crowded) = max(lo), false),
            coalesce(bit_or(CASE WHEN age_width <> 1 OR age_width IS NULL OR lo IS NULL THEN 0
                WHEN {triangle} LIKE 'cohort%' THEN {_COHORTS} WHEN {triangle} IS NULL THEN {_PLAIN}
                ELSE {_TRIANGLES} END), 0)
        FROM (
            SELECT *, {role.is_at_risk} AND {figure} >= {MANY} AS crowded,
                CASE WHEN {age} IS NOT NULL THEN least({age}, {_TOP})::INT END AS lo,
                CASE WHEN lo IS NULL THEN NULL WHEN age_width IS NULL THEN {_TOP + 1}
                     ELSE least({age} + age_width, {_TOP}) END AS hi
            FROM {parquet_file(folder / f"{role}.parquet")} AS cells({keys})
        ) GROUP BY {keys}, {time}"""


def _layout(
    singles: str, classes: Collection[tuple[int, int]], first_crowded: bool, last_crowded: bool, shapes: int
) -> Layout:
    """`singles` has a digit for each age from 0. A class runs from its first age to that of the next."""
    starts = int(singles[::-1], 2)
    bounds, inner = starts | starts << 1, 0
    for first, end in classes:
        bounds |= 1 << first | 1 << end
        inner |= max((1 << end) - (2 << first), 0)
    everyone = (1 << _TOP + 1) - 1
    below, above = (bounds & -bounds) - 1, everyone & -(1 << bounds.bit_length())
    return Layout(bounds & everyone, inner, below * first_crowded | above * last_crowded, shapes)
