"""An open group's account of each year of age, cut into the parts to which Linder's formulas apply."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import DUST, Array, Mask
from ..counts import Events
from ..lexis import Lexis
from ..periods import Periods

MONTHS = 12
_LOPSIDED, _LARGE = 0.05, 0.25


@dataclass(frozen=True)
class Part:
    """A stretch of a year of age, `[group, sex, period, age]`: Linder's B, T and E − A."""

    name: str
    start: Array
    deaths: Array
    net: Array
    half_year: Mask | None = None
    """Where half of the calendar year stands in for a triangle."""

    @property
    def end(self) -> Array:
        return self.start - self.deaths + self.net

    @property
    def empty(self) -> Mask:
        return (self.start <= DUST) & (self.end <= DUST) & (self.deaths <= 0)

    def divided(self, count: int) -> Iterator["Part"]:
        """Equal parts, over which deaths and migrants are spread evenly."""
        deaths, net = self.deaths / count, self.net / count
        starts = (self.start + index * (net - deaths) for index in range(count))
        return (replace(self, start=start, deaths=deaths, net=net) for start in starts)

    def or_else(self, half_year: "Part", where: Mask) -> "Part":
        counts = (np.where(where, getattr(half_year, name), getattr(self, name)) for name in ("start", "deaths", "net"))
        return Part(self.name, *counts, half_year=where)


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

    if monthly and has_months(lexis):
        stocks, deaths = np.maximum(pooled(monthly_stocks(lexis)), 0.0), pooled(_by_month(lexis.deaths))
        return [_between(f"Month {at + 1}", stocks[at], deaths[at], stocks[at + 1]) for at in range(MONTHS)]
    start, end = (np.maximum(pooled(lexis.need(name)), 0.0) for name in ("stock_start", "stock_end"))
    year = _between("The year", start, pooled(lexis.deaths.total), end)
    if lexis.deaths.lower is None or not lexis.ages.is_single:
        return [year]
    lower, upper = map(pooled, lexis.deaths.triangles)
    net_lower, net_upper = map(pooled, net_by_triangle(lexis))
    triangles = (
        _between("From the birthday to 31 December", np.maximum(end + lower - net_lower, 0.0), lower, end),
        _between("From 1 January to the next birthday", start, upper, np.maximum(start - upper + net_upper, 0.0)),
    )
    # Flows this lopsided or this large are tied to an age, such as that of entry, and not even within a triangle.
    stock = (start + end) / 2
    uneven = (np.abs(net_lower - net_upper) > _LOPSIDED * stock) | (np.abs(net_lower + net_upper) > _LARGE * stock)
    uneven &= lexis.ages.lower > 0
    return [triangle.or_else(half, uneven) for triangle, half in zip(triangles, year.divided(2), strict=True)]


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
