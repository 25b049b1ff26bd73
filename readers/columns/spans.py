"""How many years labels such as 2019/20 and 2010-2015 cover, as all the labels of their column show."""

import re
from collections.abc import Sequence

from ..log import Log, Question, Unreadable, shown
from ..values.times import Time, parse_time

_CALENDAR_YEARS = re.compile(r"\d{4} ?[^/\d]+ ?\d{4}")
"""Both years in full and no slash, as in 2019-2020."""


def spans_omit_their_end(texts: Sequence[str], log: Log, *, of_events: bool) -> bool:
    """Whether each span is a year shorter than it is written. For events, raises if the labels do not show it."""
    times = {text: time for text in texts if (time := parse_time(text))}
    spans = {text: time for text, time in sorted(times.items()) if time.years > 1}
    starts = {time.year for time in spans.values()}
    # In a moving series, 2017-2019 also meets 2019-2021, but 2018-2020 starts in between.
    chained = [
        text for text, time in spans.items() if starts & set(range(time.year + 1, _end(time) + 1)) == {_end(time)}
    ]
    if chained and all(time.years % 5 == 1 for time in spans.values()):
        log.note(f"The spans share their ends, so {shown(chained[0])} is {spans[chained[0]].years - 1} years.")
        return True
    if not of_events:
        return False
    split = [text for text, time in spans.items() if time.years == 2 and not _CALENDAR_YEARS.fullmatch(text)]
    slashed = [text for text in split if "/" in text]
    if chained and len(slashed) == len(times):
        first = spans[split[0]].year
        log.note(f"The labels follow each other yearly, so {shown(split[0])} is one year. It counts as {first}.")
        return True
    years = {time.year for time in times.values()}
    follow_yearly = any(spans[text].year + 1 in years for text in split)
    are_pairs = not slashed and any(spans[text].year + 2 in years for text in split)
    if split and (follow_yearly or not (are_pairs or any(time.years > 2 for time in spans.values()))):
        raise _doubt(split[0], spans[split[0]])
    if chained:
        raise _doubt(chained[0], spans[chained[0]])
    if len(times) == 1 and log.role == "deaths":
        for label, time in spans.items():
            if time.years == 2 or time.year % 5 == _end(time) % 5 == 0:
                _tell_of_lone_span(label, time, log)
    return False


def _end(time: Time) -> int:
    return time.year + time.years - 1


def _doubt(label: str, time: Time) -> Unreadable:
    short, full = time.years - 1, time.years
    readings = "one year, such as a fiscal year, or two calendar years"
    if full > 2:
        readings = f"{short} years, as it shares its end with the next span, or {full} calendar years"
    return Unreadable(
        "ambiguous-span",
        f"{shown(label)} may be {readings}. Add to this input "
        f"span = {short} (it then counts {'as' if short == 1 else 'from'} {time.year}) or span = {full}",
        questions=[Question(("span",), (short, full))],
    )


def _tell_of_lone_span(label: str, time: Time, log: Log) -> None:
    full, short = ("two", "one year") if time.years == 2 else (time.years, f"{time.years - 1} years")
    message = (
        f"{shown(label)} is read as {full} calendar years, so these deaths are set against {full} years of exposure. "
        f"Confirm with span = {time.years} for this input; or, if it is {short}, span = {time.years - 1} "
        f"(it counts {'as' if time.years == 2 else 'from'} {time.year})."
    )
    log.add("info", "ambiguous-span", message)
