"""The deaths and exposure of some groups in single years, on one set of ages."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..demography.ages import Ages
from ..demography.arrays import DUST, Array
from ..demography.periods import Periods
from ..demography.projection.past import YearlyCounts
from ..demography.rates import Rates
from ..demography.registry import Choice
from .batch import Batch
from .estimate import estimate
from .log import unlogged
from .observed import Observed
from .plan.model import Group

_YEAR_BY_YEAR = {"estimator": Choice("central-rate"), "pooling": Choice("counts"), "infant": Choice("same")}


def places_in(part: Observed, groups: Sequence[Group]) -> tuple[list[int], list[int]]:
    """Which of the groups the part has, and where it has them."""
    held = [at for at, group in enumerate(groups) if group in part.places]
    return held, [part.places[groups[at]] for at in held]


def yearly_counts(
    parts: Sequence[Observed], groups: Sequence[Group], years: tuple[int, ...], ages: Ages
) -> YearlyCounts:
    sexes = parts[0].raw.sexes
    counts = np.zeros((2, len(groups), len(sexes), len(years), len(ages)))
    # The years that have all these ages come first, as the others are spread like them.
    for part in sorted(parts, key=lambda part: not set(ages.bounds) <= set(part.raw.ages.bounds)):
        raw, (rows, taken) = _year_by_year(part), places_in(part, groups)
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
    yearly = replace(
        plan,
        groups=part.batch.groups,
        levels=part.batch.levels,
        periods=Periods.annual(plan.periods.covered),
        methods=plan.methods | _YEAR_BY_YEAR,
        pooled_standard=None,
    )
    with unlogged():
        return estimate(Batch(yearly, slice(None)), part.ledger)


def _in_classes(counts: Array, own: Ages, wanted: Ages, like: Array) -> Array:
    """A class that holds several of the wanted ones is shared among them as the counts `like` are, or else equally."""
    shared, result = wanted.shared_with(own), np.zeros((*counts.shape[:-1], len(wanted)))
    if len(shared):
        known = slice(wanted.index(shared.first), None)
        holding = shared.holding(wanted.lower[known])
        like = like + DUST
        result[..., known] = own.sum_into(shared, counts)[..., holding] * (
            like[..., known] / wanted.sum_into(shared, like)[..., holding]
        )
    return result
