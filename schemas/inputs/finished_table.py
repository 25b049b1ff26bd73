"""The inputs `table` and `standard`: finished life tables."""

from . import fields
from .base import AGE_KEY, WithYearsLived, Yearly
from .fields import Number, Whole, column
from .role import Role

_NO_PROBABILITY = "qx is {value:.12g}, but a probability lies between 0 and 1. Per mille needs scale = 0.001."


class FinishedTable(Yearly, WithYearsLived):
    """A finished life table. The columns that the file lacks are null."""

    age: Whole = fields.age()
    age_width: Whole = fields.age_width()
    qx: Number = column("The probability of dying.", ge=0, le=1, fault=("impossible-value", _NO_PROBABILITY))
    mx: Number = fields.not_negative("Deaths per person-year.")
    lx: Number = fields.not_negative("Survivors, from any radix.")
    ax: Number = fields.not_negative("The years lived in the age class by those who die in it.", secondary=True)
    ex: Number = fields.not_negative("Life expectancy.")

    class Config(Yearly.Config):
        unique = AGE_KEY


TABLE = Role(
    "table",
    FinishedTable,
    noun="figures of the table",
    holds="rates",
    additive=False,
    reference=False,
    needed_every_year=True,
    needed_every_age=True,
    change_source="table",
)


STANDARD = Role(
    "standard",
    FinishedTable,
    noun="figures of the standard",
    holds="rates",
    additive=False,
    reference=True,
    needed_every_year=False,
    needed_every_age=True,
    change_source="standard",
)
