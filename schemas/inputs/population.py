"""The `population` input: censuses or estimates."""

import numpy as np
import pandas as pd
import pandera.pandas as pa

from ...demography.arrays import Array
from . import fields
from .base import Grouped, Passes, WithBirthYear
from .fields import FIRST_YEAR, IMPOSSIBLE_YEAR, LAST_YEAR, Day, Flag, Number, Text, Whole, column
from .role import Role


class Population(Grouped, WithBirthYear):
    """People on a day, by age or by year of birth."""

    date: Day = column("The day at whose start the count holds: 31 December is the next 1 January. Null if not given.")
    old_territory: Flag = column("True on the count before a change of territory. The count after has the same date.")
    kind: Text = column("`census`, `estimate` or null.", isin=("census", "estimate"))
    age: Whole = fields.age()
    age_width: Whole = fields.age_width()
    birth_year: Whole = column("In place of `age`. With a null `age_width`, that year and all before.")
    population: Number = fields.count("The number of people.")

    class Config(Grouped.Config):
        unique = ["region", "sex", "date", "old_territory", "kind", "age", "age_width", "birth_year"]

    @classmethod
    def calendar_years(cls, rows: pd.DataFrame) -> tuple[Array, Array]:
        return rows["date"].dt.year.to_numpy(float, na_value=np.nan), np.ones(len(rows))

    @pa.check("date", title="impossible-year", error=IMPOSSIBLE_YEAR)
    @classmethod
    def year_is_possible(cls, date: pd.Series) -> Passes:
        return date.dt.year.between(FIRST_YEAR, LAST_YEAR)


POPULATION = Role(
    "population",
    Population,
    noun="population counts",
    holds="people",
    additive=True,
    reference=False,
    needed_every_year=True,
    needed_every_age=True,
    change_source="population",
)
