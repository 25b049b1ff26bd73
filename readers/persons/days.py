"""Finds stretches of days without any death or birth that chance cannot explain."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ...demography.arrays import Array
from ...demography.opinion.measures import YEARS_A_DEATH_COSTS
from ..log import Log, shown
from ..sql import Database

CODES = ("absent-days", "truncated-deaths", "truncated-births")
_FALSE_ALARMS = 1e-4
"""The chance that a sound file is warned of."""
_REGIONS, _LISTED = 100, 5
_AGEING = 0.09 / 365.25
"""By how much the logarithm of an adult's mortality rises in a day."""

Days = NDArray[np.datetime64]


@dataclass(frozen=True)
class _Stretch:
    group: int
    first: date
    last: date
    expected: float

    def __str__(self) -> str:
        return f"on {_day(self.first)}" if self.days == 1 else f"from {_day(self.first)} to {_day(self.last)}"

    @property
    def days(self) -> int:
        return (self.last - self.first).days + 1


def _empty_stretches(days: Days, counts: Array, at_risk: Array) -> list[_Stretch]:
    """The stretches without events that Poisson's law excludes, the gravest first. Both arrays are [group, day].

    A stretch is held against the same days some weeks, months and years before and after, and the lowest of these
    six expectations counts. So dates that are rounded to a weekday or a day of the month leave no gap, nor do seasons.
    The first group is the sum of all. The others are not blamed for its gaps.
    """
    limit = np.log(max(np.count_nonzero(counts), 1) / _FALSE_ALARMS)
    edges = np.diff(((counts == 0) & (at_risk > 0)).astype(np.int8), prepend=0, append=0)
    (group, start), stop = np.nonzero(edges == 1), np.nonzero(edges == -1)[1]
    # Only a stretch that is clearly longer than the usual step between dates can be a gap.
    step = np.count_nonzero(at_risk, axis=1) / np.count_nonzero(counts, axis=1).clip(1)
    possible = (stop - start + 1 > 1.5 * step[group]) & ((stop - start) * counts.max(axis=1)[group] > limit)
    group, start, stop = group[possible], start[possible], stop[possible]
    if not len(group):
        return []
    events, risk, seen = (np.pad(each.cumsum(axis=1), [(0, 0), (1, 0)]) for each in (counts, at_risk, at_risk > 0))

    def expected_by(first: Days, end: Days) -> Array:
        """The lower of the medians before and after, of shifted stretches [side, shift, stretch]; inf if none fits."""
        a, b = (np.clip((day - days[0]).astype(int), 0, len(days)) for day in (first, end))
        fits = seen[group, b] - seen[group, a] == (end - first).astype(int)
        rate = (events[group, b] - events[group, a]) / np.maximum(risk[group, b] - risk[group, a], 1e-9)
        ordered = np.sort(np.where(fits, rate, np.inf), axis=1)
        median = np.where(fits.all(axis=1), ordered[:, 1], ordered[:, 0])
        return median.min(axis=0) * (risk[group, stop] - risk[group, start])

    first, end, length = days[0] + start, days[0] + stop, stop - start
    shifts = np.array([[-1, -2, -3], [1, 2, 3]])[..., None]
    weeks = shifts * 7 * -(-length // 7)
    months, years = shifts * np.maximum(np.rint(length / 30.4), 1).astype(int), shifts * 12 * -(-length // 366)
    by_months, by_years = (expected_by(_later(first, by), _later(end, by)) for by in (months, years))
    expected = np.minimum.reduce([expected_by(first + weeks, end + weeks), by_months, by_years])
    expected[np.isinf(by_months)] = 0
    of_all = (group == 0) & (expected > limit)
    explained = (np.minimum(stop[:, None], stop[of_all]) - np.maximum(start[:, None], start[of_all])).clip(0).sum(1)
    found = np.flatnonzero(of_all | (expected * (1 - explained / length) > limit))
    return [
        _Stretch(int(group[at]), first[at].item(), (end[at] - 1).item(), float(expected[at]))
        for at in found[np.argsort(-expected[found], kind="stable")]
    ]


def _later(days: Days, months: NDArray[np.int_]) -> Days:
    """The same day of another month, or that month's last."""
    own = days.astype("M8[M]")
    return np.minimum((own + months).astype("M8[D]") + (days - own), (own + months + 1).astype("M8[D]") - 1)


def count_by_day(database: Database, events: str, sizes: str) -> str:
    """A table of `n` by `day`, `sex` and `region`, which is null but for the largest. `sizes` has `region` and `n`."""
    return database.table(f"""
        SELECT day, sex, large.region, count(*) AS n FROM {events} events
        LEFT JOIN {_largest(sizes)} large ON events.region = large.region WHERE day IS NOT NULL GROUP BY ALL""")


def spread_over_days(database: Database, months: str) -> str:
    """Roughly the same, from `n` by month: it is spread evenly over the `days` that occur, which are bits."""
    return database.table(f"""
        SELECT make_date(year, month, 1) + (range - 1)::INT AS day, sex, region, n / bit_count(days) AS n
        FROM (
            SELECT year, month, sex, large.region, bit_or(days) AS days, sum(n) AS n FROM {months} months
            LEFT JOIN {_largest(months)} large ON months.region = large.region GROUP BY ALL
        ), range(1, 32) WHERE days >> range & 1 = 1""")


def _largest(sizes: str) -> str:
    return f"(SELECT region FROM {sizes} GROUP BY region ORDER BY sum(n) DESC, region LIMIT {_REGIONS})"


def question_days(database: Database, daily: str, figure: str, log: Log) -> None:
    """Warn of gaps in a register: in all of it, in a sex or in a large region.

    A month in which the file or the region has no event is not judged here, but with the counts by month.
    """
    first, last = database.row(f"SELECT min(day), max(day) FROM {daily}")
    if first is None:
        return
    labels = database.rows(f"SELECT DISTINCT sex, region FROM {daily}")
    sexes, regions = {sex for sex, _ in labels} & {"female", "male"}, {region for _, region in labels} - {None}
    sexes, regions = (sorted(names) if len(names) > 1 else [] for names in (sexes, regions))
    days = np.arange(np.datetime64(first, "M"), np.datetime64(last, "M") + 1, dtype="M8[D]")
    names = [*sexes, *regions]
    numbers = database.store(pa.table({"name": pa.array(names, pa.string()), "place": np.arange(len(names)) + 1}))
    query = f"""
        SELECT day - DATE '{days[0]}', n, coalesce(s.place, 0), coalesce(r.place, 0) FROM {daily}
        LEFT JOIN (FROM {numbers} WHERE place <= {len(sexes)}) s ON sex = s.name
        LEFT JOIN (FROM {numbers} WHERE place > {len(sexes)}) r ON region = r.name"""
    day, n, *groups = map(np.asarray, database.connection.sql(query).fetchnumpy().values())
    shape = (1 + len(sexes) + len(regions), len(days))
    counts = sum(np.bincount(group * shape[1] + day, n, shape[0] * shape[1]) for group in groups)
    counts = np.reshape(counts, shape)
    counts[0] = np.bincount(day, n, shape[1])
    _, starts, month = np.unique(days.astype("M8[M]"), return_index=True, return_inverse=True)
    seen = np.add.reduceat(counts, starts, axis=1)[:, month] > 0
    seen[: 1 + len(sexes)] = seen[0]

    def ends_the_data(group: int, day: date, step: int) -> bool:
        beyond = (day - days[0].item()).days + step
        return not (0 <= beyond < len(days) and seen[group, beyond])

    places = ["", *(f" of {sex}s" for sex in sexes), *(f" in {shown(region)}" for region in regions)]
    found = []
    for gap in _empty_stretches(days, counts, seen.astype(float)):
        opens, closes = ends_the_data(gap.group, gap.first, -1), ends_the_data(gap.group, gap.last, 1)
        # A year that lacks whole months too is known to be incomplete.
        if (opens and gap.first.month > 1) or (closes and gap.last.month < 12):
            continue
        what, rest = figure + places[gap.group], "Unless another file has the rest, add it."
        if opens or closes:
            edge = date.fromordinal(gap.last.toordinal() + 1 if opens else gap.first.toordinal() - 1)
            code, message = f"truncated-{figure}", f"The {what} {'start' if opens else 'end'} on {_day(edge)}. {rest}"
        else:
            code = "absent-days"
            message = f"There are no {what} {gap}, where about {gap.expected:,.0f} are expected. Add them."
        found.append((code, message, YEARS_A_DEATH_COSTS * min(gap.days / 365, 1) if figure == "deaths" else None))
    _warn(found, log)


def question_deaths_of_members(database: Database, spells: str, window: tuple[date, date], log: Log) -> None:
    """Warn where members stay at risk, but none dies. `spells` is as `observed_spells` gives it."""
    days = np.arange(np.datetime64(window[0]), np.datetime64(window[1]) + 1)

    def by_day(day: str, figure: str, condition: str = "true") -> Array:
        query = f"SELECT {day} - DATE '{days[0]}', ({figure})::DOUBLE FROM {spells} WHERE {condition} GROUP BY 1"
        at, values = map(np.asarray, database.connection.sql(query).fetchnumpy().values())
        return np.bincount(at.astype(int), values, len(days) + 1)[None, :-1].astype(float)

    deaths = by_day("last_day", "count(*)", "dies")
    if not _empty_stretches(days, deaths, np.ones(deaths.shape)):
        return
    # The fund may have grown, aged or closed, so each member weighs as mortality does at that age.
    frailty = f"fsum(exp({_AGEING} * (DATE '{days[0]}' - date_of_birth)))"
    heads, weights = (
        (by_day("first_day", each) - by_day("last_day + 1", each)).cumsum(1) for each in ("count(*)", frailty)
    )
    at_risk = np.where(heads > 0, weights.clip(1e-9) * np.exp(_AGEING * np.arange(len(days))), 0)
    remedy = "The rates are too low. Enter these deaths, or set observed_from and observed_to to do without these days."
    found = [
        (
            "absent-days",
            f"No member dies {gap}, where about {gap.expected:,.0f} deaths are expected. {remedy}",
            YEARS_A_DEATH_COSTS * gap.expected / (gap.expected + float(deaths.sum())),
        )
        for gap in _empty_stretches(days, deaths, at_risk)
    ]
    _warn(found, log)


def _warn(found: Sequence[tuple[str, str, float | None]], log: Log) -> None:
    for code in CODES:
        own = [each[1:] for each in found if each[0] == code]
        for at, (message, size) in enumerate(own[:_LISTED], 1):
            more = f" There are {len(own) - at:,} smaller gaps too." if at == _LISTED < len(own) else ""
            log.add("warning", code, message + more, size=size)


def _day(day: date) -> str:
    return f"{day.day} {day:%B} {day.year}"
