"""The Human Mortality Database: Switzerland under version 6 of its protocol, Hungary under version 5."""

from dataclasses import replace
from pathlib import Path

import pandas as pd

from ...demography.arrays import Array
from ...demography.counts import Events
from ...demography.lexis import Lexis
from ...demography.migration.new_year_stocks import with_stocks
from ...demography.migration.triangle_exposure import triangle_exposures
from .comparison import Comparison, Section, compare
from .example import Example, at_ages, cells, example
from .hmd_files import by_sex, hungarian_tables, lexis_database, life_tables, statistics

_ABRIDGED = "ages=abridged"


def switzerland(data: Path) -> Section:
    country = data / "hmd-CHE"
    theirs = life_tables(country, "fltper_1x1", "mltper_1x1", "bltper_1x1")
    sexes, both = theirs.loc[["female", "male"]], theirs.loc[["total"]]
    with example("switzerland-hmd", country / "InputDB") as run:
        ours = run.life_table()
        steps, rounded = _lexis_database(run, country)
        comparisons = [
            compare("**e0**, each sex and both", ours["ex"], at_ages(theirs["e0"], 0), 0.0005),
            *steps,
            *_exposures(run, rounded, country),
            compare("m below 80", ours["mx"], at_ages(sexes["mx"], 0, 79), 0.000006),
            compare("q below 80", ours["qx"], at_ages(sexes["qx"], 0, 79), 0.000006),
            compare("m from 80", ours["mx"], at_ages(sexes["mx"], 80, 110), 0.006),
            compare("l", ours["lx"], sexes["lx"], 4),
            compare("e at every age", ours["ex"], sexes["ex"], 0.02),
            compare("Both sexes: m", ours["mx"], both["mx"], 0.003),
            compare("Both sexes: e0", ours["ex"], at_ages(both["e0"], 0), 0.0003),
            *_other_shapes(run, country),
            *_cohorts(run, rounded, country),
        ]
    return Section(
        "Switzerland 1876–2020: Human Mortality Database, protocol v6",
        """
`examples/switzerland-hmd`, from the Input Database alone. The HMD rounds its Lexis database to two decimals and goes on
from there; we round nothing. Rows marked † start from its rounded database, so that they test one step alone.

The HMD prints m and q to five decimals, e to two, and l and T as whole numbers; its e0 is read as T(0)/100 000. In a
few years its Kannisto fit stops short of the likelihood's maximum. Ours does not, which makes the gaps from age 80.
""",
        comparisons,
    )


def hungary(data: Path) -> Section:
    theirs = hungarian_tables(data)
    with example("hungary", data / "hmd-HUN" / "InputDB") as run:
        ours = run.life_table()
        steps, rounded = _lexis_database(run, data / "hmd-HUN")
        later = run.table_from(rounded)
    return Section(
        "Hungary 1950–2009: Human Mortality Database, protocol v5",
        """
`examples/hungary`, from the Input Database alone: five censuses (one on 1 February), deaths of unknown age, and open
classes that change. The HMD's tables have ten digits. † is as above.
""",
        [
            compare("**e0**, each sex", ours["ex"], at_ages(theirs["ex"], 0), 0.0005),
            *steps,
            compare("m below 80 †", later["mx"], at_ages(theirs["mx"], 0, 79), 1e-9),
            compare("q below 80 †", later["qx"], at_ages(theirs["qx"], 0, 79), 1e-9),
            compare("m from 80 †", later["mx"], at_ages(theirs["mx"], 80, 110), 0.0001),
            compare("l †", later["lx"], theirs["lx"], 0.2),
            compare("e at every age †", later["ex"], theirs["ex"], 0.0003),
            compare("e0 †", later["ex"], at_ages(theirs["ex"], 0), 0.00002),
        ],
    )


def _lexis_database(run: Example, country: Path) -> tuple[list[Comparison], Lexis]:
    """Our Lexis diagram against the HMD's, and the HMD's in the form of ours."""
    lexis, (lower, upper) = run.lexis(), lexis_database(country)
    in_lower, in_upper = (cells(lexis, part) for part in lexis.deaths.triangles)
    closing = cells(lexis, lexis.need("stock_end")).rename(lambda year: year + 1, level="year")
    stocks = cells(lexis, lexis.need("stock_start")).combine_first(closing)

    def array(values: pd.Series, index: pd.Index = in_lower.index) -> Array:
        return values.reindex(index).to_numpy().reshape(lexis.deaths.total.shape)

    triangles = array(lower["deaths"]), array(upper["deaths"])
    rounded = replace(lexis, deaths=Events(triangles[0] + triangles[1], *triangles))
    rounded = with_stocks(rounded, array(upper["population"]), array(upper["population"], closing.index))
    return [
        compare("Deaths, lower triangle", in_lower, lower["deaths"], 0.02),
        compare("Deaths, upper triangle", in_upper, upper["deaths"], 0.02),
        compare("Population on 1 January, below 80", stocks, at_ages(upper["population"], 0, 79), 0.01),
        compare("Population on 1 January, from 80", stocks, at_ages(upper["population"], 80, 130), 0.1),
        compare("Reaching each birthday †", cells(lexis, rounded.need("at_birthday")), lower["population"], 0.02),
    ], rounded


def _exposures(run: Example, rounded: Lexis, country: Path) -> list[Comparison]:
    squares = by_sex(statistics(country / "STATS" / "Exposures_1x1.txt"), "female", "male")
    comparisons = [compare("Exposure †", run.table_from(rounded)["exposure"], squares, 0.006)]
    rows = statistics(country / "STATS" / "Exposures_lexis.txt")
    for older, exposure in enumerate(triangle_exposures(rounded, rounded.births_by_month)):
        theirs = by_sex(rows.loc[rows["Cohort"] == rows["year"] - rows["age"] - older], "female", "male")
        what = f"Exposure, {'upper' if older else 'lower'} triangle †"
        comparisons.append(compare(what, cells(rounded, exposure), theirs, 0.006))
    return comparisons


def _other_shapes(run: Example, country: Path) -> list[Comparison]:
    comparisons = []
    for what, files, overrides, (m_limit, e_limit) in (
        ("Five years, abridged", ["fltper_5x5"], ["periods={span=5,aligned=true}", _ABRIDGED], (0.002, 0.01)),
        ("Ten years", ["mltper_1x10"], ["periods={span=10,aligned=true}"], (0.002, 0.01)),
        ("Abridged", ["fltper_5x1", "mltper_5x1"], [_ABRIDGED], (0.006, 0.02)),
    ):
        ours, theirs = run.life_table(*overrides), life_tables(country, *files)
        comparisons += [
            compare(f"{what}: m", ours["mx"], theirs["mx"], m_limit),
            compare(f"{what}: e", ours["ex"], theirs["ex"], e_limit),
        ]
    return comparisons


def _cohorts(run: Example, rounded: Lexis, country: Path) -> list[Comparison]:
    ours, later = run.life_table("basis=cohort"), run.table_from(rounded, "basis=cohort")
    theirs = life_tables(country, "fltcoh_1x1", "mltcoh_1x1")
    both = by_sex(statistics(country / "STATS" / "E0coh.txt").assign(age=0), "total")
    return [
        compare("Cohorts 1876–1929: e0", ours["ex"], at_ages(theirs["e0"], 0), 0.0001),
        compare("Cohorts: m below 110 †", later["mx"], at_ages(theirs["mx"], 0, 109), 0.000006),
        compare("Cohorts: q below 110 †", later["qx"], at_ages(theirs["qx"], 0, 109), 0.000006),
        compare("Cohorts, both sexes: e0, printed to two decimals", ours["ex"], both, 0.0051),
    ]
