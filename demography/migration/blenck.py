"""Blenck's stocks, which need no assumption on when the migrants came."""

from dataclasses import replace

import numpy as np

from ..facts import Fact
from ..families import MIGRATION
from ..journal import Journal
from ..lexis import Lexis
from ..stocks.ledger import carried
from .quotas import flag_large_surpluses


@MIGRATION.register("blenck", needs=(Fact.LEDGER,), source="Steiner-Stooss (1909)")
def blenck(lexis: Lexis, journal: Journal) -> Lexis:
    """The mean of each cohort carried forwards from one census and backwards from the next: W/2 throughout."""
    increments = []
    for interval in lexis.intervals:
        span, cohorts = len(interval.years), np.arange(interval.surplus.shape[-1])
        first_year = np.arange(span)[:, None] == np.maximum(span - 1 - cohorts, 0)
        increments.append(first_year * interval.surplus[..., None, :] / 2)
    lexis = carried(lexis, [replace(interval, quota=None) for interval in lexis.intervals], increments)
    flag_large_surpluses(lexis, journal)
    journal.explain(lambda cell: ["Each cohort holds half of its migration surplus throughout the interval."])
    return lexis
