"""The past of a batch's groups, in all their years: what a projection starts from."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..demography.periods import Periods
from ..demography.projection.outlook import Schedules
from ..demography.projection.past import POOLED_FROM, Past
from ..demography.projection.single_ages import TOP, on_single_ages
from ..schemas.inputs import TOTAL
from ..schemas.inputs.improvement import IMPROVEMENT
from .loading.cells import has_input
from .loading.improvement import load_scale
from .observed import Observed, tables_of
from .plan.model import Group
from .plan.projection import dated_spans, fitted_years
from .yearly_counts import places_in, yearly_counts


def past_of(latest: Observed) -> Past:
    """`latest` holds the last period. Earlier years with other ages or methods are computed again here."""
    batch, sexes = latest.batch, latest.rates.sexes
    whole, projection = batch.whole, batch.plan.recipe.projection
    assert projection is not None
    parts = list(tables_of(batch.groups, latest))
    top = max(TOP, latest.rates.ages.open_from)
    past = Past(sexes, dated_spans(whole), _tables(parts, batch.groups, whole.periods, top))
    if has_input(whole, IMPROVEMENT):
        past = replace(past, scale=load_scale(batch, sexes, top))
    if not projection.is_fitted:
        return past
    ages = latest.raw.ages.up_to(POOLED_FROM)
    past = replace(past, counts=yearly_counts(parts, batch.groups, fitted_years(whole), ages))
    if projection.method.get("over") != "regions":
        return past
    totals = [(TOTAL, *group[1:]) for group in batch.groups]
    return replace(past, all_regions=yearly_counts(list(tables_of(totals, latest)), totals, past.fitted.years, ages))


def _tables(parts: Sequence[Observed], groups: Sequence[Group], periods: Periods, top: int) -> Schedules:
    sexes = len(parts[0].rates.sexes)
    mx, ax = np.full((2, len(groups), sexes, len(periods), top + 1), np.nan)
    for part in parts:
        own, (rows, taken) = on_single_ages(part.rates, ~part.table.suppressed, top), places_in(part, groups)
        place = np.ix_(rows, range(sexes), [periods.spans.index(span) for span in part.rates.periods.spans])
        mx[place], ax[place] = own.mx[taken], own.ax[taken]
        mx[(*place, slice(part.table.ages.first))] = np.nan
    return Schedules(mx, ax)
