"""Years, spans of years, months and dates."""

import datetime
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

from ...schemas.inputs.fields import FIRST_YEAR, LAST_YEAR
from ..log import Question, Unreadable, shown
from ..vocabularies.lookup import column_names, fold, words
from .numbers import whole_number
from .words import month_name

TIME_OF_DAY = r"[ tT]+\d{1,2}:\d\d(:\d\d([.,]\d+)?)? ?([apAP][mM])? ?([zZ]|UTC|utc|[-+]\d\d(:?\d\d)?)?$"
_TIME_OF_DAY = re.compile(TIME_OF_DAY)
_YEAR_FIRST = re.compile(r"(\d{4})([-/.]) ?(\d\d?)\2 ?(\d\d?)\.?|(\d{4})()(\d\d)(\d\d)", re.ASCII)
_YEAR_LAST = re.compile(r"(\d\d?)([-/. ]) ?(\d\d?)\2 ?(\d{4})", re.ASCII)
_SHORT_YEAR = re.compile(r"\d\d?[-/. ]+(\d\d?|[^\W\d]{3,9})[-/. ]+\d\d")
_SPAN = re.compile(r"(\d{4}) ?(?:[-/_]|to|bis|a) ?(\d{4}|\d\d)", re.ASCII)
_MONTH = re.compile(r"(\d{4}) ?(?:-?m|mm) ?(\d\d?)|(\d{4})[-/.](\d\d?)|(\d\d?)[-/.](\d{4})", re.ASCII)
_PART = re.compile(r"(\d{4})[- ]?((?:w|kw|q|k|kv)\d\d?)", re.ASCII)
_YEAR = re.compile(
    r"(mid[- _]?|[xy]|[^\W\d]+[ _])?(\d{4})(?:jj00)?([-+])?"
    r"(?: ?\*+| ?[(\[]\w{1,12}[)\]]| ?(?:[pr]|rev|prov)\.?| ?\d\))?"
)
_DIGITS = {"%Y": 4, "%j": 3} | dict.fromkeys(("%m", "%d", "%H", "%M", "%S"), 2)
_BETWEEN_DATE_WORDS = frozenset(("st", "nd", "rd", "th", "er", "of", "de", "del", "o"))


class Time(NamedTuple):
    year: int
    years: int = 1
    month: int | None = None
    day: int | None = None
    part: str | None = None
    """A week or a quarter."""
    territory: str | None = None
    """"-" before a change of territory and "+" after it."""


def parse_date(text: str, order: str | None = None) -> datetime.date | None:
    """A date with a four-digit year. `order` settles 03/04/1950; without it the day comes first."""
    text = _TIME_OF_DAY.sub("", text.strip())
    if match := _YEAR_FIRST.fullmatch(text):
        year, _, month, day = (group for group in match.groups() if group is not None)
    elif match := _YEAR_LAST.fullmatch(text):
        day, _, month, year = match.groups()
        if order == "month-first":
            day, month = month, day
    elif order == "excel" and (serial := re.fullmatch(r"(\d{1,5})(?:[.,]\d+(?:e0)?)?", text, re.ASCII)):
        # Before March 1900 spreadsheets disagree among themselves.
        return datetime.date(1899, 12, 30) + datetime.timedelta(int(serial[1])) if int(serial[1]) > 60 else None
    else:
        parts = [word for word in words(text[:60]) if word not in _BETWEEN_DATE_WORDS]
        numbers = sorted((word for word in parts if word.isdecimal()), key=len)
        months = [month for word in parts if (month := month_name(word))]
        if len(numbers) != 2 or len(months) != 1 or len(parts) > 4 or len(numbers[1]) != 4:
            return None
        (day, year), month = numbers, months[0]
    try:
        date = datetime.date(int(year), int(month), int(day))
    except ValueError:
        return None
    return date if FIRST_YEAR <= date.year <= LAST_YEAR else None


def in_iso(text: str, date_format: str) -> str | None:
    """A date in the recipe's `date_format` as 1950-04-23, or as 1950M04 if the format has no day."""
    widths = [_DIGITS.get(code, 0) for code in re.findall("%?.", date_format)]
    if all(widths):
        # Digits alone must have their full length, but for a zero that was lost when they were saved as a number.
        text = text.removesuffix(".0")
        if not text.isdecimal() or sum(widths) - len(text) not in (0, 1):
            return None
        text = text.zfill(sum(widths))
    for written in dict.fromkeys((date_format, re.sub(r"[ T]+%[HI]:%M.*", "", date_format))):
        with suppress(ValueError):
            date = datetime.datetime.strptime(text, written).date()
            if FIRST_YEAR <= date.year <= LAST_YEAR:
                return date.isoformat() if re.search("%[dj]", written) else f"{date.year}M{date.month:02}"
    return None


def is_iso(text: str) -> bool:
    return bool(re.match(r"\d{4}-\d\d-\d\d", text))


def formats_that_fit(texts: Sequence[str]) -> list[str]:
    """The formats without separators in which nearly all these texts are dates."""
    formats = ("%d%m%Y", "%m%d%Y")
    return [each for each in formats if texts and sum(bool(in_iso(text, each)) for text in texts) >= 0.95 * len(texts)]


def date_order(texts: Iterable[str]) -> str | None:
    """Whether the day or the month comes first, as the dates themselves prove. With dots, the day does."""
    proof: dict[str, list[str]] = {}
    doubtful = []
    for text in texts:
        if match := _YEAR_LAST.fullmatch(_TIME_OF_DAY.sub("", text.strip())):
            first, second = int(match[1]), int(match[3])
            if 12 < max(first, second) <= 31 and min(first, second) <= 12:
                proof.setdefault("day-first" if first > 12 else "month-first", []).append(text)
            elif first != second and max(first, second) <= 12 and match[2] != ".":
                doubtful.append(text)
    remedy = 'Add to this input date_order = "day-first" or date_order = "month-first".'
    questions = [Question(("date_order",), ("day-first", "month-first"))]
    if len(proof) == 2:
        day, month = shown(min(proof["day-first"])), shown(min(proof["month-first"]))
        raise Unreadable(
            "ambiguous-date",
            f"{day} has the day first and {month} the month. {remedy} The dates that do not fit are then listed.",
            questions=questions,
        )
    if doubtful and not proof:
        message = f"In {shown(min(doubtful))} the day or the month may come first. {remedy}"
        raise Unreadable("ambiguous-date", message, questions=questions)
    return next(iter(proof), None)


def date_fault(text: str, date_format: str | None = None) -> str:
    """Why this is no date, and what to do."""
    if not text.strip():
        return "is empty. Fill it in, or remove the row."
    if _SHORT_YEAR.fullmatch(_TIME_OF_DAY.sub("", text.strip())):
        return "has a two-digit year, which leaves the century open. Save the file with four-digit years."
    if date_format:
        return f"is not a day between {FIRST_YEAR} and {LAST_YEAR} in date_format = {shown(date_format)}. Correct it."
    if re.fullmatch(r"\d{5}([.,]\d+(e0)?)?", text.strip()):
        return 'may be a spreadsheet\'s day number. If so, add to this input date_order = "excel".'
    return f"is not a date between {FIRST_YEAR} and {LAST_YEAR}. Write it like 1950-04-23."


@lru_cache(maxsize=4096)
def parse_time(text: str, order: str | None = None, months: bool = False) -> Time | None:
    """A year, a span, a month or a date. `months` says that 2011-12 is a December, and not two years."""
    time = _time(fold(text[:60]), order, months)
    if time and FIRST_YEAR <= time.year <= LAST_YEAR - time.years + 1 and time.month in (None, *range(1, 13)):
        return time
    return None


def _time(text: str, order: str | None, months: bool) -> Time | None:
    if (year := whole_number(text)) and year < 10_000:
        return Time(year)
    if date := parse_date(text, order):
        return Time(date.year, 1, date.month, date.day)
    if (match := _SPAN.fullmatch(text)) and not (months and len(match[2]) == 2):
        first, last = int(match[1]), int(match[2])
        years = 1 + (last - first if len(match[2]) == 4 else (last - first) % 100)
        return Time(first, years) if 0 < years <= (150 if len(match[2]) == 4 else 11) else None
    if match := _MONTH.fullmatch(text):
        month, year = sorted((group for group in match.groups() if group), key=len)
        return Time(int(year), 1, int(month))
    if match := _PART.fullmatch(text):
        return Time(int(match[1]), part=match[2])
    if match := _YEAR.fullmatch(text):
        word, year = (match[1] or "").strip(" _-"), int(match[2])
        if word == "mid":
            return Time(year, 1, 7, 1)
        if month := month_name(word):
            return Time(year, 1, month)
        if word in ("", "x", "y") or column_names().get(word) == "year":
            return Time(year, territory=match[3])
    return None


def ungrouped(text: str) -> str:
    """Remove a thousands separator from a year: 1,950 becomes 1950."""
    return text[0] + text[2:] if re.fullmatch(r"[12][.,'’\s]\d{3}", text) else text


def are_months(texts: Iterable[str]) -> bool:
    """Whether labels such as 2011-12 are months. They are spans if all can be, and have the same length."""
    short = [text for text in texts if re.fullmatch(r"\d{4}[-/]\d\d", text.strip())]
    spans = [parse_time(text) for text in short]
    if all(spans) and len({span.years for span in spans if span}) <= 1:
        return False
    return all(1 <= int(text.strip()[-2:]) <= 12 for text in short)


def start_of_day(date: datetime.date) -> datetime.date:
    """Move 31 December and 30 June to the next day, as such counts hold at the end of the day."""
    return date + datetime.timedelta(1) if (date.month, date.day) in ((12, 31), (6, 30)) else date
