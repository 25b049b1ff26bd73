"""The national tables of ONS, Destatis and Eurostat."""

import io
import re
from pathlib import Path

import pandas as pd

from .comparison import Section, compare
from .example import CELL, at_ages, example

_GERMAN_SEXES = {"männlich": "male", "weiblich": "female"}


def england_and_wales(data: Path) -> Section:
    folder = data / "ons-england-wales"
    theirs = _ons_tables(folder / "nationallifetables3yearenglandandwales.xls")
    with example("england-wales", folder) as run:
        ours = run.life_table()
    return Section(
        "England and Wales 1980–2018: Office for National Statistics",
        """
`examples/england-wales`, preset `ons`, against all 37 national life tables. ONS makes age 0 from births and infant
deaths by month, and ages from 90 from its estimates of the very old. These files hold neither, so we take age 0 from
the mid-year population and carry 90+ on by Kannisto's law. The last rows give the gaps that this leaves.
""",
        [
            compare("**m** at 1–89", ours["mx"], at_ages(theirs["mx"], 1, 89), 5e-7),
            compare("**q** at 1–89", ours["qx"], at_ages(theirs["qx"], 1, 89), 5e-7),
            compare("q0", ours["qx"], at_ages(theirs["qx"], 0), None),
            compare("e90", ours["ex"], at_ages(theirs["ex"], 90), None),
            compare("e0, printed to two decimals", ours["ex"], at_ages(theirs["ex"], 0), None),
        ],
    )


def germany(data: Path) -> Section:
    folder = data / "destatis-germany"
    theirs = _destatis_table(folder / "tafel-16-18.xlsx")
    with example("germany", folder) as run:
        ours = run.life_table()
    return Section(
        "Germany 2016/18: Statistisches Bundesamt",
        """
`examples/germany`, preset `destatis`. These tables give neither the infants' year of birth nor the population by single
age from 85. We split the infant deaths by the HMD's regression for Rahts's formula, and carry 85+ on by Kannisto's law.
The last rows give the gaps that this leaves.
""",
        [
            compare("**q** at 1–84", ours["qx"], at_ages(theirs["qx"], 1, 84), 1e-7),
            compare("q0", ours["qx"], at_ages(theirs["qx"], 0), None),
            compare("e85", ours["ex"], at_ages(theirs["ex"], 85), None),
            compare("e0", ours["ex"], at_ages(theirs["ex"], 0), None),
        ],
    )


def sweden(data: Path) -> Section:
    theirs = _eurostat_expectancies(data / "eurostat" / "demo_mlexpec.tsv", "SE", range(1968, 2018))
    odd = theirs.index.droplevel("age").isin([("female", 2000)])
    with example("sweden", data / "scb") as run:
        ours = run.life_table()
    return Section(
        "Sweden 1968–2017: Eurostat",
        """
`examples/sweden`, preset `eurostat`, from Statistics Sweden's counts. Eurostat prints one decimal, which alone allows a
gap of 0.05. Its figures for females in 2000 do not follow from these counts; we do not know why.
""",
        [
            compare("**e** at every age, but females in 2000", ours["ex"], theirs.loc[~odd], 0.06),
            compare("e of females in 2000", ours["ex"], theirs.loc[odd], None),
        ],
    )


def _ons_tables(path: Path) -> pd.DataFrame:
    tables = {}
    for name, sheet in pd.read_excel(path, sheet_name=None, header=None, skiprows=7, engine="calamine").items():
        if re.fullmatch(r"\d{4}-\d{4}", name):
            for sex, first in (("male", 1), ("female", 7)):
                columns = sheet.iloc[:101, first : first + 5].astype(float)
                tables[sex, int(name[:4])] = columns.set_axis(["mx", "qx", "lx", "dx", "ex"], axis=1)
    return pd.concat(tables, names=CELL)


def _destatis_table(path: Path) -> pd.DataFrame:
    tables = {}
    for german, sex in _GERMAN_SEXES.items():
        sheet = pd.read_excel(path, f"Deutschland {german}", header=None, skiprows=15, nrows=101, engine="calamine")
        tables[sex, 2016] = sheet.iloc[:, [3, 9]].set_axis(["qx", "ex"], axis=1)
    return pd.concat(tables, names=CELL)


def _eurostat_expectancies(path: Path, country: str, years: range) -> pd.Series:
    text = path.read_text(encoding="utf-8").replace(",", " ")
    rows = pd.read_csv(io.StringIO(text), sep=r"\s+", na_values=":")
    rows = rows.loc[(rows["geo\\time"] == country) & rows["sex"].isin(["F", "M"])]
    rows["sex"] = rows["sex"].map({"F": "female", "M": "male"})
    rows["age"] = rows["age"].replace("Y_LT1", "0").str.extract(r"(\d+)")[0].astype(int)
    by_year = {year: rows.set_index(["sex", "age"])[str(year)] for year in years}
    return pd.concat(by_year, names=["year"]).reorder_levels(CELL)
