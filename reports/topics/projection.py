"""Projected life expectancy, the projected tables, and their rates of improvement.

A projection draws on many years, and a fit can be undone. So the public gets it by age only if it gets all those
tables by age. Otherwise it gets a fitted model's life expectancy, as rounded as that of the latest table.
"""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from ...demography.projection.converging import LONG_TERM_RATE
from ...schemas.recipe.projection import Projection
from ...warehouse.release import Release
from .. import names
from ..columns import BY_AGE
from ..language import N_, _, number, percent
from .topic import PLACES, Field, Topic, of_groups

if TYPE_CHECKING:
    from ..selection import ReportSelection

BASIS = Field("basis", N_("Kind of table"), labels={"period": N_("Period"), "cohort": N_("Cohort")})
YEARS = (Field("period_start", N_("Year, or year of birth")), Field("period_end", N_("Last year"), on_page=False))
ASSUMPTION = Field("assumption", N_("Assumption"), on_page=False)
_CONVENTION = Field("convention", N_("Convention"), on_page=False)
_ORIGIN = Field("origin", N_("Origin"), labels={"observed": N_("observed"), "projected": N_("projected")})
_LIMITS_80 = {"_lower80": N_("Lower limit, 80%"), "_upper80": N_("Upper limit, 80%")}
_ENDINGS = ("", "_lower", "_upper", *_LIMITS_80)
_EXPECTANCIES = {"e0": N_("Life expectancy at birth"), "e65": N_("Life expectancy at 65")}
_BAND, _OLDEST_BAND = 5, 95


def projection_of(release: Release) -> Projection | None:
    keys = release.manifest.recipe.get("projection")
    return Projection.model_validate(keys) if keys and release.holds("projected_indicators") else None


def assumption(selection: "ReportSelection") -> str:
    """In the reader's words. Empty without a projection."""
    if not (projection := projection_of(selection.release)):
        return ""

    def rate(value: float) -> str:
        return percent(value, len(f"{100 * value:g}".partition(".")[2]))

    def converging(value: float) -> str:
        return _(
            "The projection assumes that in the long term mortality falls by {rate} a year at ages 20 to 80. "
            "That rate is an assumption, and not an estimate.",
            rate=rate(value),
        )

    method = projection.method
    match method["name"]:
        case "converging":
            return converging(method["long_term_rate"])
        case "scale" if method["rate"] is not None:
            return _("The projection assumes that mortality falls by {rate} a year.", rate=rate(method["rate"]))
        case "scale":
            return _("The projection assumes that mortality falls by a given scale of yearly rates.")
        case "constant":
            return _("The projection assumes that mortality stays as it is in the latest table.")
    said = [_("The projection assumes that mortality goes on changing at its average pace of the past.")]
    if len(selection.query("FROM projected_indicators WHERE method = 'converging' LIMIT 1")):
        said += [_("Where the counts are too few for that, this holds instead:"), converging(LONG_TERM_RATE)]
    return " ".join(said)


def _notes(selection: "ReportSelection") -> Iterator[str]:
    projection = projection_of(selection.release)
    assert projection is not None
    yield assumption(selection)
    if projection.method["name"] == "converging":
        yield _("The limits come from the errors of past projections. They are meant to hold the truth at 95%.")
    elif projection.is_fitted:
        yield _("The limits are the model's own, at 95%. In the past, such limits were often too narrow.")
    if projection.cohorts:
        yield _("A cohort table follows the people who were born in the same years through their lives.")
    if projection.cohorts and projection.convention == "diagonal":
        yield _("Each cohort is taken to be born on 1 January.")


def _points(selection: "ReportSelection") -> Iterator[str]:
    keys = {key: value for key, value in selection.first_shown.items() if key != "period"}
    rows = selection.select("projected_indicators", selection.ids(keys)).filter("basis = 'period'").to_arrow_table()
    for row in rows.to_pylist()[-1:]:
        age = 0 if row["e0"] is not None else 65
        if (value := row[f"e{age}"]) is None:
            return
        places = min(row["places"], 1)
        values = {"at_age": names.at_age(age), "year": row["period_start"], "value": number(value, places)}
        sentence = _(
            "Life expectancy {at_age} {for_sex} is projected to be {value} years in {year}.",
            for_sex=names.for_sex(keys["sex"]),
            **values,
        )
        if row[f"e{age}_lower"] is not None:
            lower, upper = (number(row[f"e{age}_{side}"], places) for side in ("lower", "upper"))
            sentence += " " + _("Its 95% limits are {lower} to {upper}.", lower=lower, upper=upper)
        yield f"{sentence} {assumption(selection)}"


def _indicators(release: Release, public: bool) -> str | None:
    if not (projection := projection_of(release)):
        return None
    # A scale's years, and a cohort's observed ages, would refine the rounding of the observed tables.
    rounded = f"{projection.is_fitted} AND basis = 'period'"
    figures = ", ".join(
        f"CASE WHEN all_shown THEN {e}{end} WHEN {rounded} AND NOT {hidden} THEN round({e}{end}, least(decimals, 1)) "
        f"END AS {e}{end}"
        for e, hidden in (("e0", "hides_e"), ("e65", "hides_e65"))
        for end in _ENDINGS
    )
    rows = f"""SELECT * REPLACE ({figures}), if(all_shown, 2, least(decimals, 1)) AS places
               FROM {of_groups(release, "projected_indicators")}"""
    return f"FROM ({rows}) WHERE coalesce(e0, e65) NOTNULL OR all_shown"


def _by_age(release: Release, public: bool) -> str | None:
    return f"FROM {of_groups(release, 'projected_table')} WHERE all_shown" if projection_of(release) else None


def _improvement(release: Release, public: bool) -> str | None:
    """The scale that leads from the first projected year to the later ones."""
    if not (rows := _by_age(release, public)):
        return None
    return f"""SELECT id, year, age, assumption, coalesce(1 - a.qx / nullif(b.qx, 0), 0) AS rate
               FROM ({rows} AND basis = 'period') a
               JOIN (SELECT id, year + 1 AS year, age, qx FROM ({rows} AND basis = 'period')) b USING (id, year, age)"""


def _outlook(release: Release, public: bool) -> str | None:
    """Observed and projected life expectancy by calendar year. A cohort stands where it is of that age."""
    if not projection_of(release):
        return None
    figures = ", ".join(e + end for e in _EXPECTANCIES for end in _ENDINGS)
    cohorts = "".join(
        f"""UNION ALL BY NAME SELECT id, period_start + {age} AS year, e{age} AS cohort_e{age}
            FROM projected_indicators WHERE basis = 'cohort' """
        for age in (0, 65)
    )
    return f"""SELECT latest_id AS id, (period_start + period_end) / 2 AS year, 'observed' AS origin, e65,
                      CASE WHEN first_age = 0 THEN e END AS e0
               FROM tables JOIN latest_of USING (id) WHERE latest_id IN (SELECT id FROM projected_indicators)
               UNION ALL BY NAME SELECT id, period_start AS year, origin, {figures}
               FROM projected_indicators WHERE basis = 'period' {cohorts}"""


def _improvement_by_band(release: Release, public: bool) -> str | None:
    """The yearly fall of m in bands of five ages: observed over the five years before, and projected over one."""
    if not (rows := _by_age(release, public)):
        return None

    def falls(source: str, years: int, origin: str) -> str:
        bands = f"""SELECT id, year, age // {_BAND} * {_BAND} AS age, fsum(dx) / nullif(fsum(person_years), 0) AS mx
                    FROM ({source}) WHERE age < {_OLDEST_BAND + _BAND} AND age_width <= {_BAND} GROUP BY ALL"""
        return f"""SELECT id, year, age, '{origin}' AS origin, 1 - (a.mx / b.mx) ** (1 / {years}) AS rate
                   FROM ({bands}) a
                   JOIN (SELECT * REPLACE (year + {years} AS year) FROM ({bands})) b USING (id, year, age)
                   WHERE a.mx > 0 AND b.mx > 0"""

    observed = """SELECT latest_id AS id, period_start AS year, age, age_width, dx, person_years
                  FROM complete JOIN latest_of USING (id) WHERE period_start = period_end AND all_shown"""
    projected = f"{rows} AND basis = 'period'"
    return f"{falls(observed, 5, 'observed')} UNION ALL {falls(projected, 1, 'projected')}"


def _expectancies() -> Iterator[Field]:
    for name, heading in _EXPECTANCIES.items():
        yield Field(name, heading, 2, limits=True)
        yield from (Field(name + end, text, 2, on_page=False) for end, text in _LIMITS_80.items())


_YEAR, _AGE = Field("year", N_("Year")), Field("age", N_("Age"))
_OF_GROUPS = {"notes": _notes, "of_period": False, "across": ("period",)}
TOPICS = (
    Topic(
        "projected_indicators",
        N_("Projection"),
        _indicators,
        (
            BASIS,
            *YEARS,
            _CONVENTION,
            _ORIGIN,
            *_expectancies(),
            Field("method", N_("Method"), on_page=False),
            ASSUMPTION,
            PLACES,
        ),
        "basis DESC, period_start",
        points=_points,
        page="projection",
        **_OF_GROUPS,
    ),
    Topic(
        "projected_table",
        N_("Projected tables"),
        _by_age,
        (
            *(BASIS, *YEARS, _CONVENTION, _AGE, Field("age_width", N_("Years in the class")), _ORIGIN),
            *(Field(each.name, each.heading, each.decimals, limits=each.name in ("qx", "ex")) for each in BY_AGE[:8]),
            ASSUMPTION,
        ),
        "basis DESC, period_start, age",
        **_OF_GROUPS,
    ),
    Topic(
        "improvement",
        N_("Improvement"),
        _improvement,
        (_YEAR, _AGE, Field("rate", N_("Fall in q(x) on the year before"), 6), ASSUMPTION),
        "year, age",
        **_OF_GROUPS,
    ),
    Topic(
        "outlook",
        "",
        _outlook,
        (Field("year", "", 1), _ORIGIN, *_expectancies(), Field("cohort_e0", "", 2), Field("cohort_e65", "", 2)),
        "year, origin, cohort_e0",
        page="projection",
        in_files=False,
        **_OF_GROUPS,
    ),
    Topic(
        "improvement_by_band",
        "",
        _improvement_by_band,
        (_YEAR, _AGE, _ORIGIN, Field("rate", "", 4)),
        "year, age",
        page="projection",
        in_files=False,
        **_OF_GROUPS,
    ),
)
