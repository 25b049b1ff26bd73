"""A recipe's `[projection]` and `[annuities]`."""

import datetime
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from ...demography.errors import RecipeError
from ...demography.families import PROJECTION
from ...demography.registry import Choice
from ..inputs.fields import FIRST_YEAR, LAST_YEAR
from .methods import parse_method
from .section import Section, as_list
from .table_shape import Span

Year = Annotated[int, Field(ge=FIRST_YEAR, le=LAST_YEAR)]
SHOCK_YEARS = (1918, 2020, 2021)
USUAL_HORIZON = 30


class Cohorts(Section):
    first: Year = Field(alias="from", description="The first year of birth.")
    last: Year = Field(alias="to", description="The last year of birth.")
    convention: Literal["birth-year", "diagonal"] | None = Field(
        None,
        description="`birth-year` is for all who were born in a year, and takes the mean of the two calendar years in "
        "which they pass an age. `diagonal` is for those born on 1 January. By default `diagonal` with the methods "
        "`scale` and `constant`, and else `birth-year`.",
    )

    @model_validator(mode="before")
    @classmethod
    def _parse(cls, value: Any) -> Any:
        return dict(Span.model_validate(value)) if isinstance(value, str | int) else value

    @model_validator(mode="after")
    def _rising(self) -> Self:
        if self.first > self.last:
            raise ValueError(f"from = {self.first} is later than to = {self.last}. Swap them")
        return self


class Projection(Section):
    to: Year | None = Field(
        None, description=f"The last year to get a period table; by default {USUAL_HORIZON} years after the data."
    )
    method: dict[str, Any] = Field(
        "converging",  # pyright: ignore[reportAssignmentType]
        validate_default=True,
        description="`converging`, `lee-carter`, `li-lee`, `cbd`, `apc`, `scale` or `constant`; or a table with a "
        "`name` and [options](methods.md#projection).",
    )
    first: Year | None = Field(None, alias="from", description="The first year to fit; by default the tables' first.")
    leave_out: Annotated[list[Year], BeforeValidator(as_list)] = Field(
        list(SHOCK_YEARS), description="Shock years, which are not fitted: by default 1918, 2020 and 2021."
    )
    cohorts: Cohorts | None = Field(None, description="The years of birth to get tables: `{ from = 1940, to = 2025 }`.")

    @field_validator("method", mode="before")
    @classmethod
    def _written_out(cls, entry: Any) -> dict[str, Any]:
        """With every option, so that a release records its assumptions."""
        try:
            choice = parse_method(PROJECTION, entry, "", Choice("converging"))
        except RecipeError as error:
            raise ValueError(error.message.removeprefix(": ").strip().rstrip(".")) from None
        return {"name": choice.name, **choice.options}

    @field_validator("leave_out")
    @classmethod
    def _sorted(cls, years: list[int]) -> list[int]:
        return sorted(set(years))

    @property
    def choice(self) -> Choice:
        return Choice(self.method["name"], {key: value for key, value in self.method.items() if key != "name"})

    @property
    def is_fitted(self) -> bool:
        """Whether its method is fitted to counts. The others improve a finished table."""
        return bool(PROJECTION.methods[self.method["name"]].needs)

    @property
    def convention(self) -> Literal["birth-year", "diagonal"]:
        return (self.cohorts and self.cohorts.convention) or ("birth-year" if self.is_fitted else "diagonal")


def _as_day(value: Any) -> Any:
    return datetime.date(value, 1, 1) if isinstance(value, int) and FIRST_YEAR <= value <= LAST_YEAR else value


class Annuities(Section):
    valuation_date: (
        Annotated[
            datetime.date,
            BeforeValidator(_as_day),
            Field(ge=datetime.date(FIRST_YEAR, 1, 1), le=datetime.date(LAST_YEAR, 1, 1)),
        ]
        | None
    ) = Field(
        None,
        description="With `[projection]`: the day to which mortality is improved. A year means its 1 January, and so "
        "does the 31 December before. By default the day after the data end.",
    )
    deferred_to: int = Field(65, ge=1, le=110, description="The age at which deferred annuities start.")
    years: int | None = Field(None, ge=1, description="For how many years they are paid at most; by default for life.")
    in_arrears: bool = Field(False, description="Pay at the end of each month or year, and not at its start.")
    spouse: Literal["other-sex", "same-sex"] = Field(
        "other-sex", description="Whose table the second life takes. Both sexes together take their own."
    )
    spouse_younger_by: int = Field(3, ge=-50, le=50, description="In years. Of a woman, a husband is older by as much.")
    spouse_share: float = Field(0.6, ge=0, le=1, description="The share of the pension that goes on to the spouse.")
