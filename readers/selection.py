"""The recipe's `where`: which labels of a column it keeps."""

from collections.abc import Iterable

from ..schemas.input_spec import Between, Label
from .log import Unreadable
from .values.ages import parse_age
from .values.times import parse_time
from .values.words import TOTAL, is_total, month_name, parse_sexes
from .vocabulary import fold, key, labels

Wanted = Label | list[Label] | Between


def selected(texts: Iterable[str], wanted: Wanted, field: str | None, meanings: dict[str, str]) -> set[str]:
    """Labels are compared as written and by what they mean, so that "census" finds "C"."""
    texts = list(texts)
    meant = {text: meanings.get(fold(text), text) for text in texts}
    if isinstance(wanted, Between):
        return {text for text in texts if _within(meant[text], wanted, field)}
    choices = [str(choice) for choice in (wanted if isinstance(wanted, list) else [wanted])]
    if field == "sex":
        try:
            sexes = parse_sexes(meant.values(), "")
            meant = {text: sexes.get(label, label) for text, label in meant.items()}
        except Unreadable:
            pass  # Codes can still be chosen as they are written.
    accepted = {fold(choice) for choice in choices} | {_meaning(choice, field) for choice in choices}
    return {text for text in texts if fold(text) in accepted or _meaning(meant[text], field) in accepted}


def _meaning(text: str, field: str | None) -> object:
    if is_total(text):
        return TOTAL
    if field in ("sex", "kind", "triangle", "cause"):
        return labels(field).get(key(text), fold(text))
    if field in ("year", "date") and (time := parse_time(text)):
        return time
    if field == "age" and (age := parse_age(text)):
        return age[1:]
    if field == "month":
        return str(month_name(text) or text).lstrip("0")
    return fold(text)


def _within(text: str, bounds: Between, field: str | None) -> bool:
    if field != "age" and (time := parse_time(text)):
        first, last = time.year, time.year + time.years - 1
    elif (age := parse_age(text)) and age.age is not None and age.age >= 0:
        first = last = age.age
    else:
        # What cannot be read is kept, to be reported; totals and unknowns lie in no range.
        return not (parse_age(text) or is_total(text))
    return (bounds.first is None or first >= bounds.first) and (bounds.last is None or last <= bounds.last)
