"""The types of the models' columns, and the ranges that several models share."""

from typing import Any

import pandera.pandas as pa
from pandera.engines import pyarrow_engine

from . import UNDATED

Text = pyarrow_engine.ArrowString
Whole = pyarrow_engine.ArrowInt16
Number = pyarrow_engine.ArrowFloat64
Day = pyarrow_engine.ArrowDate32
Flag = pyarrow_engine.ArrowBool

OLDEST_AGE = 130
LARGEST_COUNT = 1e14
FIRST_YEAR, LAST_YEAR = 1500, 2200
IMPOSSIBLE_YEAR = f"the year {{year}} is not between {FIRST_YEAR} and {LAST_YEAR}. Write years in full."


def column(description: str, *, fault: tuple[str, str] | None = None, secondary: bool = False, **range_: Any) -> Any:
    """A column that may be null, with a range in pandera's words, such as `ge=0`.

    `fault` is the code and the message for a value outside the range; the message can use `{column}` and `{value}`.
    A `secondary` figure only adds to the others: a file cannot give it alone.
    """
    return pa.Field(nullable=True, description=description, metadata={"fault": fault, "secondary": secondary}, **range_)


def count(description: str) -> Any:
    """A count. It is null where the file marks it as missing or withheld."""
    faults = {
        "greater_than_or_equal_to": ("negative-count", "{column} is {value:.12g}, but a count cannot be negative."),
        "less_than": ("infinite-count", "{column} is {value:.12g}, which is no count."),
    }
    return pa.Field(ge=0, lt=LARGEST_COUNT, nullable=True, description=description, metadata={"faults": faults})


def not_negative(description: str, *, secondary: bool = False) -> Any:
    fault = ("impossible-value", "{column} is {value:.12g}, but must be finite and not negative.")
    return column(description, ge=0, lt=float("inf"), fault=fault, secondary=secondary)


def age() -> Any:
    message = f"age {{value}} is not between 0 and {OLDEST_AGE}. If it is a code for no age, write `unknown`."
    return column(
        "The lower bound of the age class; null if unknown.", ge=0, le=OLDEST_AGE, fault=("impossible-age", message)
    )


def age_width() -> Any:
    return column("The width of the class in years; null if it is open.")


def year() -> Any:
    return column(f"The first calendar year; {UNDATED} in a file without years.")


def month() -> Any:
    return column("The month; null if unknown.", ge=1, le=12, fault=("impossible-month", "there is no month {value}."))
