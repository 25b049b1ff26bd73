"""The working column `t`: one number that says when, sorts in time, and is 0 for undated rows.

Events: year * 1000 + the number of years. Population counts: yyyymmdd * 10, plus 1 unless on an old territory.
"""

import calendar
import datetime

from ...demography.labels import span_label

EVENT_TIME = "CASE WHEN year = 0 THEN 0 ELSE year::INT * 1000 + years END"
COUNT_TIME = (
    "coalesce((year(date) * 10000 + month(date) * 100 + day(date)) * 10 "
    "+ (NOT coalesce(old_territory, false))::INT, 0)::INT"
)
DATE_OF_COUNT = "CASE WHEN t > 0 THEN make_date(t // 100000, t // 1000 % 100, t // 10 % 100) END"
IS_OLD_TERRITORY = "t > 0 AND t % 10 = 0"

_FIRST_COUNT = 10_000_000


def year_of(t: int) -> int:
    return t // 100_000 if t >= _FIRST_COUNT else t // 1000


def years_of(t: int) -> range:
    """The calendar years of an event row."""
    return range(t // 1000, t // 1000 + (t % 1000 or 1))


def time_of_year(year: int) -> int:
    return year * 1000 + 1 if year else 0


def date_of(t: int) -> datetime.date:
    return datetime.date(t // 100_000, t // 1000 % 100, t // 10 % 100)


def is_new_year(t: int) -> bool:
    return t // 10 % 10_000 == 101


def closed_by(count: int) -> int:
    """The last year for which yearly counts up to this one suffice."""
    return year_of(count) - is_new_year(count)


def time_label(t: int, month: int | None = None) -> str:
    if not t:
        return ""
    if t >= _FIRST_COUNT:
        date = date_of(t)
        return f"{date.day} {calendar.month_name[date.month]} {date.year}"
    years = years_of(t)
    label = span_label(years[0], years[-1])
    return f"{calendar.month_name[month]} {label}" if month else label
