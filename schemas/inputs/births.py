"""The inputs `births` and `births_by_month`."""

from . import fields
from .base import Yearly
from .fields import Number, Whole
from .role import Role


class Births(Yearly):
    """Live births by year or month."""

    month: Whole = fields.month()
    births: Number = fields.count("The number of births.")

    class Config(Yearly.Config):
        unique = ["region", "sex", "year", "years", "month"]


BIRTHS = Role(
    "births",
    Births,
    noun="births",
    holds="events",
    additive=True,
    reference=False,
    needed_every_year=True,
    needed_every_age=False,
    change_source="births",
)


BIRTHS_BY_MONTH = Role(
    "births_by_month",
    Births,
    noun="births by month",
    holds="events",
    additive=True,
    reference=True,
    needed_every_year=False,
    needed_every_age=False,
    change_source="births",
)
