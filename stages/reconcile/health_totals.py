"""The `health` shares of the totals: their members' shares, weighted by the people in each band."""

from ...schemas.inputs.health import HEALTH
from ..staging.database import StagingDatabase
from ..staging.words import group_name, listing


def weigh_health(db: StagingDatabase) -> None:
    """A total gets shares if it has none of its own, and all its members have them for the same bands and years.

    The weights are the people of the survey's years, or else of all years. The effective size is the one that gives
    the weighted mean its variance. It needs the table `members`.
    """
    if HEALTH not in db.roles or not (people := db.denominator):
        return
    is_then = f"p.t // {100_000 if people.is_stock else 1000} - h.t // 1000 BETWEEN 0 AND h.t % 1000 - 1"
    db.execute(f"""
        INSERT INTO health BY NAME
        WITH weighted AS (
            SELECT h.g, h.sex, h.t, h.age, h.age_width, coalesce(unhealthy, 1 - healthy) AS share, respondents,
                coalesce(in_institutions, 0) AS inside,
                coalesce(exact_sum(if({is_then}, p.value, NULL)), exact_sum(p.value), 0) + 1e-6 AS people
            FROM health h LEFT JOIN "{people}" p
                ON p.g = h.g AND p.sex & h.sex > 0 AND p.lo >= 0 AND p.lo < h.hi AND p.hi > h.lo
            GROUP BY ALL
        ), parts AS (
            SELECT *, people * (1 - inside) AS asked,
                (SELECT count(*) FROM members m WHERE m.total = members.total AND m.first = members.first) AS needed
            FROM weighted JOIN members USING (g)
            WHERE if(t = 0, last = (SELECT max(last) FROM members), t // 1000 BETWEEN first AND last)
                AND total NOT IN (SELECT g FROM health)
        ), means AS (
            SELECT total AS g, sex, t, age, age_width, count(share) = max(needed) AS is_whole,
                fsum(asked * share ORDER BY g) / fsum(asked ORDER BY g) AS mean,
                fsum(people * inside ORDER BY g) / fsum(people ORDER BY g) AS in_institutions,
                if(bool_and(share IN (0, 1) OR coalesce(respondents > 0, false)),
                    fsum(asked ** 2 * share * (1 - share) / nullif(respondents, 0) ORDER BY g), NULL
                ) / fsum(asked ORDER BY g) ** 2 AS variance
            FROM parts GROUP BY ALL
        )
        SELECT g, sex, t, age, age_width, least(mean, 1) AS unhealthy, in_institutions,
            mean * (1 - mean) / nullif(variance, 0) AS respondents
        FROM means QUALIFY bool_and(is_whole) OVER (PARTITION BY g, sex, t)""")


def report_borrowed_health(db: StagingDatabase, levels: dict[int, str]) -> None:
    """A group without shares takes those of its total, and its healthy years then say nothing of its own health."""
    if HEALTH not in db.roles or len(levels) < 2:
        return
    own = set(db.column("SELECT DISTINCT g FROM health"))
    if lacking := sorted(group_name(db.groups[g]) for g in levels if g not in own):
        message = (
            f"no shares of their own, and none that can be weighted from all their parts: {listing(lacking)}. They "
            "take their total's or the only region's, if there are any, so that only their mortality differs."
        )
        db.note("warning", "health-not-own", message, file=db.only_file(HEALTH))
