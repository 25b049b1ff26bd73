"""Labels such as 2019/20, which may mean one year that starts in 2019, or two calendar years."""

import re
from collections.abc import Sequence

from ..log import Log, Unreadable, shown
from ..values.times import parse_time

_CALENDAR_YEARS = re.compile(r"\d{4} ?[^/\d]+ ?\d{4}")
"""Both years in full and no slash, as in 2019-2020."""


def span_of_split_years(texts: Sequence[str], log: Log) -> int | None:
    """1 if the labels show that each is one year, None if they stand as written. Raises if they do not show it."""
    times = {text: time for text in texts if (time := parse_time(text))}
    split = {text: time.year for text, time in times.items() if time.years == 2 and not _CALENDAR_YEARS.fullmatch(text)}
    if not split:
        if [time.years for time in times.values()] == [2] and log.role == "deaths":
            ((label, time),) = times.items()
            message = (
                f"{shown(label)} is read as two calendar years, so these deaths are set against two years of exposure. "
                f"Confirm with span = 2 for this input; or, if it is one year, span = 1 (it counts as {time.year})."
            )
            log.add("info", "ambiguous-span", message)
        return None
    starts, firsts = {time.year for time in times.values()}, set(split.values())
    follow_yearly = any(year + 1 in starts for year in firsts)
    if not follow_yearly and (any(year + 2 in starts for year in firsts) or any(t.years > 2 for t in times.values())):
        return None
    label = min(split)
    if follow_yearly and len(split) == len(times) and all("/" in text for text in split):
        log.note(f"The labels follow each other yearly, so {shown(label)} is one year. It counts as {split[label]}.")
        return 1
    raise Unreadable(
        "ambiguous-span",
        f"{shown(label)} may be one year, such as a fiscal year, or two calendar years. Add to this input "
        f"span = 1 (it then counts as {split[label]}) or span = 2",
    )
