"""Interprets header cells: as the name of a column, or as labels such as a sex and a year."""

import re
from collections.abc import Sequence
from functools import lru_cache

from ...schemas.recipe.input_spec import InputSpec
from ...schemas.recipe.positions import place_of
from ..limits import LABEL_CHARACTERS
from ..values.ages import ALL_AGES, parse_age
from ..values.times import parse_time
from ..values.words import TOTAL, is_sex_letter, is_total, month_name, sex_word
from ..vocabularies.lookup import (
    column_names,
    figure_names,
    filler,
    fold,
    is_figure,
    key,
    labels,
    load,
    names_of_role,
    phrases,
    words,
)
from .titles import references, without_reference

_BRACKETS = re.compile(r"\[([^\]]*)\]|\(([^)]*)\)")
_WITH_WIDTH = re.compile(r"\b([A-Za-z]) ?\(x ?[,;] ?(?:x ?\+ ?)?[n1-5]\)")
"""Q(x,n) and Q(x, x+1) are q(x)."""
_PERSON_YEARS = re.compile(r"(?:^|\[)n?_?L[ _(]*x\)?(?:$|\])")


class Names:
    """The vocabulary, with what the recipe adds to it."""

    def __init__(self, spec: InputSpec, by: Sequence[str] = (), role: str = "") -> None:
        self.spec, self.by, self.role = spec, tuple(by), role
        self.stated = names_of_role(role) | {key(name): name for name in by}
        self.stated |= dict.fromkeys(map(key, spec.sum_over), "part") | dict.fromkeys(map(key, spec.ignore), "remark")
        self.stated |= {key(theirs): our_name(ours) for ours, theirs in spec.columns.items()}
        self.stated.pop("", None)

    def field(self, text: str) -> str | None:
        """Our name for the column that the file calls this."""
        return self.stated.get(key(text)) or field_of(text)

    def ignored(self, place: int, headings: Sequence[str]) -> list[str]:
        """The entries of `ignore` that mean this column, by a heading or by its place."""
        found = []
        for entry in self.spec.ignore:
            span = re.fullmatch(r"columns? (\d+|[a-z]{1,3})(?:-(\d+|[a-z]{1,3}))?", entry.lower())
            ends = [int(end) - 1 if end.isdecimal() else place_of(end) for end in span.groups(span[1])] if span else []
            if key(entry) in map(key, headings) or (ends and ends[0] <= place <= ends[1]):
                found.append(entry)
        return found

    def facets(self, text: str) -> dict[str, str]:
        """What a header cell says of the figures below it: `sex`, `year`, `age`, `measure` and so on."""
        if field := self.field(text):
            return {"measure": text} if is_figure(field) else {}
        return dict(facets_of(text))


def our_names(by: Sequence[str]) -> list[str]:
    return [*load("columns")["labels"], *(name for name in figure_names() if name != "unused"), "territory", *by]


def our_name(name: str) -> str:
    """A recipe's name for one of our columns, as the readers know it."""
    return "person" if name == "id" else name


@lru_cache(maxsize=4096)
def field_of(text: str) -> str | None:
    if len(text) > LABEL_CHARACTERS or "%" in text or "‰" in text:
        return None
    text = _WITH_WIDTH.sub(r"\1(x)", text)
    # A name with its symbol is sure, whatever follows: "Quotient de mortalité Q(x) pour 100 000 survivants".
    if (symbol := re.match(r"(.+) ([qQ])\(x\)", text)) and column_names().get(key(symbol[1])) == "qx":
        return None if any(map(sex_word, words(text))) else "qx"
    # Only its capital tells L(x), the person-years, from l(x), the survivors.
    if _PERSON_YEARS.search(text):
        return "unused"
    names = column_names()
    if field := names.get(key(text)):
        return field
    if (symbol := re.match(r"(n?[a-zA-Z]x) [-–] \w", text)) and is_figure(field := field_of(symbol[1])):
        return field
    if coded := re.fullmatch(r"[A-Z0-9]+__(.+)__.+", text):
        return field_of(coded[1])
    if "\\" in text:
        return field_of(text.partition("\\")[0].rpartition(",")[2])
    if re.fullmatch(rf"(?:{load('titles')['mean_population']})\w*", fold(_BRACKETS.sub("", text))):
        return "population"
    down, _, across = text.partition("/")
    if {names.get(key(down)), names.get(key(across))} <= {"region", "sex", "age", "year"}:
        return names[key(down)]
    if re.search(load("titles")["a_rate"], fold(text)):
        return None
    outside = _BRACKETS.sub(" ", re.sub(r"(?<=[a-z])\d\)$|(?<=[a-z]{7}) [a-d]$|[¹²³*]+$", "", text))
    inside = [square or round_ for square, round_ in _BRACKETS.findall(text)]
    if any(_label_facet(part) and not is_total(part) for part in inside):
        return None
    if field := names.get(key(outside)):
        return field
    for symbol in inside:
        if len(key(symbol)) == 2 and is_figure(field := names.get(key(symbol))):
            return field
    if words(outside)[-1:] == ["x"] and names.get("".join(words(outside)[:-1])) == "age":
        return "age"
    plain = without_reference(outside)
    field = names.get("".join(word for word in words(plain) if word not in filler()))
    return field if is_figure(field) else None


def _label_facet(text: str) -> tuple[str, str] | None:
    if sex_word(text) or is_sex_letter(text):
        return "sex", text
    if is_total(text) and len(words(text)) == 1:
        return TOTAL, text
    if parse_time(text) or parse_time(text, "month-first") or parse_time(text, None, True):
        return "year", text
    if parse_age(text):
        return "age", text
    if month_name(text):
        return "month", text
    if len(text) > 1 and labels("triangle").get(key(text)) in ("lower", "upper"):
        return "triangle", text
    return None


@lru_cache(maxsize=4096)
def facets_of(text: str) -> tuple[tuple[str, str], ...]:
    """The labels in a header cell, such as `Females 2019` or `pop_0_4`. `rest` is what follows a figure's name."""
    if not text or len(text) > LABEL_CHARACTERS or re.search(load("titles")["a_rate"], fold(text)):
        return ()
    if facet := _label_facet(text):
        return (facet,)
    found: dict[str, str] = {}
    if (date := re.search(r"\d{1,4}[-./]\d\d?[-./]\d{1,4}", text)) and parse_time(date[0]):
        found["year"], text = date[0], text.replace(date[0], " ")
    days = references([text])
    text = without_reference(text) if days and "year" not in found else text
    parts = re.findall(r"[^\W\d_]+|\d+|[+<]", re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", text))
    for kind in ("measure", "sex", "year"):
        for start, end, phrase in phrases([key(part) or part for part in parts], longest=3):
            written = " ".join(parts[start:end])
            if _is(kind, phrase, written):
                found[kind] = written
                del parts[start:end]
                break
    if found.get("year", "").isdecimal() and len(days) == 1:
        found["year"] += f"-{days.pop()}"
    rest = " ".join(part for part in parts if key(part) not in filler() - {"y", "year"})
    if not found or key(rest) in filler() or not rest or column_names().get(key(rest)) in found:
        return tuple(found.items())
    if is_total(rest):
        return (*found.items(), (TOTAL, rest))
    if (age := parse_age(rest)) and (age.age == ALL_AGES or any(map(str.isdecimal, parts))):
        return (*found.items(), ("age", rest))
    return (*found.items(), ("rest", rest)) if "measure" in found else ()


def _is(kind: str, phrase: str, written: str) -> bool:
    if kind == "measure":
        return is_figure(field := column_names().get(phrase)) and field not in ("value", "unused")
    if kind == "sex":
        return (phrase in labels("sex") and labels("sex")[phrase] != "unknown") or phrase in ("m", "f", "w")
    return len(phrase) == 4 and parse_time(written) is not None
