"""Series that break off: one of a region's aliases, a yearly count, or a group of causes."""

from itertools import pairwise

from ...demography.labels import year_list
from ...schemas.inputs.roles import DEATHS, DEATHS_BY_CAUSE, POPULATION, Role
from ..staging.cause_names import OTHER, cause_groups
from ..staging.chance import MANY
from ..staging.database import Row, StagingDatabase
from ..staging.needs import Needs
from ..staging.times import year_of, years_of
from ..staging.words import ages, group_name, number
from .gaps import Gap, gaps_from

_ADULT = 2 * 30
"""In half years, as `lo` and `hi`."""


def absent_aliases(db: StagingDatabase, role: Role) -> list[Gap]:
    """Gaps where an alias of a region ends and the region's sum falls with it, so it was not merged or renamed."""
    if role not in db.merged:
        return []
    noise = "0" if role.is_at_risk else "3 * sqrt(whole_before)"
    discontinued = f"""
        WITH parts AS (SELECT g, part, t, sum(value) AS total, min(src) AS src FROM "{role}" GROUP BY ALL),
        steps AS (
            SELECT g, t, sum(total) AS whole, min(src) AS src, lag(t) OVER series AS t_before,
                   lag(sum(total)) OVER series AS whole_before
            FROM parts GROUP BY g, t WINDOW series AS (PARTITION BY g ORDER BY t)
        )
        SELECT steps.g, steps.t, steps.src, NULL::BIGINT AS line, 0 AS sex, NULL::INT AS age,
               parts.part, parts.total
        FROM steps JOIN parts ON parts.g = steps.g AND parts.t = t_before
        WHERE (parts.part, steps.t) NOT IN (SELECT part, t FROM parts)
          AND parts.total >= greatest({MANY}, {noise}) AND whole_before - whole > parts.total / 2"""

    def message(row: Row) -> str:
        return (
            f"there are no {role.noun} for {group_name(db.parts[row.part])!r}{db.where(row)}, which had "
            f"{number(row.total)} before, and no other alias has gained them. Add them, with 0 if it was merged."
        )

    return gaps_from(db, role, "group", "absent-rows", discontinued, message)


def check_skipped_counts(db: StagingDatabase, counts: list[int], needs: Needs) -> None:
    """Warn of years without a population count, with yearly counts on both sides."""
    years = sorted({year_of(t) for t in counts})
    skipped = {
        year
        for before, after in pairwise(years)
        if before - 1 in years and after + 1 in years
        for year in range(before + 1, after)
    }
    if skipped & needs.years:
        message = f"there is a count every year, but none in {year_list(skipped & needs.years)}. Add it, if it exists."
        db.note("warning", "skipped-count", message, file=db.only_file(POPULATION))


def check_discontinued_causes(db: StagingDatabase, years: list[int]) -> None:
    """Warn where a large group of causes has no deaths: in some years, as after a revision of the ICD, or at an age."""
    if DEATHS_BY_CAUSE not in db.roles or not (given := db.years(DEATHS_BY_CAUSE)):
        return
    covered = {year for year in years if min(given) <= year <= max(given)}
    named = f"FROM deaths_by_cause WHERE value > 0 AND cause <> '{OTHER}'"
    # All groups and sexes together come first, and then each on its own.
    series = db.rows(f"""
        SELECT cause, g, sex, list(t) AS times FROM (
            SELECT cause, g, sex, t, sum(value) AS total {named} GROUP BY cause, t, ROLLUP ((g, sex))
        ) GROUP BY ALL HAVING min(total) >= {MANY} ORDER BY cause, g NULLS FIRST, sex""")
    groups, lapsed = cause_groups(db.recipe), {}
    for row in series:
        absent = covered - {year for t in row.times for year in years_of(t)}
        if absent and (row.cause in groups or absent - given) and row.cause not in lapsed:
            message = (
                f"the group {row.cause!r} has no deaths in {year_list(absent)}{db.where(row)}, but many in all other "
                "years. Add them; or if the codes or labels changed, list the earlier ones too."
            )
            lapsed[row.cause] = db.finding("warning", "lapsed-cause", message, row)
    db.add_listed(list(lapsed.values()))

    # A cause may begin abruptly in childhood, but not among adults.
    holes = f"""
        SELECT g, sex, t, cause, reach AS lo, lo AS hi, reach // 2 AS age FROM (
            SELECT *, lag(hi, 1, {_ADULT}) OVER ages AS reach, lag(value, 1, value / 5) OVER ages AS before
            FROM (SELECT g, sex, t, cause, lo, hi, sum(value) AS value {named} AND lo >= 0 GROUP BY ALL)
            WINDOW ages AS (PARTITION BY g, sex, t, cause ORDER BY lo, hi)
        ) cells
        WHERE cells.lo > reach + 1 AND reach >= {_ADULT} AND least(before, value) >= {MANY} AND t // 1000 IN {years}
            AND EXISTS (FROM deaths d WHERE d.g = cells.g AND d.hi <= cells.lo AND d.lo >= reach AND d.value > 0)"""

    def at_an_age(row: Row) -> str:
        return (
            f"the cause {row.cause!r} has no deaths at {ages(row.lo, row.hi)}{db.where(row)}, but many at the next "
            f"age. They count as {OTHER!r}: add their rows."
        )

    if DEATHS in db.roles:
        db.report("warning", "lapsed-cause", holes, at_an_age, "g, t, sex, cause, lo")
