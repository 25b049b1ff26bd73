"""Pool the standard: sum the counts of all regions, for a method that needs a standard and was given none."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ..demography.arrays import Array, ratio
from ..demography.facts import Fact
from ..demography.labels import counted
from ..demography.rates import Rates, Standard
from .batch import Batch, make_batches
from .log import log, stage
from .plan.model import Plan


def needs_pooled_standard(plan: Plan) -> bool:
    return any(each.uses(Fact.STANDARD) and Fact.STANDARD not in each.facts for each in plan.computed)


@stage("pool the standard")
def pool_standard(plan: Plan, raw_rates: Callable[[Batch], Rates]) -> Plan:
    """The plan with that standard. It takes a first pass over all batches, up to the estimate."""
    sums: dict[int, Array] = {}
    for batch in make_batches(plan):
        rates = raw_rates(batch)
        counts = np.stack([rates.fit_deaths, rates.fit_exposure], axis=1)[np.array(batch.levels) == "region"]
        # Added one group after another, so that the batches leave no trace in the last digit.
        so_far = sums.get(id(batch.plan))
        sums[id(batch.plan)] = np.add.reduce(
            counts if so_far is None else np.concatenate([so_far[None], counts]), axis=0
        )
    counts_of = [(each, sums[id(each)]) for each in plan.computed]
    ready = [
        replace(each, pooled_standard=_standard_for(each, counts_of)) if needs_pooled_standard(each) else each
        for each in plan.computed
    ]
    log.info("Summed %s into the standard.", counted(plan.levels.count("region"), "region"))
    return replace(plan, sections=tuple(ready)) if plan.sections else ready[0]


def _standard_for(plan: Plan, counts_of: Sequence[tuple[Plan, Array]]) -> Standard:
    """Sum the sections whose classes add up to this one's. Counts are `[deaths or exposure, sex, period, age]`."""
    ages, spans = plan.estimate_ages, plan.periods.spans
    totals = np.zeros((2, counts_of[0][1].shape[1], len(spans), len(ages)))
    for other, counts in counts_of:
        if set(ages.bounds) <= set(other.estimate_ages.bounds):
            for at, span in enumerate(other.periods.spans):
                if span in spans:
                    totals[:, :, spans.index(span)] += other.estimate_ages.sum_into(ages, counts[:, :, at])
    deaths, exposure = totals[:, None]
    return Standard(ages, ratio(deaths, exposure), deaths, exposure)
