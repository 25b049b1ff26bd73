"""The charts of a release: which rows each draws, and when it has something to show."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import partial

from ..selection import ReportSelection
from . import by_age, by_table
from .grammar import Spec


@dataclass(frozen=True)
class Chart:
    name: str
    title: str
    caption: str
    draw: Callable[[Collection[str]], Spec]
    view: str
    needs: tuple[str, ...]
    """The columns that it needs. The chart is shown if some row has them all."""
    across: tuple[str, ...] = ()
    """The keys in which its rows may differ from the chosen table."""
    least: int = 1
    """The fewest distinct values of the first `across` key for which the chart is shown."""
    dense: bool = False
    """Whether it has too many marks to be drawn as SVG in a page."""


def charts_of(selection: ReportSelection) -> list[Chart]:
    """The charts that this selection has data for, in the order of the page."""
    regions = len(selection.tables["region"].unique())
    causes = len(selection.query("SELECT DISTINCT cause FROM causes")) if "causes" in selection.filled else 0
    year = "year of birth" if selection.of_cohorts else "year"
    first_age = selection.tables["first_age"].drop_null().to_pylist()[:1]
    e = f"Life expectancy at {first_age[0] if any(first_age) else 'birth'}"
    charts = (
        Chart(
            "mortality",
            "Mortality by age",
            "On a log scale, which cannot show a q of 0. A wider class is drawn at its yearly equivalent.",
            by_age.mortality,
            "ages",
            ("qx",),
        ),
        Chart(
            "residuals",
            "Residuals of the fit",
            "Observed less fitted deaths. By chance, up to one in twenty lies outside the dashed lines.",
            by_age.residuals,
            "ages",
            ("residual",),
        ),
        Chart("survivors", "Survivors", "Of 100 000 at the first age.", by_age.survivors, "ages", ("lx",)),
        Chart(
            "deaths", "Ages at death", "Of the same 100 000, without the open class.", by_age.deaths, "ages", ("dx",)
        ),
        Chart(
            "trend",
            f"{e} by {year}" if selection.of_cohorts else f"{e} over time",
            "The dot is the chosen table.",
            partial(by_table.trend, sexes=selection.tables["sex"].unique().to_pylist()),
            "tables",
            ("e",),
            ("period", "sex"),
            2,
        ),
        Chart(
            "surface",
            f"Mortality by {year} and age",
            "The Lexis surface: the probability of dying in a year.",
            partial(by_age.surface, year=year),
            "ages",
            ("qx",),
            ("period",),
            3,
            dense=True,
        ),
        Chart(
            "ranking",
            f"{e} by region",
            "Where intervals overlap, the order may be chance. A dashed line is all regions together.",
            partial(by_table.ranking, regions=regions),
            "tables",
            ("e",),
            ("region",),
            2,
            dense=regions > by_table.MOST_NAMED,
        ),
        Chart(
            "pyramid",
            "The actual and the stationary population",
            "Bars: the actual population, below its open class. Line: the one that this mortality and steady births "
            "would give. Males are on the left; each sex sums to 100 %.",
            by_age.pyramid,
            "ages",
            ("exposure", "person_years"),
            ("sex",),
        ),
        Chart(
            "migration",
            "Migration surplus by cohort",
            "What births and deaths leave unexplained between the counts around the period: net migration, and error.",
            by_table.migration,
            "migration",
            ("surplus",),
        ),
        Chart(
            "causes",
            "Causes",
            "The chance of leaving by each cause before the table ends."
            + " Rare causes are left out." * selection.public,
            partial(by_table.cause_shares, causes=causes),
            "causes",
            ("eventual_share",),
        ),
        Chart(
            "gains",
            "Without each cause",
            f"The gain in {e.lower()}.",
            partial(by_table.cause_gains, causes=causes),
            "causes",
            ("ex_gain",),
        ),
    )
    return [
        chart
        for chart in charts
        if set(chart.needs) <= set(selection.filled.get(chart.view, ()))
        and not (chart.name == "pyramid" and selection.of_cohorts)
        and (not chart.across or len(selection.tables[chart.across[0]].unique()) >= chart.least)
    ]
