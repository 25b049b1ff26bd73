"""What each table of a batch is set against: its total, and the period before."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from ..schemas.inputs import TOTAL
from .observed import Observed, tables_of
from .plan.model import Group, Plan

Span = tuple[int, int]
Against = Literal["previous", "total"]


@dataclass(frozen=True)
class Places:
    """Some groups and periods of a batch, in all its sexes."""

    part: Observed
    groups: list[int]
    periods: list[int]

    def pick(self, values: NDArray[Any]) -> NDArray[Any]:
        """From an array `[..., group, sex, period, age]`."""
        for axis, index in ((-2, self.periods), (-4, self.groups)):
            if index != list(range(values.shape[axis])):
                values = values.take(index, axis=axis)
        return values

    def put(self, target: NDArray[Any], values: NDArray[Any]) -> None:
        target[..., *np.ix_(self.groups, range(target.shape[-3]), self.periods), :] = values


@dataclass(frozen=True)
class Pairs:
    """Tables of the batch, and in the same order those that they are set against."""

    against: Against
    own: Places
    other: Places


def pairs_of(own: Observed) -> list[Pairs]:
    whole, groups, spans = own.batch.whole, own.batch.groups, own.batch.plan.periods.spans
    totals, earlier = totals_of(whole, groups), previous_periods(whole)
    return [
        *_paired(
            "previous", own, dict(zip(groups, groups, strict=True)), {s: earlier[s] for s in spans if s in earlier}
        ),
        *_paired("total", own, totals, dict(zip(spans, spans, strict=True))),
    ]


def totals_of(whole: Plan, groups: tuple[Group, ...]) -> dict[Group, Group]:
    """Of each group that has one: all regions in its stratum; else all strata in its region; else everybody."""
    known, found = set(whole.groups), {}
    for group in groups:
        all_strata = (TOTAL,) * (len(group) - 1)
        candidates = ((TOTAL, *group[1:]), (group[0], *all_strata), (TOTAL, *all_strata))
        if total := next((each for each in candidates if each != group and each in known), None):
            found[group] = total
    return found


def previous_periods(whole: Plan) -> dict[Span, Span]:
    """The latest period that both starts and ends earlier, so that neither of the two holds the other."""
    spans = whole.periods.oldest_first
    return {span: other for span in spans for other in spans if other[0] < span[0] and other[1] < span[1]}


def _paired(
    against: Against, own: Observed, groups: Mapping[Group, Group], spans: Mapping[Span, Span]
) -> Iterator[Pairs]:
    own_spans = own.batch.plan.periods.spans
    for part in tables_of(groups.values(), own, set(spans.values())):
        held_spans = part.batch.plan.periods.spans
        rows = [group for group, other in groups.items() if other in part.places]
        columns = [span for span, other in spans.items() if other in held_spans]
        yield Pairs(
            against,
            Places(own, [own.places[group] for group in rows], [own_spans.index(span) for span in columns]),
            Places(part, [part.places[groups[g]] for g in rows], [held_spans.index(spans[span]) for span in columns]),
        )
