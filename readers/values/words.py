"""Labels that are words: totals, sexes, months, names of regions."""

import unicodedata
from collections.abc import Iterable
from functools import cache

from ...schemas.recipe.toml_text import toml_key
from ..log import Question, Unreadable, listed, shown
from ..vocabularies.lookup import column_names, index, key, labels, load, phrases, words
from .numbers import marks

TOTAL, UNKNOWN = "total", "unknown"
SEXES = ("female", "male", TOTAL, UNKNOWN)
_SDMX = {TOTAL: "_T", UNKNOWN: "_U"}


def is_total(text: str, column: str = "") -> bool:
    """True of "Total" and of "Alter - Total", but not of "Total foreigners", which is a subtotal."""
    return _says(TOTAL, text, column)


def is_unknown(text: str) -> bool:
    return _says(UNKNOWN, text, "")


def is_death(reason: str) -> bool:
    return key(reason) in labels("death")


def is_blank(text: str) -> bool:
    """Empty, or a mark such as "." or "NA"."""
    return text.strip().lower() in blank_marks()


@cache
def blank_marks() -> frozenset[str]:
    """The marks for an empty cell, in lower case. Single letters are excluded, as they may be labels."""
    return frozenset(mark for mark in marks("missing") | marks("nil") if not (len(mark) == 1 and mark.isalpha()))


def _says(kind: str, text: str, column: str) -> bool:
    if text.partition(":")[0].strip() == _SDMX[kind]:
        return True
    parts = words(text)
    if not 0 < len(parts) <= 8:
        return False
    for start, end, phrase in phrases(parts):
        if phrase in labels(kind) and (start == 0 or end == len(parts)):
            rest = "".join(parts[:start] + parts[end:])
            if not rest or rest == key(column) or rest in labels(kind) or _names_a_dimension(rest):
                return True
    return False


def _names_a_dimension(name: str) -> bool:
    return column_names().get(name) in ("sex", "age", "month", "year", "cause", "birth_year", "part", "population")


def tidy(text: str) -> str:
    """Normalise a name for storage: one Unicode form, single spaces."""
    return " ".join(unicodedata.normalize("NFC", text).replace("\u200b", "").replace("\ufeff", "").split())


def sex_word(text: str) -> str | None:
    return labels("sex").get(key(text))


def is_sex_letter(text: str) -> bool:
    return any(text.lower() in style["letters"] for style in load("labels")["sex_letters"])


def parse_sexes(texts: Iterable[str], column: str) -> dict[str, str]:
    """Female, male, total or unknown for each label that says so. Letters are read together."""
    texts = list(texts)
    letters = _letters({key(text) for text in texts if is_sex_letter(key(text))}, column)
    letters |= index(load("labels")["other_sex_letters"])
    found = {}
    for text in texts:
        if sex := sex_word(text) or letters.get(key(text)):
            found[text] = sex
        elif is_total(text, column):
            found[text] = TOTAL
        elif is_blank(text) or is_unknown(text):
            found[text] = UNKNOWN
    if all(map(is_blank, texts)):
        return dict.fromkeys(texts, TOTAL)
    codes = sorted(text for text in texts if text not in found)
    if codes and len(codes) <= 4 and not {"female", "male"} & set(found.values()):
        raise _coded(codes, column)
    return found


def _letters(present: set[str], column: str) -> dict[str, str]:
    styles = load("labels")["sex_letters"]
    fitting = [style for style in styles if present <= style["letters"].keys()]
    if not fitting:
        # A stray letter among M and F is a fault of its row, not another language.
        return dict(styles[0]["letters"]) if styles[0]["letters"].keys() <= present else {}
    named = [style for style in fitting if key(column) in index({"": style["columns"]})]
    if not named and present <= styles[0]["letters"].keys():
        named = styles[:1]
    readings = [{letter: style["letters"][letter] for letter in present} for style in named or fitting]
    if any(reading != readings[0] for reading in readings):
        raise _coded(sorted(letter.upper() for letter in present), column)
    return readings[0]


def _coded(codes: list[str], column: str) -> Unreadable:
    example = ", ".join(f'{toml_key(code)} = "…"' for code in codes)
    return Unreadable(
        "ambiguous-sex",
        f"The column {shown(column)} codes sex as {listed(codes)}, and offices differ in which is which. "
        f"Fill in female, male, total or unknown for this input: labels = {{ sex = {{ {example} }} }}",
        questions=[Question(("labels", "sex", code), SEXES) for code in codes],
    )


def month_name(text: str) -> int | None:
    number = labels("month").get(key(text))
    return int(number) if number else None
