"""Inequality, healthy life expectancy, excess deaths and years of life lost."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from ...analysis.diff.pair import same_keys
from ...schemas.inputs import TOTAL
from ...warehouse.parquet import without_strata
from ...warehouse.release import Release
from .. import names
from ..disclosure.rules import Rules
from ..language import N_, _, number
from ..release_sql import PERIOD, stored, strata, table_keys
from .gaps import AGE, CAUSES
from .topic import PLACES, Field, Topic, of_groups, of_tables

if TYPE_CHECKING:
    from ..selection import ReportSelection

_ENDS = ("", "_lower", "_upper")
_HIDDEN = "if(age = 65, hides_e65, hides_e)"
_TRENDS = {"widening": N_("Widening"), "narrowing": N_("Narrowing"), "steady": N_("Steady")}


def _inequality(release: Release, public: bool) -> str | None:
    """The index is a sum over the ranked tables, so it is withheld where one of their level is; and so is its trend."""
    if not release.holds("inequality"):
        return None
    rows = of_tables(release, "inequality")
    if not public:
        return f"FROM {rows}"
    levels = (
        f"(SELECT b.*, level FROM {stored(release, 'indicators')} a JOIN decided b ON {same_keys(table_keys(release))})"
    )
    ranked = release.manifest.recipe["inequality"]["by"].casefold()
    peers = "true" if ranked in map(str.casefold, ("region", *release.by)) else "b.level <> 'region'"
    if peers != "true":
        peers += f" AND (a.region <> '{TOTAL}' OR NOT contains(b.level, '/'))"
    told = f"""EXISTS (FROM {levels} b WHERE {same_keys(["sex", *PERIOD])} AND {peers}
                       AND if(a.age = 65, b.hides_e65, b.hides_e))"""
    trends = ", ".join(
        f"if(any_told, NULL, {name}) AS {name}" for name in (*(f"sii_trend{end}" for end in _ENDS), "trend")
    )
    group = ", ".join(["region", *strata(release)])
    return f"""SELECT * REPLACE ({trends}) FROM (
                   SELECT *, bool_or(told) OVER (PARTITION BY {group}, sex, age) AS any_told
                   FROM (SELECT a.*, {told} AS told FROM {rows} a)
               ) WHERE NOT told"""


def _on_inequality(selection: "ReportSelection") -> Iterator[str]:
    release = selection.release
    for own in without_strata(release.read("inequality").slice(0, 1), release.by).to_pylist():
        yield _(
            "The slope index says by how many years life expectancy is higher at the least deprived end ({grouping} "
            "{last}) than at the most deprived ({grouping} {first}). The relative index is their ratio. The trend is "
            "of all periods up to that of the row.",
            grouping=own["ranked_by"],
            first=own["most_deprived"],
            last=own["least_deprived"],
        )


def _first_shown(selection: "ReportSelection", view: str, figure: str) -> list[dict]:
    """The youngest age's row of the table that the page begins with, if it has that figure."""
    rows = selection.select(view, selection.ids(selection.first_shown)).to_arrow_table().to_pylist()
    return [row | {"sex": selection.first_shown["sex"]} for row in rows if row[figure] is not None][:1]


def _inequality_points(selection: "ReportSelection") -> Iterator[str]:
    for row in _first_shown(selection, "inequality", "sii"):
        values = {
            "at_age": names.at_age(row["age"]),
            "for_sex": names.for_sex(row["sex"]),
            "years": number(row["sii"], 1, True),
        }
        yield _(
            "From the most to the least deprived, life expectancy {at_age} {for_sex} differs by {years} years.",
            **values,
        )


def _healthy_years(release: Release, public: bool) -> str | None:
    """At the headline ages, rounded and withheld like life expectancy."""
    if not release.holds("health_expectancy"):
        return None
    years = ", ".join(
        f"round({name}, decimals) AS {name}" if public else name for name in ("ex", *(f"hle{end}" for end in _ENDS))
    )
    share = "if(mark ISNULL, 100 * healthy_share, NULL)"
    return f"""SELECT id, age, {years}, {share} AS healthy_percent, decimals AS places
               FROM {of_tables(release, "health_expectancy")} JOIN (SELECT id, first_age FROM tables) USING (id)
               WHERE age IN (first_age, 65) AND hle NOTNULL AND NOT {_HIDDEN}"""


def _healthy_points(selection: "ReportSelection") -> Iterator[str]:
    for row in _first_shown(selection, "health_expectancy", "hle"):
        values = {"at_age": names.at_age(row["age"]), "for_sex": names.for_sex(row["sex"])}
        years = number(row["hle"], min(row["places"], 1))
        yield _("Healthy life expectancy {at_age} {for_sex} was {years} years.", years=years, **values)


def _excess(release: Release, public: bool) -> str | None:
    """The public gets no counts: only the per cent at all ages together, where the deaths are many."""
    if not release.holds("excess"):
        return None
    places = "all_shown::INT" if public else "1"
    percent = ", ".join(
        f"round(100 * excess_share{end}, {places if public else 12}) AS excess_percent{end}" for end in _ENDS
    )
    counts = ("deaths", "expected", *(f"excess{end}" for end in _ENDS))
    rules = Rules.of(release)
    allowed = f"age ISNULL AND NOT hides_e AND least(deaths, expected) >= {max(rules.min_deaths, 10 * rules.min_cell)}"
    return f"""SELECT id, year, age AS age_from, age + age_width - 1 AS age_to, {percent}, {places} AS places,
                      {", ".join(f"NULL::DOUBLE AS {name}" if public else name for name in counts)}
               FROM {of_groups(release, "excess")} WHERE expected NOTNULL AND {allowed if public else "true"}"""


def _on_excess(selection: "ReportSelection") -> Iterator[str]:
    asked = selection.release.manifest.recipe["excess"]
    base = names.period_name(asked["base"], False)
    if asked["trend"]:
        yield _("Expected deaths follow the trend of {base} at each age.", base=base)
    else:
        yield _("Expected deaths follow the mean rates of {base} at each age.", base=base)
    yield _("Other base years can give quite another excess. The row without ages is of all together.")


def _years_lost(release: Release, public: bool) -> str | None:
    """A cause's years would tell the ages of its few deaths, so a covered table has only all causes together."""
    if not release.holds("years_lost"):
        return None
    named = " OR (NOT covered AND (id, cause) IN (SELECT id, cause FROM causes))" * release.holds("cause_table")
    allowed = f"mark ISNULL AND rate NOTNULL AND (cause = '{TOTAL}'{named})" if public else "true"
    rates = ", ".join(f"1e5 * rate{end} AS per_100000{end}" for end in _ENDS)
    return f"""SELECT id, if(measure = 'life-table', measure, 'early') AS lost, cause, {rates},
                      {"NULL::DOUBLE" if public else "years_lost"} AS years_lost
               FROM {of_tables(release, "years_lost")} WHERE {allowed}"""


def _on_years_lost(selection: "ReportSelection") -> Iterator[str]:
    yield _(
        "An early death loses the years up to age {age}. Against the life table, a death loses the life expectancy at "
        "its age. The rates are of the European Standard Population.",
        age=(selection.release.manifest.recipe.get("years_lost") or {"before": 75})["before"],
    )


TOPICS = (
    Topic(
        "inequality",
        N_("Inequality"),
        _inequality,
        (
            *(AGE, Field("sii", N_("Slope index"), 1, limits=True), Field("rii", N_("Relative index"), 2, limits=True)),
            *(Field("sii_trend", N_("Change a year"), 2, limits=True), Field("trend", N_("Trend"), labels=_TRENDS)),
        ),
        "age",
        _on_inequality,
        _inequality_points,
        across=("period",),
        page="inequality",
    ),
    Topic(
        "health_expectancy",
        N_("Healthy life expectancy"),
        _healthy_years,
        (
            *(AGE, Field("ex", N_("Life expectancy"), 2), Field("hle", N_("Healthy years"), 2, limits=True)),
            *(Field("healthy_percent", N_("Healthy, in per cent"), 1), PLACES),
        ),
        "age",
        lambda selection: [
            _(
                "The years lived in good health, by Sullivan's method. The limits allow for chance in the survey "
                "and in the deaths."
            )
        ],
        _healthy_points,
        across=("period",),
        page="healthy-years",
    ),
    Topic(
        "excess",
        N_("Excess deaths"),
        _excess,
        (
            *(Field("year", N_("Year")), Field("age_from", N_("From age")), Field("age_to", N_("To age"))),
            *(
                Field("deaths", N_("Deaths"), 0),
                Field("expected", N_("Expected"), 0),
                Field("excess", N_("Excess"), 0, limits=True),
            ),
            *(Field("excess_percent", N_("Excess, in per cent"), 1, limits=True), PLACES),
        ),
        "age_from NULLS FIRST, year",
        _on_excess,
        of_period=False,
        across=("period",),
        page="excess",
    ),
    Topic(
        "years_lost",
        N_("Years of life lost"),
        _years_lost,
        (
            Field(
                "lost", N_("Measure"), labels={"early": N_("Early deaths"), "life-table": N_("Against the life table")}
            ),
            Field("cause", N_("Cause"), labels=CAUSES | {TOTAL: N_("All causes")}),
            *(Field("years_lost", N_("Years"), 0), Field("per_100000", N_("Per 100,000 people"), 0, limits=True)),
        ),
        "lost, per_100000 DESC, cause",
        _on_years_lost,
        page="years-lost",
    ),
)
