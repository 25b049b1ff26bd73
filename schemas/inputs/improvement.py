"""The `improvement` input: a scale by which mortality falls from year to year."""

from . import fields
from .base import AGE_KEY, Yearly
from .fields import Number, Whole, column
from .role import Role

_NO_RATE = (
    "impossible-value",
    "the rate is {value:.12g}, but 0.015 stands for a fall of 1.5 % a year, and 30 % is the most. Figures in per cent "
    "need scale = 0.01. Of factors such as 0.985, give 1 less the factor.",
)


class Improvement(Yearly):
    """Yearly rates for the projection method `scale`. Outside their ages and years, the nearest hold."""

    age: Whole = fields.age()
    age_width: Whole = fields.age_width()
    rate: Number = column(
        "By how much mortality falls from the year before to this one; negative if it rises.",
        gt=-0.3,
        lt=0.3,
        fault=_NO_RATE,
    )

    class Config(Yearly.Config):
        unique = AGE_KEY


IMPROVEMENT = Role(
    "improvement",
    Improvement,
    noun="rates of improvement",
    holds="rates",
    additive=False,
    reference=True,
    needed_every_year=False,
    needed_every_age=False,
    change_source=None,
)
