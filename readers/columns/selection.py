"""Applies the recipe's `where` and `drop` to the labels of a column."""

from collections.abc import Mapping
from fnmatch import fnmatchcase
from typing import NamedTuple

from ...demography.errors import suggestion
from ...schemas.recipe.input_spec import InputSpec, Label, LabelRange
from ..log import Log, Question, Unreadable, shown
from ..values.ages import OPEN_ENDED, parse_age
from ..values.numbers import whole_number
from ..values.times import parse_time
from ..values.words import TOTAL, UNKNOWN, is_total, is_unknown, month_name, parse_sexes
from ..vocabularies.lookup import fold, key, labels

Wanted = Label | list[Label] | LabelRange


class Condition(NamedTuple):
    column: str
    wanted: Wanted
    keeps: bool = True


def conditions(spec: InputSpec) -> list[Condition]:
    return [Condition(*item) for item in spec.where.items()] + [Condition(*item, False) for item in spec.drop.items()]


def kept(meant: Mapping[str, str], condition: Condition, field: str | None, log: Log) -> set[str]:
    """The labels that pass a condition. Warns of labels that the file lacks, as they are probably misspelt."""
    name, wanted, keeps = condition
    texts, found = list(meant), selected(meant, wanted, field)
    if keeps and not found:
        hint = suggestion(str(wanted), texts)
        questions = [Question(("where", name), tuple(texts) if len(texts) > 1 else ())]
        raise Unreadable("nothing-selected", f"No row has the {name} that `where` asks for. {hint}", None, questions)
    for choice in wanted if isinstance(wanted, list) else [] if isinstance(wanted, LabelRange) else [wanted]:
        if not selected(meant, choice, field):
            message = f"No row has the {name} {shown(choice)}, which `{'where' if keeps else 'drop'}` names."
            log.add("warning", "not-in-file", f"{message} {suggestion(str(choice), texts)}")
    return found if keeps else set(texts) - found


def selected(meant: Mapping[str, str], wanted: Wanted, field: str | None) -> set[str]:
    """The labels that match, as written or by meaning: "census" finds "C". `meant` has what each stands for."""
    texts = list(meant)
    if isinstance(wanted, LabelRange):
        return {text for text in texts if _within(meant[text], wanted, field)}
    choices = [str(choice) for choice in (wanted if isinstance(wanted, list) else [wanted])]
    if field == "sex":
        try:
            sexes = parse_sexes(meant.values(), "")
            meant = {text: sexes.get(label, label) for text, label in meant.items()}
        except Unreadable:
            pass  # Codes can still be chosen as they are written.
    accepted = {fold(choice) for choice in choices} | {_meaning(choice, field) for choice in choices}
    patterns = [fold(choice).replace("[", "[[]").replace("?", "[?]") for choice in choices if "*" in choice]
    return {
        text
        for text in texts
        if fold(text) in accepted
        or _meaning(meant[text], field) in accepted
        or _whole_of(meant[text], field) in accepted
        or any(fnmatchcase(fold(text), pattern) for pattern in patterns)
    }


def _whole_of(text: str, field: str | None) -> object:
    """The year of age that holds an age in days or months."""
    if field == "age" and (age := parse_age(text)):
        return age[1:3]
    return None


def _meaning(text: str, field: str | None) -> object:
    if is_total(text):
        return TOTAL
    if field in ("year", "date") and is_unknown(text):
        return UNKNOWN
    if field in ("sex", "kind", "triangle", "cause"):
        return labels(field).get(key(text), fold(text))
    if field in ("year", "date") and (time := parse_time(text)):
        return time
    if field == "age" and (age := parse_age(text)):
        return age[1:3] if age.days is None else age.days
    if field == "month":
        return str(month_name(text) or text).lstrip("0")
    # A code keeps its leading zeros, but a 1 may have been saved as 1.0.
    return str(number) if not text.isdecimal() and (number := whole_number(text)) is not None else fold(text)


def _within(text: str, bounds: LabelRange, field: str | None) -> bool:
    if field != "age" and (time := parse_time(text)):
        first, last = time.year, time.year + time.years - 1
    elif (age := parse_age(text)) and age.age is not None and age.age >= 0:
        first = last = age.age
    elif age and age.age == OPEN_ENDED:
        return bounds.last is None
    else:
        # What cannot be read is kept, to be reported; totals and unknowns lie in no range.
        return not (parse_age(text) or is_total(text))
    return (bounds.first is None or first >= bounds.first) and (bounds.last is None or last <= bounds.last)
