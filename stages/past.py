"""The past of a batch's groups, in all their years: what a projection starts from."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..demography.ages import Ages
from ..demography.arrays import DUST, Array
from ..demography.lexis import Lexis
from ..demography.periods import Periods
from ..demography.projection.outlook import Schedules
from ..demography.projection.past import POOLED_FROM, Past, YearlyCounts
from ..demography.projection.single_ages import TOP, on_single_ages
from ..demography.rates import Rates
from ..demography.registry import Choice
from ..demography.table import Table
from ..schemas.inputs import TOTAL
from ..schemas.inputs.improvement import IMPROVEMENT
from .batch import Batch
from .carry_forward import carry_forward
from .derive import derive
from .estimate import estimate
from .graduate import graduate
from .loading.cells import has_input
from .loading.improvement import load_scale
from .log import unlogged
from .plan.model import Plan
from .plan.projection import dated_spans, fitted_years
from .split import split
from .spread_migration import spread_migration

Group = tuple[str, ...]
_YEAR_BY_YEAR = {"estimator": Choice("central-rate"), "pooling": Choice("counts"), "infant": Choice("same")}


class Observed(NamedTuple):
    """What the stages made of a batch, up to its life tables."""

    batch: Batch
    ledger: Lexis | None
    raw: Rates
    rates: Rates
    table: Table


def observe(batch: Batch) -> Observed:
    ledger = spread_migration(batch, carry_forward(batch, split(batch))) if batch.plan.from_counts else None
    raw = estimate(batch, ledger)
    rates = graduate(batch, raw)
    return Observed(batch, ledger, raw, rates, derive(batch, raw, rates))


def past_of(latest: Observed) -> Past:
    """`latest` holds the last period. Earlier years with other ages or methods are computed again here."""
    batch, sexes = latest.batch, latest.rates.sexes
    whole, projection = batch.whole, batch.plan.recipe.projection
    assert projection is not None
    parts = [latest, *_sections_of(whole, batch.groups, but=batch.plan)]
    top = max(TOP, latest.rates.ages.open_from)
    past = Past(sexes, dated_spans(whole), _tables(parts, batch.groups, whole.periods, top))
    if has_input(whole, IMPROVEMENT):
        past = replace(past, scale=load_scale(batch, sexes, top))
    if not projection.is_fitted:
        return past
    ages = Ages(tuple(age for age in latest.raw.ages.bounds if age <= POOLED_FROM))
    past = replace(past, counts=_counts(parts, batch.groups, fitted_years(whole), ages))
    if projection.method.get("over") != "regions":
        return past
    totals = [(TOTAL, *group[1:]) for group in batch.groups]
    return replace(past, all_regions=_counts(list(_sections_of(whole, totals)), totals, past.fitted.years, ages))


def _sections_of(whole: Plan, groups: Sequence[Group], but: Plan | None = None) -> Iterator[Observed]:
    for section in whole.computed:
        own = {group: level for group, level in zip(section.groups, section.levels, strict=True) if group in groups}
        if own and section is not but:
            with unlogged():
                part = observe(Batch(replace(section, groups=tuple(own), levels=tuple(own.values())), slice(None)))
            yield part


def _places(part: Observed, groups: Sequence[Group]) -> tuple[list[int], list[int]]:
    """Which of the groups the part has, and where it has them."""
    own = {group: at for at, group in enumerate(part.batch.groups)}
    return [at for at, group in enumerate(groups) if group in own], [own[group] for group in groups if group in own]


def _tables(parts: Sequence[Observed], groups: Sequence[Group], periods: Periods, top: int) -> Schedules:
    sexes = len(parts[0].rates.sexes)
    mx, ax = np.full((2, len(groups), sexes, len(periods), top + 1), np.nan)
    for part in parts:
        own, (rows, taken) = on_single_ages(part.rates, ~part.table.suppressed, top), _places(part, groups)
        place = np.ix_(rows, range(sexes), [periods.spans.index(span) for span in part.rates.periods.spans])
        mx[place], ax[place] = own.mx[taken], own.ax[taken]
        mx[(*place, slice(part.table.ages.first))] = np.nan
    return Schedules(mx, ax)


def _counts(parts: Sequence[Observed], groups: Sequence[Group], years: tuple[int, ...], ages: Ages) -> YearlyCounts:
    sexes = parts[0].raw.sexes
    counts = np.zeros((2, len(groups), len(sexes), len(years), len(ages)))
    # The years that have all these ages come first, as the others are spread like them.
    for part in sorted(parts, key=lambda part: not set(ages.bounds) <= set(part.raw.ages.bounds)):
        raw, (rows, taken) = _year_by_year(part), _places(part, groups)
        held = [year for year in years if year in raw.periods.starts]
        own = np.stack([raw.fit_deaths, raw.fit_exposure])[:, taken][:, :, :, [raw.times.index(year) for year in held]]
        place = np.ix_(range(2), rows, range(len(sexes)), [years.index(year) for year in held])
        counts[place] = _in_classes(own, raw.ages, ages, like=counts[:, rows].sum(axis=3, keepdims=True))
    return YearlyCounts(sexes, years, ages, np.where(counts[1] > 0, counts[0], 0.0), counts[1])


def _year_by_year(part: Observed) -> Rates:
    """The raw rates of each year, where the tables pool several."""
    plan = part.batch.plan
    if all(first == last for first, last in plan.periods.spans):
        return part.raw
    years = sorted({year for first, last in plan.periods.spans for year in range(first, last + 1)})
    yearly = replace(
        plan,
        groups=part.batch.groups,
        levels=part.batch.levels,
        periods=Periods(tuple((year, year) for year in years)),
        methods=plan.methods | _YEAR_BY_YEAR,
        pooled_standard=None,
    )
    with unlogged():
        return estimate(Batch(yearly, slice(None)), part.ledger)


def _in_classes(counts: Array, own: Ages, wanted: Ages, like: Array) -> Array:
    """A class that holds several of the wanted ones is shared among them as the counts `like` are, or else equally."""
    shared, result = (
        Ages(tuple(age for age in wanted.bounds if age in own.bounds)),
        np.zeros((*counts.shape[:-1], len(wanted))),
    )
    if len(shared):
        known = slice(wanted.index(shared.first), None)
        holding = np.searchsorted(shared.lower, wanted.lower[known], side="right") - 1
        like = like + DUST
        result[..., known] = own.sum_into(shared, counts)[..., holding] * (
            like[..., known] / wanted.sum_into(shared, like)[..., holding]
        )
    return result
