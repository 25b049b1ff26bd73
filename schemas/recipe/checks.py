"""A recipe's `[checks]`: the gates, and their limits by level."""

from collections.abc import Collection, Mapping
from math import inf
from typing import Annotated

from pydantic import Discriminator, Field, Tag

from .section import Section

_Years = Annotated[float, Field(ge=0)]
Limit = Annotated[
    Annotated[_Years, Tag("[number]")] | Annotated[dict[str, _Years], Tag("[table]")],
    Discriminator(lambda value: "[table]" if isinstance(value, Mapping) else "[number]"),
]


class Checks(Section):
    """Gates: a release that fails one is held as a draft."""

    max_e0_change: Limit | None = Field(
        None,
        description="Largest change in e0 against the last release: years, or by level, as `{ total = 0.1 }`.",
    )
    max_e0_step: Limit | None = Field(
        None, description="Largest change in e0 against the period before: years, or by level."
    )
    allow_noise: bool = Field(False, description="A change within a table's own sampling noise passes both limits.")
    warnings_as_errors: bool = Field(False, description="Hold a release that has any warning.")

    def require_levels(self, totals: Collection[str]) -> None:
        """Refuse a limit for a level that the tables cannot have: it would never hold anything."""
        known = sorted({"region", "total", "default", *map(str.casefold, totals)})
        for key, limit in self:
            for level in limit if isinstance(limit, dict) else ():
                if level.casefold() not in known:
                    raise ValueError(
                        f"{key} names the level {level!r}. Add it to `totals`, or choose from: {', '.join(known)}"
                    )


def limit_at(limit: Limit, levels: Collection[str]) -> float:
    """The strictest limit among a table's levels; or else the default, or none."""
    if not isinstance(limit, dict):
        return limit
    named = {level.casefold(): years for level, years in limit.items()}
    own = (named[level] for level in map(str.casefold, levels) if level in named)
    return min(own, default=named.get("default", inf))
