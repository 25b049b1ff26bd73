"""The base of every part of a recipe."""

from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field


class Section(BaseModel):
    """Frozen, and strict about unknown keys, so that a misspelt one is never ignored."""

    model_config = ConfigDict(extra="forbid", frozen=True, validate_by_name=True, serialize_by_alias=True)


def as_list(value: Any) -> Any:
    """Where a recipe takes a list, it also takes one item."""
    return value if isinstance(value, list | tuple) else [value]


Labels = Annotated[list[Annotated[str, Field(coerce_numbers_to_str=True)]], BeforeValidator(as_list)]
