"""Far too few deaths for the people: figures in other units, or files that cover different ground."""

from ...demography.opinion.measures import SIGMAS
from ...schemas.inputs.roles import DEATHS
from ..staging.database import Row, StagingDatabase
from ..staging.words import number
from .excess import pair_times

_FROM_AGE = 50
_LOWEST_RATE = "least(0.002 * exp(0.11 * (lo / 2 - 65)), 0.1)"
"""About half the death rates of the longest-lived national populations, taken at the start of each age class."""


def check_shortfall(db: StagingDatabase, years: list[int]) -> None:
    """Warn of groups with far too few deaths from age 50, over all `years`. Deaths of unknown age are included."""
    people = db.denominator
    if not years or not people or DEATHS not in db.roles or db.from_members or db.recipe.decrement:
        return
    if not pair_times(db, people):
        return
    span = "greatest(t % 1000, 1)"
    short = f"""
        WITH counted AS (
            SELECT g, t AS count_t, sum(value * {_LOWEST_RATE}) / {1 if people.is_stock else span} AS yearly
            FROM "{people}" WHERE lo >= {2 * _FROM_AGE} GROUP BY g, t
        ),
        fewest AS (
            SELECT g, t, min(yearly) * {span} AS fewest FROM pairs JOIN counted USING (count_t)
            WHERE t // 1000 IN {years} GROUP BY g, t
        ),
        died AS (SELECT g, t, sum(value) AS deaths FROM deaths WHERE hi > {2 * _FROM_AGE} OR lo < 0 GROUP BY g, t)
        SELECT g, coalesce(sum(deaths), 0) AS died, round(sum(fewest)) AS floor
        FROM fewest LEFT JOIN died USING (g, t) GROUP BY g HAVING floor - died > {SIGMAS} * sqrt(floor)"""

    def message(row: Row) -> str:
        return (
            f"only {number(row.died)} deaths from age {_FROM_AGE} on, where half the lowest death rates of any country "
            f"would give {number(row.floor)}. Check that the deaths are counts, not thousands or rates, and that both "
            "inputs cover the same people."
        )

    db.report("warning", "too-few-deaths", short, message, "round(died / floor, 9), g")
