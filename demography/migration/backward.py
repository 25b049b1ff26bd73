"""Durrer's stocks of the very old: back from the closing census, by deaths alone."""

from dataclasses import replace

import numpy as np

from ..arrays import next_age
from ..facts import Fact
from ..families import OLD_STOCKS
from ..journal import Journal
from ..lexis import Interval, Lexis
from ..registry import Age


@OLD_STOCKS.register("backward", needs=(Fact.LEDGER, Fact.CLOSING_COUNTS), source="Steiner-Stooss (1909)")
def backward(lexis: Lexis, journal: Journal, *, from_age: Age = 90) -> Lexis:
    """Run the stocks from `from_age` on backwards from the closing census, with no migration.

    The paper is silent on a cohort that passes that age within the interval: we switch in the year that it starts at
    that age, so that its ledger jumps there.
    """
    lower, upper = lexis.deaths.triangles
    names = ("stock_start", "at_birthday", "stock_end", "net_migration")
    start, birthday, end, booked = (lexis.need(name).copy() for name in names)
    size, older = len(lexis.ages), from_age + 1
    for interval in lexis.intervals:
        assert interval.closing is not None
        # A census moved by deaths pro rata can fall a little below zero here.
        stock = np.maximum(interval.closing[..., :size], 0.0)
        for year in reversed(interval.years):
            at = year - lexis.years.start
            reaching = stock + lower[..., at, :]
            end[..., at, older:], birthday[..., at, older:] = stock[..., older:], reaching[..., older:]
            stock = next_age(reaching) + upper[..., at, :]
            start[..., at, from_age:], booked[..., at, older:] = stock[..., from_age:], 0.0
    journal.explain(
        lambda cell: [f"From age {from_age} the stocks run back from the closing census."] * (cell.age >= from_age)
    )
    intervals = tuple(_without_surplus(interval, from_age) for interval in lexis.intervals)
    return replace(lexis, intervals=intervals, **dict(zip(names, (start, birthday, end, booked), strict=True)))


def _without_surplus(interval: Interval, from_age: int) -> Interval:
    """Those who had reached the age when the interval began have no migration at all."""
    always_backward = np.arange(interval.surplus.shape[-1]) >= from_age + len(interval.years)
    quota = None if interval.quota is None else np.where(always_backward, 0.0, interval.quota)
    return replace(interval, surplus=np.where(always_backward, 0.0, interval.surplus), quota=quota)
