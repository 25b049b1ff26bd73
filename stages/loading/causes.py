"""The deaths by cause behind a batch's tables."""

import numpy as np

from ...demography.arrays import Array
from ...demography.derivation.cause_shares import deaths_by_single_age
from ...demography.rates import Rates
from ...demography.reported import Tally
from ...schemas.inputs.deaths import DEATHS, DEATHS_BY_CAUSE
from ..batch import Batch
from .tallies import load_tally


def load_causes(batch: Batch, rates: Rates) -> tuple[Array, Array]:
    """Deaths by cause and single age; and a marker above 0 at ages that cover a year without causes."""
    plan = batch.plan
    tally = load_tally(batch, DEATHS_BY_CAUSE, by_cause=True)
    # With `decrement`, the table's deaths are those of the studied causes, and no guide to the other exits.
    weights = rates.exposure if plan.recipe.decrement else rates.deaths

    lacking = (load_tally(batch, DEATHS).known > 0) & ((tally.known + tally.unknown).sum(axis=0) == 0)
    marks = np.broadcast_to(lacking[..., None].astype(float), (1, *tally.squares.shape[1:]))
    deaths, marked = (
        deaths_by_single_age(counts, plan.years, rates, weights)
        for counts in (tally, Tally(marks, np.zeros(marks.shape[:-1])))
    )
    return deaths, marked[0]
