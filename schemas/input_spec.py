"""One entry of a recipe's `[inputs]`: a file, and whatever must be said to read it."""

import datetime
from typing import Any, Literal

from pydantic import Field, model_validator

from .model import Section


class InputSpec(Section):
    path: str = Field(description="A file or a glob, relative to the recipe.")
    sheet: str | None = Field(None, description="The sheet of a workbook.")
    columns: dict[str, str] = Field({}, description='The file\'s names for our columns: `{ deaths = "Anzahl" }`.')
    where: dict[str, Any] = Field({}, description='Keep only these rows: `{ kind = "census" }`.')
    constants: dict[str, Any] = Field({}, description='Columns that the file lacks: `{ sex = "male" }`.')
    reference: str | None = Field(None, description='The day of a population given by year: `"01-01"`, `"12-31"`.')
    dates: list[datetime.date] | None = Field(None, description="Use only the population counts of these dates.")
    year_of: Literal["occurrence", "registration"] = Field("occurrence", description="The year a death counts in.")
    overlap: Literal["error", "add", "replace"] = Field(
        "error", description="What to do with cells that an earlier file holds too."
    )

    @model_validator(mode="before")
    @classmethod
    def _from_path(cls, value: Any) -> Any:
        return {"path": value} if isinstance(value, str) else value
