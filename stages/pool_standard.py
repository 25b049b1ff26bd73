"""Pool the standard: sum the counts of all regions, for a method that needs a standard and was given none."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..demography.facts import Fact
from ..demography.labels import counted
from ..demography.rates import Rates, Standard
from .batch import Batch, make_batches
from .log import log, stage
from .plan.model import Plan


def needs_pooled_standard(plan: Plan) -> bool:
    return plan.uses(Fact.STANDARD) and Fact.STANDARD not in plan.facts


@stage("pool the standard")
def pool_standard(plan: Plan, raw_rates: Callable[[Batch], Rates]) -> Plan:
    """The plan with that standard. It takes a first pass over all batches, up to the estimate."""
    totals = None
    for batch in make_batches(plan):
        rates = raw_rates(batch)
        counts = np.stack([rates.fit_deaths, rates.fit_exposure], axis=1)[np.array(batch.levels) == "region"]
        # Added one group after another, so that the batches leave no trace in the last digit.
        totals = np.add.reduce(counts if totals is None else np.concatenate([totals[None], counts]), axis=0)
    assert totals is not None
    deaths, exposure = totals[:, None]
    mx = np.divide(deaths, exposure, out=np.full_like(deaths, np.nan), where=exposure > 0)
    log.info("Summed %s into the standard.", counted(plan.levels.count("region"), "region"))
    return replace(plan, pooled_standard=Standard(plan.estimate_ages, mx, deaths, exposure))
