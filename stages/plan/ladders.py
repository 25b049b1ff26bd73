"""For `[inequality]`: the totals whose parts are ranked, and those parts in their order."""

import re
from collections import defaultdict
from collections.abc import Collection
from dataclasses import replace

from ...demography.errors import RecipeError
from ...demography.findings import Finding
from ...demography.health.inequality import FEWEST_GROUPS, MOST_GROUPS, USUAL_GROUPS
from ...demography.labels import in_natural_order
from ...schemas.inputs import TOTAL
from ...schemas.recipe.health import Inequality
from ..staging.words import listing, name_key
from .geography import memberships_of
from .model import Group, Ladders, Plan


def with_ladders(plan: Plan) -> Plan:
    if not (asked := plan.recipe.inequality):
        return plan
    parts = _parts(plan, name_key(asked.by))
    labels = _in_order(asked, {label for found in parts.values() for label in found})
    if not FEWEST_GROUPS <= len(labels) <= MOST_GROUPS:
        raise RecipeError(
            f"[inequality] needs {FEWEST_GROUPS} to {MOST_GROUPS} groups to draw a line through, but {asked.by} has "
            f"{len(labels)}. Use quintiles or deciles. The view `gaps` sets each group against the total."
        )
    message = f"Inequality runs from {asked.by} {labels[0]}, taken as the most deprived, to {labels[-1]}."
    findings = [Finding("info", "inequality-order", f"{message} `order` can reverse that.", "derive")]
    if len(labels) > USUAL_GROUPS:
        message = f"{asked.by} has {len(labels)} groups. With more than {USUAL_GROUPS}, small ones can sway the index."
        findings.append(Finding("warning", "inequality-many-groups", message, "derive"))
    rungs = {total: tuple(map(found.get, labels)) for total, found in parts.items()}
    return replace(plan, ladders=Ladders(asked.by, labels, rungs), findings=(*plan.findings, *findings))


def _parts(plan: Plan, key: str) -> dict[Group, dict[str, Group]]:
    """Of each total, its parts by their labels."""
    columns, known = [name_key(name) for name in ("region", *plan.recipe.by)], set(plan.groups)
    sums: dict[str, dict[str, str]] = defaultdict(dict)
    for each in memberships_of(plan.folder):
        if each.is_total:
            sums[each.region][name_key(each.grouping)] = each.label
    at = columns.index(key) if key in columns else 0
    if key in columns:
        within = {group[at]: (TOTAL, group[at]) for group in plan.groups if at or group[0] not in sums}
    else:
        regions = {frozenset(labels.items()): region for region, labels in sums.items()} | {frozenset(): TOTAL}
        ranked = {region: labels for region, labels in sums.items() if key in labels}
        within = {r: (regions[frozenset(own.items()) - {(key, own[key])}], own[key]) for r, own in ranked.items()}
    parts: dict[Group, dict[str, Group]] = defaultdict(dict)
    for group in plan.groups:
        if group[at] in within and group[at] != TOTAL:
            above, label = within[group[at]]
            if (total := (*group[:at], above, *group[at + 1 :])) in known:
                parts[total][label] = group
    return parts


def _in_order(asked: Inequality, labels: Collection[str]) -> tuple[str, ...]:
    labels = sorted(labels, key=in_natural_order)
    if asked.order:
        spelt = {name_key(label): label for label in labels}
        if sorted(map(name_key, asked.order)) != sorted(spelt):
            raise RecipeError(f"[inequality] `order` must name each label of {asked.by} once: {listing(labels, 20)}.")
        return tuple(spelt[name_key(label)] for label in asked.order)
    numbers = [(int(found[0]), label) for label in labels if (found := re.search(r"\d+", label))]
    if len(dict(numbers)) < len(labels) or len({re.sub(r"\d+", "", label, count=1) for label in labels}) > 1:
        raise RecipeError(
            f"[inequality] cannot tell the order of {asked.by} from its labels: {listing(labels, 20)}. "
            'List them, the most deprived first: order = ["…", "…"]. Leave a blank for regions that have no rank.'
        )
    return tuple(label for _, label in sorted(numbers))
