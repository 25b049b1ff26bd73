"""Extracts labels and hints from titles, headings and the names of sheets and files."""

import re
from collections.abc import Collection, Iterable, Sequence

from ..limits import LABEL_CHARACTERS
from ..values.ages import parse_age
from ..values.times import parse_date, parse_time
from ..values.words import TOTAL, is_total, month_name, sex_word
from ..vocabularies.lookup import LETTERS, column_names, filler, fold, index, is_figure, key, load, phrases, words
from .grid import Row

_DAYS = [
    re.compile(rf"\b(?:(?:on|at|as at|as of|am|per|au|al|a|op|den) )?{day}")
    for day in (
        rf"(?P<day>\d\d?)(?:st|er|o|\.|°)? ?(?:de )?(?P<month>{LETTERS})",
        rf"(?P<month>{LETTERS}) (?P<day>\d\d?)(?:st)?\b",
    )
]
_DATE = re.compile(rf"\d{{1,4}}[-/.]\d\d?[-/.]\d{{1,4}}|\d\d?\.? {LETTERS} \d{{4}}")
_YEARS = re.compile(r"(?<![\d-])(?:mid-)?\d{4}(?: ?[-/] ?(?:\d{4}|\d\d))?(?![\d-])|(?<=[a-z]-)\d{4}(?![\d-])")
_REFERENCES = {"mid_year": "07-01", "year_end": "12-31", "year_start": "01-01"}
_USUAL_DAYS = {(1, 1): "01-01", (12, 31): "12-31", (6, 30): "07-01", (7, 1): "07-01"}


def subject(text: str) -> str:
    """A normalised line, without file metadata such as "Last modified 1 January 2021"."""
    return re.split(load("titles")["about_the_file"], fold(text), maxsplit=1)[0]


def title_of(row: Row) -> str:
    """A line above a table. A name and a value in two cells are joined by a colon."""
    cells = [cell for cell in row.cells if cell]
    return f"{cells[0].removesuffix(':')}: {cells[1]}" if len(cells) == 2 and _name_of(cells[0]) else row.text


def _name_of(text: str) -> str | None:
    name = key(re.sub(r"[(\[].*", "", text))
    return None if name in index({"": load("columns")["only_of_counts"]}) else column_names().get(name)


def named_labels(lines: Iterable[str]) -> dict[str, str]:
    """The labels in lines such as "Sex: Females" or "Age class: 5 years"."""
    tests = {"sex": lambda text: sex_word(text) or is_total(text), "age": parse_age, "year": parse_time, "region": bool}
    pairs = ((_name_of(name), label.strip()) for name, _, label in (line.partition(":") for line in lines))
    return {name: label for name, label in pairs if name in tests and tests[name](label)}


def is_remark(line: str) -> bool:
    """Whether a line speaks about the table, as "Note: …" or a long sentence does, and is not its title."""
    parts = words(line)
    is_prose = len(parts) > 16 and line.rstrip('"').endswith(".") and not says("life_table", [" ".join(parts[:8])])
    return is_prose or (len(parts) > 1 and column_names().get(parts[0]) == "remark" and ":" in line[:20])


def says(pattern: str, lines: Iterable[str]) -> bool:
    return any(re.search(load("titles")[pattern], subject(line)) for line in lines)


def is_derived(text: str) -> bool:
    """Whether a heading or a title speaks of rates, shares or the like."""
    return says("a_rate", [text]) or says("derived", [text])


def years_named(lines: Iterable[str]) -> list[str]:
    return list(dict.fromkeys(year for line in lines for year in _YEARS.findall(subject(line)) if parse_time(year)))


def fields_named(lines: Iterable[str]) -> set[str]:
    """The columns that these lines mention. Short names such as "n" and "ex" are too common to count."""
    names = column_names()
    runs = (phrase for line in lines for _, _, phrase in phrases(words(subject(line[:LABEL_CHARACTERS]))))
    return {names[phrase] for phrase in runs if len(phrase) > 3 and phrase in names}


def references(lines: Iterable[str], years: Collection[int] | None = None) -> set[str]:
    """The usual reference days of a population that these lines mention. Dates outside `years` are skipped."""

    def is_meant(following: str) -> bool:
        year = re.match(r"[ .,]*(?:de )?(\d{4})", following)
        return years is None or not year or int(year[1]) in years

    found = set()
    for text in (subject(part) for line in lines for part in line.split("#")):
        found |= {day for name, day in _REFERENCES.items() if re.search(load("titles")[name], text)}
        days = [_day(match) for pattern in _DAYS for match in pattern.finditer(text) if is_meant(text[match.end() :])]
        dates = (parse_date(date) for date in _DATE.findall(text))
        days += [(date.month, date.day) for date in dates if date and is_meant(str(date.year))]
        found |= {_USUAL_DAYS[day] for day in days if day in _USUAL_DAYS}
    return found


def without_reference(text: str) -> str:
    """A column's name without its day: "Population on 1 January" is a population."""
    text = re.sub(r"\b(?:am )?(?:31\.12|0?1\.0?1)\.(?!\d)", "", fold(text))
    for pattern in _DAYS:
        text = pattern.sub(lambda match: "" if _day(match) in _USUAL_DAYS else match[0], text)
    return text


def _day(match: re.Match[str]) -> tuple[int, int]:
    return month_name(match["month"]) or 0, int(match["day"])


def labels_in(lines: Iterable[str], *, names: bool = False) -> dict[str, str]:
    """The one sex and the one year or date that these lines give, if they do.

    A year counts only in a line that says what the figures are or says little else, unless the lines are `names`.
    """
    sexes, times = set(), set()
    for line in (line for line in lines if not is_remark(line)):
        text = fold(re.sub(load("titles")["accented_place"], "place", line[:LABEL_CHARACTERS]))
        text = subject(re.sub(load("titles")["other_year"], " ", text)).replace("_", " ")
        parts = words(re.sub(load("titles")["other_sex"], " ", text))
        sexes |= {sex_word(word) for word in parts if len(parts) < 3 or word not in load("titles")["not_a_sex"]} & {
            "female",
            "male",
        }
        if {"female", "male"} & set(map(sex_word, re.findall(load("titles")["second_sex"], text))) and sexes:
            sexes |= {"female", "male"}
        if (sex_word(_core(parts)) == TOTAL) or (names and sex_word(text) == TOTAL):
            sexes.add(TOTAL)
        dates = [date for date in _DATE.findall(text) if parse_date(date)]
        years = [year for year in _YEARS.findall(_DATE.sub(" ", text)) if parse_time(year)]
        fields = fields_named([text])
        rest = [word for word in parts if not word.isdecimal() and not sex_word(word) and word != "mid"]
        if names or not rest or any(map(is_figure, fields)) or "year" in fields or says("life_table", [text]):
            # Beside a period, a single year is when the figures were drawn up.
            periods = [year for year in years if (time := parse_time(year)) and time.years > 1]
            is_drawn_up = len(periods) == 1 and years[0] == periods[0] and all(y > periods[0][:4] for y in years[1:])
            times |= set(dates if "population" in fields else []) or set(
                periods if is_drawn_up and "," in text else years
            )
    found = {"sex": sexes, "year": times}
    return {kind: values.pop() for kind, values in found.items() if len(values) == 1}


def own_labels(titles: Sequence[str], sheet: str) -> dict[str, str]:
    """The labels of one table among several, from its titles and the name of its sheet."""
    titled = named_labels(titles) | labels_in(titles)
    found = titled | labels_in([sheet], names=True)
    if "year" in titled and found["year"] in titled["year"]:
        # A sheet may be named for one year of its period.
        found["year"] = titled["year"]
    return found | {kind: label for kind, label in heading_labels(sheet).items() if kind == "sex"}


def heading_labels(text: str) -> dict[str, str]:
    """The labels in a heading over rows: a sex, a year, a measure, or else its text as `section`."""
    if parse_time(text):
        return {"year": text}
    if sex_word(text) == TOTAL or is_total(text):
        return {"sex": TOTAL}
    parts = words(text)
    found = labels_in([text], names=True)
    if column_names().get("".join(parts)) is None and _core(parts) == "" and len("".join(parts)) > 3:
        found["sex"] = TOTAL
    rest = "".join(word for word in parts if not (word.isdecimal() or sex_word(word) or _is_padding(word)))
    if not rest and "sex" not in found and any(map(is_total, parts)):
        found["sex"] = TOTAL
    if is_figure(column_names().get(rest)):
        return found | {"measure": rest}
    if found and (not rest or column_names().get(rest) in ("year", "sex")):
        return found
    return found | {"section": text}


def _is_padding(word: str) -> bool:
    return word in filler() or word == "all" or is_total(word)


def _core(parts: list[str]) -> str:
    return "".join(word for word in parts if not _is_padding(word))
