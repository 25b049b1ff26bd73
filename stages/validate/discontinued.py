"""Series that break off: one of a region's aliases, a yearly count, or a group of causes."""

from itertools import pairwise

from ...demography.labels import year_list
from ...schemas.inputs.roles import DEATHS_BY_CAUSE, POPULATION, Role
from ..staging.cause_names import cause_groups
from ..staging.chance import MANY
from ..staging.database import Row, StagingDatabase
from ..staging.needs import Needs
from ..staging.times import year_of, years_of
from ..staging.words import group_name, number
from .gaps import Gap, gaps_from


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
    """Warn of a large group of causes without deaths in some years, as after a revision of the ICD."""
    if DEATHS_BY_CAUSE not in db.roles:
        return
    covered = db.years(DEATHS_BY_CAUSE).intersection(years)
    yearly = "SELECT cause, t, sum(value) AS total FROM deaths_by_cause GROUP BY ALL HAVING total > 0"
    for row in db.rows(f"SELECT cause, list(t) AS times, min(total) AS least FROM ({yearly}) GROUP BY 1 ORDER BY 1"):
        absent = covered - {year for t in row.times for year in years_of(t)}
        if absent and row.least >= MANY and row.cause in cause_groups(db.recipe):
            message = (
                f"the group {row.cause!r} has no deaths in {year_list(absent)}, but many in all other years. "
                "If the codes or labels changed, list the earlier ones too."
            )
            db.note("warning", "lapsed-cause", message)
