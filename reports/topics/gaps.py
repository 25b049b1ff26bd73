"""Each table against its total and the period before, and the regions."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from ...analysis.diff.pair import same_keys
from ...schemas.sql_text import identifier, literal, parquet_file
from ...schemas.views.columns import REGIONS
from ...stages.staging.cause_names import OTHER, UNKNOWN
from ...warehouse.release import Release
from ..language import N_, _
from ..release_sql import PERIOD, has_names, stored, strata, table_keys
from .topic import PLACES, Field, Topic, of_tables

if TYPE_CHECKING:
    from ..selection import ReportSelection

AGE = Field("age", N_("Age"))
CAUSES = {OTHER: N_("Other causes"), UNKNOWN: N_("Unknown causes")}
AGAINST = Field("against", N_("Against"), labels={"total": N_("The total"), "previous": N_("The period before")})
_YEARS = Field("contribution", N_("Years"), 2)


def _with_the_other(release: Release, public: bool) -> str:
    """The gaps, with what may be shown of both tables: `both_shown` by age, `both_open` by cause too, and `places`."""
    rows = of_tables(release, "gaps")
    if not public:
        return f"""(SELECT *, true AS both_shown, true AS both_open, 2 AS places, 2 AS other_places, false AS hidden
                    FROM {rows})"""
    group, verdict = ["region", *strata(release)], "b.mark, b.decimals, b.covered, b.hides_e, b.hides_e65"
    span = "if(b.period_start = b.period_end, b.period_end::TEXT, b.period_start || '-' || b.period_end)"
    pairs = {
        "total": f"against_name = concat_ws(', ', {', '.join(f'b.{key}' for key in group)}) AND {same_keys(PERIOD)}",
        "previous": f"against_name = {span} AND {same_keys(group)}",
    }
    paired = " UNION ALL ".join(
        f"""SELECT a.*, struct_pack({verdict}) AS other FROM {rows} a JOIN decided b ON a.sex = b.sex AND {condition}
            WHERE against = '{against}'"""
        for against, condition in pairs.items()
    )
    return f"""(SELECT *, mark ISNULL AND other.mark ISNULL AS both_shown,
                       both_shown AND NOT (covered OR other.covered) AS both_open,
                       least(decimals, other.decimals) AS places, other.decimals AS other_places,
                       if(age = 0, hides_e OR other.hides_e, hides_e65 OR other.hides_e65) AS hidden
                FROM ({paired}))"""


def _gaps(release: Release, public: bool) -> str | None:
    """Where a table is protected, the gap is that of the rounded figures, and has only its verdict."""
    if not release.holds("gaps"):
        return None
    exact = ("gap_lower", "gap_upper", "smr_total", "smr_total_lower", "smr_total_upper")
    return f"""SELECT id, against, age, verdict, places,
                      {", ".join(f"if(both_shown, {n}, NULL) AS {n}" for n in exact)},
                      if(both_shown, gap, round(round(ex, decimals) - round(ex_against, other_places), places)) AS gap
               FROM {_with_the_other(release, public)} WHERE gap NOTNULL AND NOT hidden"""


def _parts(release: Release, public: bool, allowed: str) -> str:
    keys = [*table_keys(release), "against"]
    return f"""(SELECT b.id, a.* FROM {stored(release, "gap_parts")} a JOIN {_with_the_other(release, public)} b
                ON {same_keys(keys)} WHERE b.age = 0 AND {allowed})"""


def _by_band(release: Release, public: bool) -> str | None:
    if not release.holds("gap_parts"):
        return None
    return f"""SELECT id, against, age AS age_from, age + age_width - 1 AS age_to,
                      sum(contribution ORDER BY cause) AS contribution
               FROM {_parts(release, public, "both_shown")} GROUP BY id, against, age, age_width"""


def _for_charts(release: Release, public: bool) -> str | None:
    columns = ", ".join(f"if(against = '{name}', contribution, NULL) AS {name}" for name in ("total", "previous"))
    return f"SELECT *, {columns} FROM gaps_by_age" if release.holds("gap_parts") else None


def _by_cause(release: Release, public: bool) -> str | None:
    if not (release.holds("gap_parts") and release.holds("cause_table")):
        return None
    return f"""SELECT id, against, cause, sum(contribution ORDER BY age) AS contribution
               FROM {_parts(release, public, "both_open")} SEMI JOIN causes USING (id, cause) GROUP BY ALL"""


def _on_gaps(selection: "ReportSelection") -> Iterator[str]:
    yield _(
        "The difference in life expectancy, in years, with limits at 95%. It is called similar where chance could "
        "explain it. Of equal areas, one in twenty is still called higher or lower."
    )


def _regions(release: Release, public: bool) -> str | None:
    columns = release.labels(REGIONS)
    if not release.holds(REGIONS) or not (columns or has_names(release)):
        return None
    labels = ", ".join(["NULL", *(f"{literal(f'{name}: ')} || r.{identifier(name)}" for name in columns)])
    return f"""SELECT t.id, r.name, r.level, r.first_year, r.last_year,
                      nullif(concat_ws('; ', {labels}), '') AS groupings
               FROM {parquet_file(release.checked(f"{REGIONS}.parquet"))} r
               JOIN (SELECT region, min(id) AS id FROM chosen GROUP BY region) t USING (region)"""


TOPICS = (
    Topic(
        "gaps",
        N_("Gaps"),
        _gaps,
        (
            *(AGAINST, AGE, Field("gap", N_("Gap"), 2, limits=True)),
            Field(
                "verdict",
                N_("Verdict"),
                labels={"higher": N_("Higher"), "lower": N_("Lower"), "similar": N_("Similar")},
            ),
            Field("smr_total", N_("Deaths over those at the total's rates"), 2, limits=True),
            PLACES,
        ),
        "against DESC, age",
        _on_gaps,
        page="gaps",
    ),
    Topic(
        "gaps_by_age",
        N_("Gaps by age"),
        _by_band,
        (AGAINST, Field("age_from", N_("From age")), Field("age_to", N_("To age")), _YEARS),
        "against DESC, age_from",
        page="gaps",
    ),
    Topic(
        "gaps_by_cause",
        N_("Gaps by cause"),
        _by_cause,
        (AGAINST, Field("cause", N_("Cause"), labels=CAUSES), _YEARS),
        "against DESC, cause",
        page="gaps",
    ),
    Topic(
        "gap_charts",
        "",
        _for_charts,
        (Field("age_from", ""), Field("age_to", ""), Field("total", "", 3), Field("previous", "", 3)),
        "age_from, total",
        page="gaps",
        in_files=False,
    ),
    Topic(
        REGIONS,
        N_("Regions"),
        _regions,
        (
            *(Field("name", N_("Name")), Field("level", N_("Level")), Field("groupings", N_("Groupings"))),
            *(Field("first_year", N_("First year")), Field("last_year", N_("Last year"))),
        ),
        "first_year NULLS FIRST",
        of_period=False,
        of_sex=False,
    ),
)
