"""The Human Mortality Database's published files, by sex, year and age."""

from pathlib import Path

import pandas as pd

from .example import CELL

SEXES = {"f": "female", "m": "male", "b": "total"}


def statistics(path: Path) -> pd.DataFrame:
    """A file of the STATS folder. A period or an age class goes by its start."""
    rows = pd.read_csv(path, sep=r"\s+", skiprows=2, na_values=".", dtype={"Year": str, "Age": str})
    starts = {name.lower(): rows[name].str.extract(r"(\d+)")[0].astype(int) for name in ("Year", "Age") if name in rows}
    return rows.assign(**starts)


def by_sex(rows: pd.DataFrame, *sexes: str) -> pd.Series:
    """From a column for each sex."""
    keys = [key for key in CELL if key in rows]
    return pd.concat({sex: rows.set_index(keys)[sex.title()] for sex in sexes}, names=["sex"])


def life_tables(country: Path, *names: str) -> pd.DataFrame:
    """With e0 to five decimals, as T over the radix."""
    tables = (statistics(country / "STATS" / f"{name}.txt").assign(sex=SEXES[name[0]]) for name in names)
    return pd.concat(tables).set_index(CELL).assign(e0=lambda rows: rows["Tx"] / 100_000)


def lexis_database(country: Path) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The lower and the upper triangles, each with `population` and `deaths`."""
    columns = ["year", "age", "triangle", "cohort", "population", "deaths"]
    files = sorted((country / "LexisDB").glob("[fm]*.txt"))
    rows = pd.concat(pd.read_csv(file, names=columns).assign(sex=SEXES[file.name[0]]) for file in files)
    rows = rows.set_index(CELL).replace(-1, float("nan"))
    return rows.loc[rows["triangle"] == 1], rows.loc[rows["triangle"] == 2]


def hungarian_tables(data: Path) -> pd.DataFrame:
    rows = pd.read_csv(data / "hmd-HUN" / "tables_v5.csv")
    return rows.assign(sex=rows["sex"].map(SEXES)).set_index(CELL)
