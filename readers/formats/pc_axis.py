"""PC-Axis (.px), the format of the Nordic offices and of Switzerland's."""

import codecs
import re
from collections import defaultdict

from ..log import Unreadable, shown
from ..raw import RawTable
from .cube import Dimension, cube_table

SIGNATURE = re.compile(
    r'\s*(CHARSET|AXIS-VERSION|CODEPAGE|LANGUAGES?|CREATION-DATE|DECIMALS|MATRIX|TITLE|STUB) ?= ?["\d]'
)
_STATEMENT = re.compile(r'\s*([A-Z][A-Z0-9_-]*)(\[[^\]]*\])?(?:\(((?:"[^"]*"|[^")])*)\))?\s*=((?:"[^"]*"|[^";])*+);')
_DATA = re.compile(r"\s*DATA\s*=")
_FIGURE = re.compile(r'"[^"]*"|[^\s,;]+')


def declared_encoding(start: bytes) -> str | None:
    """The encoding in `CODEPAGE`. None if decoding needs no help, or the file was saved again as UTF-8."""
    match = re.search(rb'CODEPAGE ?= ?"([\w-]+)"', start)
    try:
        name = codecs.lookup(match[1].decode()).name if match and not start.startswith(codecs.BOM_UTF8) else None
    except LookupError:
        return None
    return name if name and name.startswith(("iso8859", "cp")) and name not in ("iso8859-1", "cp1252") else None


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
        dimensions.append(Dimension(name, keywords["VALUES"][name], keywords["CODES"].get(name, [])))
    if not dimensions:
        raise Unreadable("damaged-file", "The file has neither STUB nor HEADING. Download it again.")
    figures, lines = [], []
    for number, line in enumerate(
        text[data.end() :].partition(";")[0].split("\n"), text.count("\n", 0, data.end()) + 1
    ):
        found = [figure.strip('"') for figure in _FIGURE.findall(line)]
        figures += found
        lines += [number] * len(found)
    table = cube_table(dimensions, figures, lines)

    def texts(*wanted: str) -> list[str]:
        return [text for keyword in wanted for found in keywords[keyword].values() for text in found]

    table.titles = texts("TITLE", "CONTENTS", "DESCRIPTION", "UNITS")
    table.remarks = texts("NOTE", "NOTEX", "REFPERIOD", "SOURCE")
    return table


def _strings(value: str) -> list[str]:
    """Commas separate strings; strings with no comma between them are one, continued on the next line."""
    items = re.findall(r'(?:"[^"]*"\s*)+', value)
    return ["".join(re.findall(r'"([^"]*)"', item)).strip() for item in items]
