"""A recipe's `[inequality]`, `[excess]` and `[years_lost]`."""

from pydantic import Field, field_validator

from ...demography.health.excess import FEWEST_BASE_YEARS
from .section import Labels, Section
from .table_shape import Span


class Inequality(Section):
    by: str = Field(description="An ordered grouping of `areas`, a column of `by`, or `region`.")
    order: Labels = Field(
        [], description="Its labels, the most deprived first. By default they go by their numbers, from 1 up."
    )


class Excess(Section):
    base: Span = Field(description='The years that say what to expect, such as `"2010-2019"`: at least three.')
    trend: bool = Field(True, description="Carry on their trend. With `false`, their mean rates are expected.")

    @field_validator("base")
    @classmethod
    def _long_enough(cls, base: Span) -> Span:
        if base.last - base.first + 1 < FEWEST_BASE_YEARS:
            raise ValueError(f'{base} is too short: name at least {FEWEST_BASE_YEARS} years, as in "2015-2019"')
        return base


class YearsLost(Section):
    before: int = Field(75, ge=1, le=120, description="The age below which a death counts as early.")
