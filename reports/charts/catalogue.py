"""The charts of a release: which rows each draws, and when it has something to show."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from functools import partial

from ..language import _
from ..names import at_age, expectancy_at
from ..selection import ReportSelection
from ..topics.gaps import AGAINST
from ..topics.projection import assumption
from . import by_age, by_table, health, outlook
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
    assumes: str = ""
    """What must go with it where it stands alone."""


def charts_of(selection: ReportSelection) -> list[Chart]:
    """The charts that this selection has data for, in the order of the page."""
    regions, sexes = len(selection.tables["region"].unique()), selection.tables["sex"].unique().to_pylist()
    causes = len(selection.query("SELECT DISTINCT cause FROM causes")) if "causes" in selection.filled else 0
    first_age, by_amounts = selection.first_age, selection.release.by_amounts
    trends = (
        Chart(
            name,
            expectancy_at(age),
            _("The dot marks the chosen table. Any bands are the confidence limits."),
            partial(by_table.trend, sexes=sexes, e=e),
            "tables",
            (e,),
            ("period", "sex"),
            2,
        )
        for age, (name, e) in {65: ("trend65", "e65"), first_age: ("trend", "e")}.items()
    )
    charts = (
        *sorted(trends, key=lambda chart: chart.name),
        *_of_health(selection),
        *_of_the_projection(selection),
        Chart(
            "mortality",
            _("Mortality by age"),
            _("On a log scale, which cannot show a q of 0. A wider class is drawn at its yearly equivalent."),
            by_age.mortality,
            "ages",
            ("qx",),
        ),
        Chart(
            "residuals",
            _("Residuals of the fit"),
            _("Observed less fitted deaths. By chance, up to one in twenty lies outside the dashed lines."),
            by_age.residuals,
            "ages",
            ("residual",),
        ),
        Chart("survivors", _("Survivors"), _("Of 100,000 at the first age."), by_age.survivors, "ages", ("lx",)),
        Chart(
            "deaths",
            _("Ages at death"),
            _("Of 100,000 at the first age, without the open class."),
            by_age.deaths,
            "ages",
            ("dx",),
        ),
        Chart(
            "surface",
            _("Mortality over time, by age"),
            _("The probability of dying in a year. The figures are in each period's life table."),
            partial(by_age.surface, year=_("Year of birth") if selection.of_cohorts else _("Year")),
            "ages",
            ("qx",),
            ("period",),
            3,
            dense=True,
        ),
        Chart(
            "ranking",
            _("Areas by life expectancy {at_age}", at_age=at_age(first_age)),
            _("Read the confidence limits before the ranks. A dashed line marks all areas together."),
            partial(by_table.ranking, regions=regions, has_names=bool(selection.region_names)),
            "tables",
            ("e",),
            ("region",),
            2,
            dense=regions > by_table.MOST_NAMED,
        ),
        Chart(
            "pyramid",
            _("Actual and stationary population"),
            _(
                "Bars: the actual population, below its open class. Line: the one that this mortality and steady "
                "births would give. Males are on the left. The figures are the life table's exposure and L(x)."
            ),
            by_age.pyramid,
            "ages",
            ("exposure", "person_years"),
            ("sex",),
        ),
        Chart(
            "migration",
            _("Migration surplus by cohort"),
            _("What births and deaths leave unexplained between the counts: net migration, and error."),
            by_table.migration,
            "migration",
            ("surplus",),
        ),
        Chart(
            "completeness",
            _("Completeness by age"),
            _("What each age alone gives. Dots mark the ages used. A level line suits the method's assumptions."),
            partial(by_table.completeness, sexes=sexes),
            "completeness_by_age",
            ("completeness",),
            ("sex",),
        ),
        Chart(
            "causes",
            _("Causes"),
            _("The chance of leaving by each cause before the table ends."),
            partial(by_table.cause_shares, causes=causes),
            "causes",
            ("eventual_share",),
        ),
        Chart(
            "gains",
            _("Without each cause"),
            _("The gain in life expectancy {at_age}.", at_age=at_age(first_age)),
            partial(by_table.cause_gains, causes=causes),
            "causes",
            ("ex_gain",),
        ),
    )
    return [
        chart
        for chart in charts
        if set(chart.needs) <= set(selection.filled.get(chart.view, ()))
        and not (chart.name == "pyramid" and (selection.of_cohorts or by_amounts))
        and (not chart.across or len(selection.tables[chart.across[0]].unique()) >= chart.least)
    ]


def _of_health(selection: ReportSelection) -> Iterator[Chart]:
    caption, age = _("What each age adds to the gap at birth."), selection.first_age
    for against, title in AGAINST.translated_labels().items():
        draw = partial(health.gap_by_age, against=against)
        yield Chart(f"gap-to-{against}", f"{_('Gaps by age')}: {title}", caption, draw, "gap_charts", (against,))
    caption = _("The lines are the limits at 95%.")
    draw = partial(health.over_time, figure="sii", age=0 if age == 0 else 65, from_zero=True)
    yield Chart("inequality", _("Slope index"), caption, draw, "inequality", ("sii",), ("period",), 2)
    draw = partial(health.over_time, figure="hle", age=age, from_zero=False)
    yield Chart("healthy-years", _("Healthy years"), caption, draw, "health_expectancy", ("hle",), ("period",), 2)
    yield Chart("excess", _("Excess deaths"), caption, health.excess, "excess", ("excess_percent",), ("period",))


def _of_the_projection(selection: ReportSelection) -> Iterator[Chart]:
    assumed, ages = assumption(selection), {"": 0, "65": 65}
    for ending, age in ages.items():
        caption = _("Observed, then projected. Any bands are the limits at 80% and 95%.")
        draw = partial(outlook.fan, e=f"e{age}")
        yield Chart(
            f"fan{ending}", expectancy_at(age), caption, draw, "outlook", (f"e{age}",), ("period",), assumes=assumed
        )
    for ending, age in ages.items():
        title = _("Period against cohort, {at_age}", at_age=at_age(age))
        caption = _("Each cohort stands in the year in which it is of that age. It lives to see the later rates.")
        draw, needs = partial(outlook.generations, e=f"e{age}"), (f"cohort_e{age}",)
        yield Chart(f"generations{ending}", title, caption, draw, "outlook", needs, ("period",), assumes=assumed)
    title = _("Improvement by age and year")
    caption = _("The yearly fall in mortality. Observed years show the mean of the last five.")
    yield Chart(
        "improvement",
        title,
        caption,
        outlook.improvement,
        "improvement_by_band",
        ("rate",),
        ("period",),
        dense=True,
        assumes=assumed,
    )
