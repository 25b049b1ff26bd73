"""The `inequality` view. A total's rows are made with its last period."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from ...demography.arrays import Array
from ...demography.health.inequality import indices, slope, trend
from ...demography.health.limits import HEADLINE_AGES, side_of_zero, with_limits
from ...demography.journal import Axes
from ...demography.labels import span_label
from ..observed import tables_of
from ..plan.model import Group
from ..plan.projection import holds_last_period
from ..yearly_counts import places_in
from .rows import Labels, Results

_TRENDS = ("narrowing", "steady", "widening")


def rows(results: Results) -> pa.Table | None:
    batch, whole, sexes = results.batch, results.batch.whole, results.table.sexes
    ladders = whole.ladders
    if not ladders or not holds_last_period(results.plan, whole) or ladders.rungs.keys().isdisjoint(batch.groups):
        return None
    spans = whole.periods.oldest_first
    rungs = [ladders.rungs.get(group, (None,) * len(ladders.labels)) for group in batch.groups]
    ex, error, people = _figures(results, rungs, spans)
    mean, rise, rise_error = slope(people, ex, error)
    figures = indices(mean, rise, rise_error)

    def over_time(values: Array, errors: Array) -> tuple[Array, Array]:
        change, change_error = trend(values.swapaxes(-1, -2), errors.swapaxes(-1, -2), spans)
        return change.swapaxes(-1, -2), change_error.swapaxes(-1, -2)

    change, change_error = over_time(rise, rise_error)
    # The gap widens if it moves away from 0, on whichever side it has lain so far.
    side = np.where(np.nancumsum(rise, axis=-2) < 0, -1, 1)
    is_ranked = np.array([group in ladders.rungs for group in batch.groups])[:, None, None, None]
    has_age = np.isin(HEADLINE_AGES, results.table.ages.bounds)
    lacking = np.isnan(ex[..., has_age.argmax()])
    results.journal.flag(
        "inequality-lacks-group",
        lacking.any(axis=0) & is_ranked[..., 0],
        Axes(sexes, tuple(first for first, _ in spans), results.table.ages),
        lambda at: (
            f"There is no index of inequality for {span_label(*spans[at[2]])}, as {ladders.by} "
            f"{ladders.labels[lacking[:, *at].argmax()]} has no table here. Pool more years, or use fewer groups."
        ),
    )
    columns = {
        **results.period_columns(1, spans),
        "ranked_by": Labels((ladders.by,)),
        "most_deprived": Labels(ladders.labels[:1]),
        "least_deprived": Labels(ladders.labels[-1:]),
        "age": np.array(HEADLINE_AGES, dtype=np.int32),
        **figures,
        **with_limits("sii_trend", change, change_error),
        "rii_trend": over_time(figures["rii"], rise_error)[0],
        "trend": Labels(_TRENDS, side_of_zero(side * change, change_error)),
    }
    return results.long(sexes, np.broadcast_to(is_ranked & has_age, rise.shape), columns)


def _figures(results: Results, rungs: Sequence[Sequence[Group | None]], spans: list[tuple[int, int]]) -> Array:
    """e, its error, and the people of that age and above: `[3, rank, group, sex, period, 2]`."""
    members = [member or () for ladder in rungs for member in ladder]
    figures = np.full((3, len(members), len(results.table.sexes), len(spans), len(HEADLINE_AGES)), np.nan)
    for part in tables_of(set(members), results.observed):
        (rows, taken), raw = places_in(part, members), part.raw
        people = np.stack([np.nansum(raw.exposure[..., raw.ages.index(age) :], axis=-1) for age in HEADLINE_AGES], -1)
        place = np.ix_(range(3), rows, range(len(raw.sexes)), [spans.index(span) for span in raw.periods.spans])
        figures[place] = np.array([*part.headline, people])[:, taken]
    return figures.reshape(3, len(rungs), -1, *figures.shape[2:]).swapaxes(1, 2)
