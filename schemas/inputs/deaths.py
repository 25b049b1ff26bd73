"""The inputs `deaths` and `deaths_by_cause`."""

from . import TOTAL, fields
from .base import EVENT_KEY, Events, WithYearsLived
from .fields import Number, Text, column
from .role import Role


class DeathsByCause(Events):
    """Deaths by time, age and cause."""

    cause: Text = column(f"As the file spells it; `{TOTAL}` for all causes together; null without causes.")
    deaths: Number = fields.count("The number of deaths.")

    class Config(Events.Config):
        unique = [*EVENT_KEY, "cause"]


class Deaths(DeathsByCause, WithYearsLived):  # pyright: ignore[reportIncompatibleVariableOverride]
    """Deaths by time and age. A release stores all causes together here."""

    ax: Number = fields.not_negative("The years lived in the age class by those who die in it.", secondary=True)
    deaths_squared: Number = fields.not_negative(
        "For members with weights, the sum of the squared weights, which the variance needs.", secondary=True
    )


DEATHS = Role(
    "deaths",
    Deaths,
    noun="deaths",
    holds="events",
    additive=True,
    reference=False,
    needed_every_year=True,
    needed_every_age=True,
    change_source="deaths",
)


DEATHS_BY_CAUSE = Role(
    "deaths_by_cause",
    DeathsByCause,
    noun="deaths by cause",
    holds="events",
    additive=True,
    reference=False,
    needed_every_year=False,
    needed_every_age=False,
    change_source=None,
)
