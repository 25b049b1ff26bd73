"""The `health` input: what share of the people is in bad health."""

import numpy as np
import pandas as pd
import pandera.pandas as pa

from . import fields
from .base import AGE_KEY, Passes, Yearly, floats, passes
from .fields import Number, Whole, column
from .role import Role

_NO_SHARE = (
    "impossible-value",
    "{column} is {value:.12g}, but must be a share from 0 to 1. Figures in per cent need scale = 0.01.",
)
_ROUNDING = 0.011


class Health(Yearly):
    """A survey's shares by age band, for healthy life expectancy. It needs all ages: state a value for children."""

    age: Whole = fields.age()
    age_width: Whole = fields.age_width()
    unhealthy: Number = column("The share in bad health.", ge=0, le=1, fault=_NO_SHARE)
    healthy: Number = column("The share in good health, in place of `unhealthy`.", ge=0, le=1, fault=_NO_SHARE)
    respondents: Number = fields.not_negative(
        "The effective size of the sample: the respondents over the design effect. The limits need it.", secondary=True
    )
    in_institutions: Number = column(
        "The share who live in institutions, whom the survey missed. They count as unhealthy.",
        ge=0,
        le=1,
        fault=_NO_SHARE,
        secondary=True,
    )

    class Config(Yearly.Config):
        unique = AGE_KEY

    @pa.dataframe_check(
        title="impossible-value",
        error="healthy is {healthy:.6g} and unhealthy {unhealthy:.6g}, which do not add up to 1. Give one of the two.",
    )
    @classmethod
    def shares_add_up(cls, rows: pd.DataFrame) -> Passes:
        return passes(rows, np.abs(floats(rows, "healthy") + floats(rows, "unhealthy") - 1) > _ROUNDING)


HEALTH = Role(
    "health",
    Health,
    noun="shares in bad health",
    holds="rates",
    additive=False,
    reference=True,
    needed_every_year=False,
    needed_every_age=False,
    change_source=None,
)
