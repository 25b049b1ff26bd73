"""The `regions` view. It is made once, from the plan."""

from collections import defaultdict
from typing import Any

import pyarrow as pa

from ...demography.labels import in_natural_order
from ...schemas.inputs import TOTAL
from ...schemas.views.strata import grouping_column
from ..plan.geography import Membership, memberships_of, names_of
from ..plan.model import Plan
from ..reconcile.totals import PLAIN


def rows_of_plan(plan: Plan) -> pa.Table:
    names, memberships = names_of(plan.folder), defaultdict(list)
    for each in memberships_of(plan.folder):
        memberships[each.region].append(each)
    # A region's own level is that of its groups with the fewest strata summed.
    by_strata = sorted(zip(plan.groups, plan.levels, strict=True), key=lambda pair: -pair[0].count(TOTAL))
    levels = {group[0]: level for group, level in by_strata}

    def place(region: str) -> tuple[Any, ...]:
        return region != TOTAL, levels[region] == PLAIN, levels[region], in_natural_order(region)

    columns = dict.fromkeys(map(grouping_column, plan.recipe.groupings))
    return pa.Table.from_pylist(
        [
            {"region": region, "name": names.get(region, region), "level": levels[region], "position": position}
            | columns
            | spell
            for position, region in enumerate(sorted(levels, key=place), 1)
            for spell in _spells(memberships[region])
        ]
    )


def _spells(memberships: list[Membership]) -> list[dict[str, Any]]:
    """A row for each run of years in which the region's groupings stay the same."""
    by_years: dict[tuple[int | None, int | None], dict[str, str]] = defaultdict(dict)
    for each in memberships:
        by_years[each.first_year, each.last_year][grouping_column(each.grouping)] = each.label
    spells: list[tuple[int | None, int | None, dict[str, str]]] = []
    for (first, last), labels in sorted(by_years.items(), key=lambda item: item[0][0] or 0):
        if first and spells and spells[-1][1:] == (first - 1, labels):
            first = spells.pop()[0]
        spells.append((first, last, labels))
    return [{"first_year": first, "last_year": last} | labels for first, last, labels in spells or [(None, None, {})]]
