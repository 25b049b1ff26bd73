"""The `health` shares of the totals: their members' shares, weighted by the people in each band."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import pyarrow as pa

from ...schemas.inputs.health import HEALTH
from ...schemas.inputs.roles import DEATHS
from ..staging.database import StagingDatabase
from ..staging.words import group_name, listing
from .areas import ALWAYS


def weigh_health(db: StagingDatabase, members: Sequence[tuple[int, int, int, int]], levels: dict[int, str]) -> None:
    """A total gets shares if it has none of its own, and all its members have them for the same bands and years.

    The weights are the people of the survey's years, or else of all years. The effective size is the one that gives
    the weighted mean its variance. `members` are each total's groups, with the first and last year in which they are.
    A survey that lies across a change of members is cut there.
    """
    if HEALTH not in db.roles or not (people := db.denominator):
        return
    parts = list(_surveyed_parts(members, levels, set(db.column("SELECT DISTINCT g FROM health"))))
    names = ("g", "total", "first", "last")
    db.lookup("members", **{name: ([part[at] for part in parts], pa.int32()) for at, name in enumerate(names)})
    years = db.years(DEATHS) or {0}
    age = f"coalesce(p.age, {'p.t // 100000 - 1 - p.birth_year' if people.is_stock else 'NULL'})"
    is_then = f"p.t // {100_000 if people.is_stock else 1000} - h.t // 1000 BETWEEN 0 AND h.t % 1000 - 1"
    db.execute(f"""
        INSERT INTO health BY NAME
        WITH weighted AS (
            SELECT h.g, h.sex, h.t, h.age, h.age_width, coalesce(unhealthy, 1 - healthy) AS share, respondents,
                coalesce(in_institutions, 0) AS inside,
                coalesce(exact_sum(if({is_then}, p.value, NULL)), exact_sum(p.value), 0) + 1e-6 AS people
            FROM health h LEFT JOIN "{people}" p
                ON p.g = h.g AND p.sex & h.sex > 0 AND 2 * {age} < h.hi
                    AND coalesce({age} + p.age_width > h.age, true)
            GROUP BY ALL
        ), parts AS (
            SELECT * EXCLUDE (t), people * (1 - inside) AS asked,
                greatest(first, if(t = 0, {min(years)}, t // 1000)) AS since,
                least(last, if(t = 0, {max(years)}, t // 1000 + t % 1000 - 1)) AS until,
                if((first, last) = ({ALWAYS[0]}, {ALWAYS[-1]}), t, since * 1000 + until - since + 1) AS time
            FROM weighted JOIN (SELECT *, count(*) OVER (PARTITION BY total, first) AS needed FROM members) USING (g)
            WHERE since <= until AND total NOT IN (SELECT g FROM health)
        ), means AS (
            SELECT total AS g, sex, time AS t, age, age_width, count(share) = max(needed) AS is_whole,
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


def _surveyed_parts(
    members: Sequence[tuple[int, int, int, int]], levels: dict[int, str], surveyed: set[int]
) -> Iterator[tuple[int, int, int, int]]:
    """Each total's members; or, if the survey is by a coarser level such as deciles, those that make it up."""
    held = _spells(members)
    coarse = [(g, years, own) for (g, *years), own in held.items() if g in surveyed]
    for (total, first, last), own in held.items():
        within: dict[str, dict[int, set[int]]] = defaultdict(dict)
        for g, years, groups in coarse:
            if groups <= own and years[0] <= first and last <= years[1]:
                within[levels[g]][g] = groups
        whole = (parts for parts in within.values() if set().union(*parts.values()) == own)
        chosen = own if own <= surveyed else max(whole, key=len, default=own)
        yield from ((g, total, first, last) for g in chosen)


def _spells(members: Sequence[tuple[int, int, int, int]]) -> dict[tuple[int, int, int], set[int]]:
    """The groups of each total, for each run of years in which they stay the same."""
    by_era: dict[tuple[int, int, int], set[int]] = defaultdict(set)
    for g, total, first, last in members:
        by_era[total, first, last].add(g)
    spells: list[tuple[int, int, int, set[int]]] = []
    for (total, first, last), own in sorted(by_era.items()):
        if spells and (spells[-1][0], *spells[-1][2:]) == (total, first - 1, own):
            first = spells.pop()[1]
        spells.append((total, first, last, own))
    return {(total, first, last): own for total, first, last, own in spells}


def report_borrowed_health(db: StagingDatabase, levels: dict[int, str]) -> None:
    """A group without shares takes those of its total, and its healthy years then say nothing of its own health."""
    if HEALTH not in db.roles or len(levels) < 2:
        return
    own = set(db.column("SELECT DISTINCT g FROM health"))
    if lacking := sorted(group_name(db.groups[g]) for g in levels if g not in own):
        message = (
            f"no shares of their own, and none that can be weighted from all their parts: {listing(lacking)}. They "
            "take their total's or the only region's, if there are any, so only their mortality differs. Add theirs."
        )
        db.note("warning", "health-not-own", message, file=db.only_file(HEALTH))
