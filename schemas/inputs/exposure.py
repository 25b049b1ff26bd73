"""The `exposure` input."""

from . import fields
from .base import AGE_KEY, Yearly
from .fields import Number, Whole
from .role import Role


class Exposure(Yearly):
    """Time lived at each age."""

    age: Whole = fields.age()
    age_width: Whole = fields.age_width()
    exposure: Number = fields.count("Person-years.")

    class Config(Yearly.Config):
        unique = AGE_KEY


EXPOSURE = Role(
    "exposure",
    Exposure,
    noun="exposures",
    holds="person-years",
    additive=True,
    reference=False,
    needed_every_year=True,
    needed_every_age=True,
    change_source="population",
)
