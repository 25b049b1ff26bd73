"""The rules that each row of an input must meet on its own, as pandera schemas."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd
import pandera.pandas as pa
from numpy.typing import NDArray
from pandera.config import ValidationDepth, config_context
from pandera.errors import SchemaErrors

from .inputs import CELLS, UNDATED, VALUES, Role

OLDEST_AGE = 130
LARGEST_COUNT = 1e14
YEARS = (1500, 2200)


@dataclass(frozen=True)
class Rule:
    """`message` is filled in with the row's columns, and with the offending `column` and `value`."""

    code: str
    holds: Callable[[pd.Series], pd.Series]
    message: str


_COUNT = (
    Rule("negative-count", lambda count: count >= 0, "{column} is {value:.12g}, but a count cannot be negative."),
    Rule("infinite-count", lambda count: count < LARGEST_COUNT, "{column} is {value:.12g}, which is no count."),
)
_YEAR = Rule(
    "impossible-year",
    lambda year: year.between(*YEARS) | (year == UNDATED),
    f"the year {{value:.0f}} is not between {YEARS[0]} and {YEARS[1]}. Write years in full.",
)
_FINITE = Rule(
    "impossible-value",
    lambda value: (value >= 0) & (value < np.inf),
    "{column} is {value:.12g}, but must be finite and not negative.",
)
RULES: dict[str, tuple[Rule, ...]] = {
    **dict.fromkeys(("population", "exposure", "deaths", "births", "immigrants", "emigrants"), _COUNT),
    **dict.fromkeys(("mx", "lx", "ax", "ex", "deaths_squared"), (_FINITE,)),
    "qx": (
        Rule(
            "impossible-value",
            lambda qx: qx.between(0, 1),
            "qx is {value:.12g}, but a probability lies between 0 and 1. Divide figures per mille by 1000.",
        ),
    ),
    "year": (_YEAR,),
    "month": (Rule("impossible-month", lambda month: month.between(1, 12), "there is no month {value:.0f}."),),
    "age": (
        Rule(
            "impossible-age",
            lambda age: age.between(0, OLDEST_AGE),
            f"age {{value:.0f}} is not between 0 and {OLDEST_AGE}. If it is a code for no age, write `unknown`.",
        ),
    ),
    "cohort_age": (
        Rule(
            "impossible-birth-year",
            lambda age: age.between(0, OLDEST_AGE + 1),
            "someone born in {birth_year:.0f} cannot be alive in {year:.0f}. Correct the birth year.",
        ),
    ),
    "years_off_cohort": (
        Rule(
            "age-and-birth-year",
            lambda years: years == 0,
            "someone born in {birth_year:.0f} cannot be aged {age:.0f} in {year:.0f}. Correct one of the three.",
        ),
    ),
    "cohort_years": (
        Rule(
            "birth-year-without-year",
            lambda years: years == 1,
            "a birth year tells an age only within one calendar year. Give single years, or give ages.",
        ),
    ),
    "ax_over_width": (
        Rule("impossible-value", lambda excess: excess <= 0, "ax is {ax:.12g}, more years than the age class is wide."),
    ),
}


def checked_columns(role: Role) -> list[str]:
    """The columns of a reading that `broken_rules` needs."""
    needed = {*RULES, "date", "years", "age_width", "birth_year", "triangle"}
    return [name for name in CELLS[role] | VALUES[role] if name in needed]


def broken_rules(rows: pd.DataFrame) -> Iterator[tuple[Rule, str, pd.DataFrame]]:
    """Each rule that some rows break, with its column and those rows. Nulls break none."""
    rows = _with_relations(rows)
    columns = tuple(name for name in RULES if name in rows and rows.loc[:, name].count())
    try:
        with config_context(validation_enabled=True, validation_depth=ValidationDepth.SCHEMA_AND_DATA):
            _schema(columns).validate(rows.loc[:, list(columns)], lazy=True, inplace=True)
    except SchemaErrors as errors:
        for error in errors.schema_errors:
            column = str(error.schema.name)
            rule = RULES[column][error.check_index or 0]
            # pandera lists only the first cases; the rule itself gives them all at little cost.
            yield rule, column, rows.loc[~rule.holds(rows.loc[:, column]) & rows[column].notna()]


@cache
def _schema(columns: tuple[str, ...]) -> pa.DataFrameSchema:
    def checks(name: str) -> list[pa.Check]:
        return [pa.Check(rule.holds, name=rule.code, n_failure_cases=1) for rule in RULES[name]]

    return pa.DataFrameSchema({name: pa.Column(checks=checks(name), nullable=True) for name in columns})


def _with_relations(rows: pd.DataFrame) -> pd.DataFrame:
    """A rule between columns becomes a rule on one derived column, which pandera reports once a row."""
    if "date" in rows:
        rows = rows.assign(year=rows["date"].dt.year, years=1)
    if "ax" in rows:
        rows = rows.assign(ax_over_width=rows["ax"] - rows["age_width"])
    if "birth_year" not in rows or not rows.loc[:, "birth_year"].count():
        return rows
    dated = rows["year"].fillna(UNDATED) != UNDATED
    reached = (rows["year"] - rows["birth_year"]).where(dated)
    alone = rows["age"].isna() & rows["birth_year"].notna()
    return rows.assign(
        cohort_age=reached.where(alone),
        cohort_years=rows["years"].where(dated, 0).where(alone),
        years_off_cohort=_years_off_cohort(rows, reached.to_numpy(float)),
    )


def _years_off_cohort(rows: pd.DataFrame, reached: NDArray[np.float64]) -> NDArray[np.float64]:
    """How far the age reached in the year lies outside what the row's age class and triangle allow."""
    age, width = rows["age"].to_numpy(float), rows["age_width"].to_numpy(float, na_value=np.inf)
    least, most = age - (rows["years"].to_numpy(float) - 1), age + width
    if "triangle" in rows:
        least = least + (rows["triangle"] == "upper").to_numpy(bool)
        most = most - rows["triangle"].isin(["lower", "cohort", "cohort-age"]).to_numpy(bool)
    return np.maximum(least - reached, 0) + np.maximum(reached - most, 0)
