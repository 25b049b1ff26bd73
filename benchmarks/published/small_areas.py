"""Public Health England's reference cases, the local areas of England and Wales, and the coverage of the limits."""

import shutil
import tempfile
from pathlib import Path

import pandas as pd

from ...demography.errors import InputError
from .. import coverage
from .comparison import Comparison, Section, compare, on_average, table
from .example import REPOSITORY, example, recipe_on

COVERAGE = "Coverage of the limits"
_RECIPE = 'preset = "phe"\n[inputs]\ndeaths = "deaths.csv"\nexposure = "exposure.csv"\n'


def public_health_england(data: Path) -> Section:
    def file(name: str) -> pd.DataFrame:
        names = {"start_age": "age", "age_band": "age", "area": "region", "population": "exposure"}
        return pd.read_csv(data / "phe-reference" / f"{name}.csv").rename(columns=names)

    theirs, thin_theirs = file("expected").set_index("age"), file("wide_ci_expected").set_index(["region", "age"])
    ours, unsorted = (_phe_table(file(name)).set_index("age") for name in ("input", "input_labels_unsorted"))
    thin = _phe_table(file("wide_ci_input")).set_index(["region", "age"])
    outcomes = {
        str(case): _outcome(rows.drop(columns="case")) for case, rows in file("suppressed_input").groupby("case")
    }
    return Section(
        "Public Health England: abridged tables, limits and suppression",
        """
Preset `phe`, against the test cases of the R package PHEindicatormethods. Its limits were made with z = 1.96 and ours
with 1.959964; PHE itself compares at four decimals.
""",
        [
            compare("**e**", ours["ex"], theirs["ex"], 1e-8),
            compare("**Lower limit**", ours["ex_lower"], theirs["lower95"], 1e-5),
            compare("**Upper limit**", ours["ex_upper"], theirs["upper95"], 1e-5),
            compare("e, from unsorted labels", unsorted["ex"], theirs["ex"], 1e-8),
            compare("Two thin areas: e", thin["ex"], thin_theirs["ex"], 1e-8),
            compare("Two thin areas: lower limit", thin["ex_lower"], thin_theirs["lower95"], 1e-5),
            compare("Two thin areas: upper limit", thin["ex_upper"], thin_theirs["upper95"], 1e-5),
            compare("Two thin areas: which e are withheld", 1 * thin["ex"].isna(), 1 * thin_theirs["ex"].isna(), 0),
            compare("And which limits", 1 * thin["ex_lower"].isna(), 1 * thin_theirs["lower95"].isna(), 0),
            Comparison("**The five cases below:** tables published", 5, list(outcomes.values()).count("published"), 0),
        ],
        table(
            ["Case in which PHE withholds the table", "Here it is"],
            [[case.replace("_", " "), outcome] for case, outcome in outcomes.items()],
        ),
    )


def _phe_table(counts: pd.DataFrame) -> pd.DataFrame:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for role, other in (("deaths", "exposure"), ("exposure", "deaths")):
            counts.drop(columns=other).to_csv(folder / f"{role}.csv", index=False)
        (folder / "recipe.toml").write_text(_RECIPE)
        with recipe_on(folder / "recipe.toml", folder) as run:
            return run.view("life_table")


def _outcome(counts: pd.DataFrame) -> str:
    try:
        return "published" if _phe_table(counts)["ex"].count() else "withheld, with a finding"
    except InputError:
        return "refused as a fault in the file"


def local_areas(data: Path) -> Section:
    source = data / "ons-local-areas"
    with tempfile.TemporaryDirectory() as name:
        for file in (*source.glob("*2014*.csv"), REPOSITORY / "examples" / "local-areas" / "aliases.csv"):
            shutil.copy(file, name)
        with example("local-areas", Path(name)) as run:
            indicators = run.view("indicators")
    areas = indicators.loc[(indicators["level"] == "region") & (indicators["sex"] != "total")]
    ours = areas.set_index(["region", "sex"])["e0"]
    withheld = ours.loc[ours.isna()].index
    theirs = _london_2013_to_2015(source)
    return Section(
        "The local areas of England and Wales, 2014",
        """
`examples/local-areas`, preset `phe`, in one run. ONS pools three years and these files hold one, so there is no exact
counterpart: the gaps from its 2013–15 figures for London's boroughs are sampling error.
""",
        [
            Comparison("**Areas** without a row, of 347", 347, abs(347 - areas["region"].nunique()), 0),
            on_average("e0 of London's boroughs, mean gap", (ours - theirs).dropna(), None),
        ],
        f"{ours.count()} tables of one sex are published. Withheld: "
        + "; ".join(f"{region}, {sex}s" for region, sex in withheld)
        + ".",
    )


def _london_2013_to_2015(source: Path) -> pd.Series:
    def of(sex: str) -> pd.Series:
        rows = pd.read_csv(source / f"london-{sex}-life-expectancy.csv")
        return rows.loc[rows["Year"] == "2015-01-01"].set_index("Local Authority")["Value"]

    return pd.concat({sex: of(sex) for sex in ("female", "male")}).swaplevel().rename_axis(["region", "sex"])


def coverage_of_limits(data: Path, populations: int) -> Section:
    return Section(
        COVERAGE,
        """
How often the 95 % limits of e0 hold the true value, in simulated populations that go through the whole pipeline. Swiss
males of 2019 give the true rates and the age structure, and the deaths are Poisson. TOPALS leans on the Swiss males of
2000–2009. Coverage, bias and error, the last two in years, are over the populations that got a table. With
n populations, a coverage near 95 % has a standard error of 22/√n points.
""",
        after=table(coverage.HEADER, [measured.row() for measured in coverage.measure_all(data, populations)]),
    )
