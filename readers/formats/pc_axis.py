"""PC-Axis (.px), the format of the Nordic offices and of Switzerland's."""

import re
from collections import defaultdict

from ..log import Unreadable, shown
from ..raw import RawTable
from .cube import Dimension, Unit, cube_table

_KEYWORD = r'\s*([A-Z][A-Z0-9_.-]*)(\[[^\]]*\])?(?:\(((?:"[^"]*"|[^")])*)\))?\s*='
_STATEMENT = re.compile(_KEYWORD + r'((?:"[^"]*"|[^";])*+);')
_USUAL = re.compile(
    r'(?:^|;)\s*(CHARSET|AXIS-VERSION|CODEPAGE|LANGUAGES?|DECIMALS|MATRIX|TITLE|STUB|HEADING) ?= ?["\d]'
)
_DATA = re.compile(r"\s*DATA\s*=")
# The figures end at a semicolon, unless more figures follow it: some writers end every row with one.
_FIGURES = re.compile(r'[^;]*(?:;\s*[-\d".][^;]*)*+')
_FIGURE = re.compile(r'"[^"]*"|[^\s,;\x1a]+')


def is_pc_axis(head: str) -> bool:
    """Whether the text opens with a keyword, and has one of the usual ones. Their order is free."""
    return bool(re.match(_KEYWORD, head) and _USUAL.search(head))


def read_pc_axis(text: str) -> RawTable:
    """Read the table in the file's first language."""
    keywords: dict[str, dict[str, list[str]]] = defaultdict(dict)
    place = 0
    while not (data := _DATA.match(text, place)):
        if not (statement := _STATEMENT.match(text, place)):
            message = "A PC-Axis keyword cannot be read here, or DATA is absent. Download the file again."
            raise Unreadable("damaged-file", message, text.count("\n", 0, place) + 2)
        keyword, language, subject, value = statement.groups()
        if not language:
            keywords[keyword][",".join(_strings(subject or ""))] = _strings(value)
        place = statement.end()
    if "KEYS" in keywords:
        raise Unreadable("unknown-format", "PC-Axis files with KEYS are not read. Export the table without them.")
    dimensions = []
    for name in keywords["STUB"].get("", []) + keywords["HEADING"].get("", []):
        if name not in keywords["VALUES"]:
            raise Unreadable("damaged-file", f"The file lacks the VALUES of {shown(name)}. Download it again.")
        dimensions.append(Dimension(name, keywords["VALUES"][name], keywords["CODES"].get(name, []), []))
    if not dimensions:
        raise Unreadable("damaged-file", "The file has neither STUB nor HEADING. Download it again.")
    figures, lines = [], []
    body = next(_FIGURES.finditer(text, data.end()))[0]
    for number, line in enumerate(body.split("\n"), text.count("\n", 0, data.end()) + 1):
        found = [figure.strip('"') for figure in _FIGURE.findall(line)]
        figures += found
        lines += [number] * len(found)
    units = {subject: " ".join(unit) for subject, unit in keywords["UNITS"].items()}
    contents = [each for each in dimensions if units.keys() & set(each.labels) - {""}]
    named = [each for each in contents if [each.name] == keywords["CONTVARIABLE"].get("")]
    measured = (named or contents or dimensions)[0]
    measured.units.extend(Unit(units.get(label) or units.get("", "")) for label in measured.labels)
    table = cube_table(dimensions, figures, lines)

    def texts(*wanted: str) -> list[str]:
        return [text for keyword in wanted for found in keywords[keyword].values() for text in found]

    table.titles = texts("TITLE", "CONTENTS", "DESCRIPTION") + [unit for unit in units.values() if Unit(unit).is_plain]
    table.remarks = texts("NOTE", "NOTEX", "REFPERIOD", "SOURCE")
    return table


def _strings(value: str) -> list[str]:
    """Commas separate strings; strings with no comma between them are one, continued on the next line."""
    items = re.findall(r'(?:"[^"]*"\s*)+', value)
    return ["".join(re.findall(r'"([^"]*)"', item)).strip() for item in items]
