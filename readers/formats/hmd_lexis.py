"""The Lexis database of the Human Mortality Database: six numbers a line, and no header."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.csv

from ..log import Unreadable
from ..raw import RawTable, from_arrow

_LINE = re.compile(r" *(\d{4}), *(\d+), *([12]), *(\d{4}), *-?[\d.]+, *-?[\d.]+\s*")
_COLUMNS = ("year", "age", "triangle", "cohort", "stock", "deaths")


def is_lexis(head: str) -> bool:
    """Whether the lines hold a consistent year, age, triangle and cohort, then population and deaths."""
    matches = [_LINE.fullmatch(line) for line in head.splitlines()[:4]]
    return len(matches) == 4 and all(
        match and int(match[1]) - int(match[2]) - int(match[3]) + 1 == int(match[4]) for match in matches
    )


def read_lexis(text: str, file_name: str) -> RawTable:
    """Read a Lexis file. Its stock is the population on 1 January (upper triangle) or the births (lower, age 0)."""
    try:
        read = pyarrow.csv.read_csv(
            pa.py_buffer(text.rstrip().replace(" ", "").encode()),
            pyarrow.csv.ReadOptions(column_names=_COLUMNS),
            convert_options=pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(_COLUMNS, pa.string())),
        )
    except pa.ArrowInvalid as error:
        raise Unreadable("ragged-row", f"A Lexis file has six numbers in each line ({error}). Correct it.") from None
    year, age, triangle, _, stock, deaths = (column.to_numpy() for column in read.columns)

    def where(wanted: np.ndarray, figures: np.ndarray) -> pa.Array:
        return pa.array(figures, pa.string(), mask=~wanted | np.isin(figures, ("-1", "-1.0", "-1.00")))

    columns = {
        "year": pa.array(year),
        "age": pa.array(age),
        "triangle": pa.array(np.select([triangle == "1", triangle == "2"], ["lower", "upper"], triangle)),
        "population": where(triangle == "2", stock),
        "births": where((triangle == "1") & (age == "0"), stock),
        "deaths": where(np.ones(len(age), bool), deaths),
    }
    if named := re.match(r"([fm])[A-Z]{3}", file_name):
        columns["sex"] = pa.repeat(named[1], len(age))
    table = from_arrow(list(columns), list(columns.values()), pa.array(np.arange(1, len(age) + 1)))
    table.titles, table.melted, table.decimal = ["Lexis database"], True, "."
    return table
