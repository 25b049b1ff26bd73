"""The parts of a recipe that say which periods and ages the tables have."""

import re
from itertools import pairwise
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, model_serializer, model_validator

from ...demography.labels import span_label
from .section import Section


class Span(Section):
    """Whole calendar years, both included. Written `1920` or `"1881-1888"`."""

    first: int
    last: int

    @model_validator(mode="before")
    @classmethod
    def _parse(cls, value: Any) -> Any:
        if not isinstance(value, str | int):
            return value
        match = re.fullmatch(r"\s*(\d{1,4})\s*(?:[-–/]\s*(\d{4}|\d{2})\s*)?", str(value))
        if not match:
            raise ValueError(f'{value!r} is no period: write "annual", a year, or years such as "1881-1888"')
        first, end = match[1], match[2] or match[1]
        last = int(first[: len(first) - len(end)] + end)
        if last < int(first):
            raise ValueError(f"{value!r} ends before it begins: write both years in full, the earlier first")
        return {"first": int(first), "last": last}

    @model_serializer
    def __str__(self) -> str:
        return span_label(self.first, self.last)


class PeriodRule(Section):
    """A rule that makes periods from whichever years have data."""

    span: Annotated[int, Field(ge=1)] | Literal["intercensal", "all"] = Field(
        1, description="Years in a period; or one period from each census to the next; or one for all years."
    )
    step: int | None = Field(None, ge=1, description="Years from one period to the next; by default the span.")
    first: int | None = Field(None, alias="from", description="The first year; by default the first with data.")
    last: int | None = Field(None, alias="to", description="The last year; by default the last with data.")
    aligned: bool = Field(
        False, description="Start at multiples of the span; the ends may be shorter, but not a single year."
    )


def _parse_periods(value: Any) -> Any:
    # Parsed here so that a fault is reported once, and not for each member of the union.
    if value is None or isinstance(value, PeriodRule):
        return value
    if isinstance(value, dict):
        return PeriodRule.model_validate(value)
    if value in ("annual", "intercensal", "all"):
        return PeriodRule.model_validate({} if value == "annual" else {"span": value})
    if not (spans := [Span.model_validate(span) for span in (value if isinstance(value, list) else [value])]):
        raise ValueError('name at least one period, or write "annual"')
    return spans


PeriodChoice = Annotated[list[Span] | PeriodRule | None, BeforeValidator(_parse_periods)]


class AgeLayout(Section):
    """The ages of the published table, where they differ from those of the counts."""

    classes: Literal["abridged"] | list[int] | None = Field(
        None, description='`"abridged"` (0, 1, 5, 10, …) or the lower bounds of the classes; the last is open.'
    )
    first: int | None = Field(None, alias="from", ge=0, description="The age that takes the radix.")
    abridge: Literal["table", "counts", "mean-q"] = Field(
        "table",
        description="`table` keeps l and sums L of the full table; `counts` sums the counts before estimating; "
        "`mean-q` takes the plain mean of the single ages' q, as Grütter-Mojon did.",
    )

    @model_validator(mode="before")
    @classmethod
    def _parse(cls, value: Any) -> Any:
        if value == "single":
            return {}
        return {"classes": value} if isinstance(value, str | list) else value

    @model_validator(mode="after")
    def _rising(self) -> "AgeLayout":
        bounds = self.classes
        if isinstance(bounds, list) and (not bounds or bounds[0] < 0 or any(a >= b for a, b in pairwise(bounds))):
            raise ValueError("the lower bounds of the classes must rise from 0 or above, such as [0, 1, 5, 10]")
        return self

    def bounds(self, first: int, open_from: int) -> tuple[int, ...]:
        """The lower bounds of the classes asked for, within these ages; empty if the table keeps its own."""
        if self.classes == "abridged":
            return tuple(age for age in range(first, open_from + 1) if age in (first, 1) or age % 5 == 0)
        return tuple(self.classes or ())
