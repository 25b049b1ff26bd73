"""The `migration` input."""

from . import fields
from .base import EVENT_KEY, Events
from .fields import Number
from .role import Role


class Migration(Events):
    """Arrivals and departures by time and age. Net migration is split by its sign."""

    immigrants: Number = fields.count("The number who arrive.")
    emigrants: Number = fields.count("The number who leave.")

    class Config(Events.Config):
        unique = EVENT_KEY


MIGRATION = Role(
    "migration",
    Migration,
    noun="migrants",
    holds="events",
    additive=True,
    reference=False,
    needed_every_year=True,
    needed_every_age=False,
    change_source="migration",
)
