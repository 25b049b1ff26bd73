"""Durrer's method: against his own printed table, and against the HMD's tables for Hungary."""

from pathlib import Path

import pandas as pd

from .comparison import Section, compare, on_average
from .example import REPOSITORY, at_ages, example
from .hmd_files import hungarian_tables

_PRINTED = REPOSITORY / "tests" / "papers"


def switzerland_1881(data: Path) -> Section:
    printed = pd.read_csv(_PRINTED / "durrer_male_qx_1881_88.csv", index_col="age")["q_boeckh_durrer"]
    balance = pd.read_csv(_PRINTED / "durrer_population_balance.csv")["net_migration"].set_axis(["total"])
    with example("switzerland-1881", data / "hmd-CHE" / "InputDB") as run:
        ours = run.life_table().loc["male", 1881]["qx_raw"]
        surplus = run.view("migration").groupby("sex")["surplus"].sum()
    percent = 100 * (ours.reindex(printed.index) / printed - 1)
    return Section(
        "Switzerland 1881–88: Durrer's table",
        """
`examples/switzerland-1881`, preset `durrer`, against the raw q of males as Steiner-Stooss (1909) prints them. The
deaths are Durrer's. The stocks are not his censuses but a later reconstruction, so the figures cannot agree exactly.
""",
        [
            on_average("**q** at 0–89, mean gap in %", percent, 1.5),
            compare("q0", ours, at_ages(printed, 0), round(0.005 * printed[0], 5)),
            compare("Migration surplus", surplus, balance, None),
        ],
    )


def hungary_by_censuses(data: Path) -> Section:
    theirs = at_ages(hungarian_tables(data).query("1960 <= year <= 2000")["ex"], 0)
    with example("hungary-censuses", data / "hmd-HUN" / "InputDB") as run:
        ours = run.life_table()["ex"]
    gaps = ours.reindex(theirs.index) - theirs
    return Section(
        "Hungary 1960–2000: Durrer's method against the HMD's",
        "`examples/hungary-censuses`, from the five censuses alone and ungraduated. The methods differ by design.",
        [
            *(on_average(f"**e0** of {sex}s, mean gap", gaps.loc[sex], 0.05) for sex in ("female", "male")),
            compare("e0", ours, theirs, 0.25),
        ],
    )
