"""An open group's account of each year of age, cut into the parts to which Linder's formulas apply."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..arrays import DUST, Array, Mask
from ..counts import Events
from ..lexis import Lexis
from ..periods import Periods

MONTHS = 12


@dataclass(frozen=True)
class Part:
    """A stretch of a year of age, `[group, sex, period, age]`: Linder's B, T and E − A."""

    name: str
    start: Array
    deaths: Array
    net: Array

    @property
    def end(self) -> Array:
        return self.start - self.deaths + self.net

    @property
    def empty(self) -> Mask:
        return (self.start <= DUST) & (self.end <= DUST) & (self.deaths <= 0)

    def divided(self, count: int) -> Iterator["Part"]:
        """Equal parts, over which deaths and migrants are spread evenly."""
        deaths, net = self.deaths / count, self.net / count
        return (Part(self.name, self.start + index * (net - deaths), deaths, net) for index in range(count))


def parts_of(lexis: Lexis, periods: Periods, monthly: bool) -> list[Part]:
    """The parts whose survival probabilities multiply to that of one year at each age. Years are summed first.

    Every part holds people of that age alone, so that its q belongs to that age:

    - With months (if `monthly`), the twelve months of the age's stock. Birthdays carry people in and out evenly.
    - With triangles, from the birthday to 31 December, and from 1 January to the next birthday.
    - Otherwise the calendar year of the age's stock. Those who have a birthday enter or leave like migrants, so that
      E − A is whatever takes the opening stock to the closing one.
    """

    def pooled(values: Array) -> Array:
        return periods.pool(values, lexis.years)

    start, end = (np.maximum(pooled(lexis.need(name)), 0.0) for name in ("stock_start", "stock_end"))
    if monthly and has_months(lexis):
        stocks, deaths = np.maximum(pooled(monthly_stocks(lexis)), 0.0), pooled(_by_month(lexis.deaths))
        return [_between(f"Month {at + 1}", stocks[at], deaths[at], stocks[at + 1]) for at in range(MONTHS)]
    if lexis.deaths.lower is None or not lexis.ages.is_single:
        return [_between("The year", start, pooled(lexis.deaths.total), end)]
    lower, upper = map(pooled, lexis.deaths.triangles)
    net_lower, net_upper = map(pooled, net_by_triangle(lexis))
    return [
        _between("From the birthday to 31 December", np.maximum(end + lower - net_lower, 0.0), lower, end),
        _between("From 1 January to the next birthday", start, upper, np.maximum(start - upper + net_upper, 0.0)),
    ]


def has_months(lexis: Lexis) -> bool:
    return any(events and events.by_month for events in (lexis.deaths, lexis.entries, lexis.exits))


def monthly_stocks(lexis: Lexis) -> Array:
    """The stock of each age at the start of each month and at the year's end: a leading axis of 13.

    What the recorded events leave to explain, birthdays above all, is spread evenly over the year.
    """
    change = -_by_month(lexis.deaths)
    for sign, events in ((1, lexis.entries), (-1, lexis.exits)):
        if events:
            change = change + sign * _by_month(events)
    start, end = lexis.need("stock_start"), lexis.need("stock_end")
    recorded = np.concatenate([np.zeros_like(change[:1]), np.cumsum(change, axis=0)])
    gone = (np.arange(MONTHS + 1) / MONTHS).reshape(-1, *(1,) * start.ndim)
    return start + recorded + gone * (end - start - recorded[-1])


def net_by_triangle(lexis: Lexis) -> tuple[Array, Array]:
    """Entries less exits in the lower and in the upper triangle."""
    lower = upper = np.zeros_like(lexis.deaths.total)
    for sign, events in ((1, lexis.entries), (-1, lexis.exits)):
        if events:
            lower, upper = lower + sign * events.triangles[0], upper + sign * events.triangles[1]
    return lower, upper


def _by_month(events: Events) -> Array:
    if events.by_month:
        return events.by_month.total
    return np.broadcast_to(events.total / MONTHS, (MONTHS, *events.total.shape))


def _between(name: str, start: Array, deaths: Array, end: Array) -> Part:
    return Part(name, start, deaths, end - start + deaths)
