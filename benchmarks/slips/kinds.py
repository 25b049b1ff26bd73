"""The kinds of slip. Each changes one file, at a place that a seeded generator picks."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .clean import Office, censuses, classes, counts, fund, register

Chance = np.random.Generator
Change = Callable[[pd.DataFrame, Chance], pd.DataFrame]
OTHER_SEX = {"female": "male", "male": "female"}


@dataclass(frozen=True)
class Slip:
    what: str
    office: Callable[[int], Office]
    file: str
    change: Change

    def __str__(self) -> str:
        return f"{self.office.__name__}: {self.what}"


def like_one(rows: pd.DataFrame, chance: Chance, *keys: str) -> pd.Series:
    """The rows that agree in these keys with one row, which is picked by chance."""
    picked = rows.iloc[chance.integers(len(rows))]
    return (rows[list(keys)] == picked[list(keys)]).all(axis=1)


def _figure(rows: pd.DataFrame) -> str:
    return next(name for name in ("deaths", "population", "births") if name in rows)


def lost(*keys: str) -> Change:
    return lambda rows, chance: rows[~like_one(rows, chance, *keys)]


def twice(*keys: str) -> Change:
    return lambda rows, chance: pd.concat([rows, rows[like_one(rows, chance, *keys)] if keys else rows])


def figures(change: Callable[[pd.Series], pd.Series], *keys: str) -> Change:
    """Of the rows that share these keys with one row; without keys, of all rows."""

    def changed(rows: pd.DataFrame, chance: Chance) -> pd.DataFrame:
        name, chosen = _figure(rows), like_one(rows, chance, *keys) if keys else pd.Series(True, rows.index)
        return rows.assign(**{name: rows[name].astype(object).mask(chosen, change(rows.loc[chosen, name]))})

    return changed


def swapped_sexes(*keys: str) -> Change:
    def changed(rows: pd.DataFrame, chance: Chance) -> pd.DataFrame:
        chosen = like_one(rows, chance, *keys) if keys else pd.Series(True, rows.index)
        return rows.assign(sex=rows["sex"].mask(chosen, rows["sex"].map(OTHER_SEX)))

    return changed


def relabelled(column: str, label: Callable[[pd.Series], pd.Series]) -> Change:
    return lambda rows, chance: rows.assign(**{column: label(rows[column])})


def without(column: str, test: Callable[[pd.Series], pd.Series]) -> Change:
    return lambda rows, chance: rows[~test(rows[column])]


def some(share: float, column: str, value: object) -> Change:
    return lambda rows, chance: rows.assign(**{column: rows[column].mask(chance.random(len(rows)) < share, value)})


def total_as_unknown_age(rows: pd.DataFrame, chance: Chance) -> pd.DataFrame:
    totals = rows.drop(columns="age").groupby(["region", "sex", "year"]).sum().reset_index()
    return pd.concat([rows, totals.assign(age="")])


def total_as_region(rows: pd.DataFrame, chance: Chance) -> pd.DataFrame:
    return rows.assign(region=rows["region"].mask(like_one(rows, chance, "region"), "Total"))


def day_and_month_swapped(dates: pd.Series) -> pd.Series:
    swapped = dates.str[:4] + dates.str[7:] + dates.str[4:7]
    return swapped.where(dates.str[8:].astype(int) <= 12, dates)


def a_decade_halved(rows: pd.DataFrame, chance: Chance) -> pd.DataFrame:
    chosen = like_one(rows, chance, "region", "sex", "year") & rows["age"].str.fullmatch(r"6\d")
    return rows.assign(deaths=rows["deaths"].mask(chosen, rows["deaths"] // 2))


def lower_triangles_lost(rows: pd.DataFrame, chance: Chance) -> pd.DataFrame:
    return rows[~(like_one(rows, chance, "year") & (rows["year"] - rows["age"] == rows["birth_year"]))]


def deaths_without_exit(rows: pd.DataFrame, chance: Chance) -> pd.DataFrame:
    late = rows["exit_reason"].eq("death").fillna(False) & (rows["date_of_exit"] >= "2022").fillna(False)
    return rows.assign(date_of_exit=rows["date_of_exit"].mask(late), exit_reason=rows["exit_reason"].mask(late))


def another_word_for_death(rows: pd.DataFrame, chance: Chance) -> pd.DataFrame:
    chosen = rows["exit_reason"].eq("death").fillna(False) & (chance.random(len(rows)) < 0.4)
    return rows.assign(exit_reason=rows["exit_reason"].mask(chosen, "deceased"))


TABLE = ("region", "sex", "year")
CELL = (*TABLE, "age")

SLIPS = (
    *(
        slip
        for office in (counts, classes)
        for file in ("deaths", "population")
        for slip in (
            Slip(f"a row of {file} is lost", office, file, lost(*CELL)),
            Slip(f"one age of {file} is lost throughout", office, file, lost("age")),
            Slip(f"age 0 of {file} is lost", office, file, without("age", lambda age: age == "0")),
            Slip(f"the open class of {file} is lost", office, file, without("age", lambda age: age.str.endswith("+"))),
            Slip(f"a figure of {file} has a digit too many", office, file, figures(lambda n: n * 10 + 3, *CELL)),
            Slip(f"a figure of {file} lacks its last digit", office, file, figures(lambda n: n // 10, *CELL)),
            Slip(f"a zero stands for a missing figure of {file}", office, file, figures(lambda n: n * 0, *CELL)),
            Slip(f"the sexes of {file} are swapped", office, file, swapped_sexes()),
            Slip(f"the {file} are in thousands", office, file, figures(lambda n: n / 1000)),
            Slip(
                f"a column of {file} has slid by one age",
                office,
                file,
                figures(lambda n: n.shift(fill_value=0), *TABLE),
            ),
        )
    ),
    Slip("one sex of a region's year is lost", counts, "deaths", lost(*TABLE)),
    Slip("one sex is lost throughout", counts, "deaths", lost("sex")),
    Slip("a region's deaths are lost", counts, "deaths", lost("region")),
    Slip("a region's population is lost in one year", counts, "population", lost("region", "year")),
    Slip("a year of deaths is lost", counts, "deaths", lost("year")),
    Slip("a row stands twice", counts, "deaths", twice(*CELL)),
    Slip("the whole file stands twice", counts, "deaths", twice()),
    Slip("a region's year of deaths is doubled", counts, "deaths", figures(lambda n: n * 2, "region", "year")),
    Slip(
        "a region's year of deaths lacks a quarter", counts, "deaths", figures(lambda n: n * 3 // 4, "region", "year")
    ),
    Slip("zeros stand for a region's missing year", counts, "deaths", figures(lambda n: n * 0, "region", "year")),
    Slip("the sexes are swapped in a region's year", counts, "deaths", swapped_sexes("region", "year")),
    Slip("a table's deaths at 60 to 69 are halved", counts, "deaths", a_decade_halved),
    Slip("a figure is negative", counts, "deaths", figures(lambda n: -n - 1, *CELL)),
    Slip("a figure has the letter O for a zero", counts, "population", figures(lambda n: n.astype(str) + "O", *CELL)),
    Slip("the deaths' years are one too high", counts, "deaths", relabelled("year", lambda year: year + 1)),
    Slip("a region is labelled as the total", counts, "deaths", total_as_region),
    Slip("totals over ages have no label", counts, "deaths", total_as_unknown_age),
    Slip(
        "one year is written as 2011/12", classes, "deaths", relabelled("year", lambda year: year.astype(str) + "/12")
    ),
    Slip("the deaths are those of two years", classes, "deaths", figures(lambda n: n * 2)),
    Slip("a month is lost", register, "deaths", without("date_of_death", lambda day: day.str.startswith("2012-06"))),
    Slip(
        "the first three weeks are lost", register, "deaths", without("date_of_death", lambda day: day < "2011-01-22")
    ),
    Slip("the last three weeks are lost", register, "deaths", without("date_of_death", lambda day: day > "2013-12-10")),
    Slip(
        "a fortnight is lost",
        register,
        "deaths",
        without("date_of_death", lambda day: day.between("2012-03-08", "2012-03-21")),
    ),
    Slip("the whole file stands twice", register, "deaths", twice()),
    Slip(
        "the file stands twice, without ids",
        register,
        "deaths",
        lambda rows, _: pd.concat([rows, rows]).drop(columns="id"),
    ),
    Slip("one in twenty is born on 1 January 1900", register, "deaths", some(0.05, "date_of_birth", "1900-01-01")),
    Slip("one in twenty has no sex", register, "deaths", some(0.05, "sex", "")),
    Slip("a few die before they are born", register, "deaths", some(0.002, "date_of_birth", "2030-01-01")),
    Slip("day and month of death are swapped", register, "deaths", relabelled("date_of_death", day_and_month_swapped)),
    Slip("infants are left out", register, "deaths", lambda rows, _: rows[rows["date_of_birth"] < "2010"]),
    Slip("the population's ages are one too high", register, "population", relabelled("age", lambda age: age + 1)),
    Slip("a census lacks one sex", censuses, "population", lost("date", "sex")),
    Slip("a census lacks one age", censuses, "population", lost("date", "sex", "age")),
    Slip(
        "a census figure has a digit too many", censuses, "population", figures(lambda n: n * 10, "date", "sex", "age")
    ),
    Slip("a census is in thousands", censuses, "population", figures(lambda n: n / 1000, "date")),
    Slip("the sexes of one census are swapped", censuses, "population", swapped_sexes("date")),
    Slip("a year of births is lost", censuses, "births", lost("year")),
    Slip("a year's births lack a digit", censuses, "births", figures(lambda n: n // 10, "year", "sex")),
    Slip("a year lacks its lower triangles", censuses, "deaths", lower_triangles_lost),
    Slip("the whole file stands twice", fund, "members", twice()),
    Slip("a few are born on 1 January 1900", fund, "members", some(0.003, "date_of_birth", "1900-01-01")),
    Slip("some deaths have another word", fund, "members", another_word_for_death),
    Slip("the last years' deaths were not entered", fund, "members", deaths_without_exit),
    Slip("a few leave before they enter", fund, "members", some(0.002, "date_of_exit", "1990-01-01")),
)
