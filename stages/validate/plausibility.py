"""Counts that are possible but deserve a look. Each test needs a large departure that is also beyond chance."""

import numpy as np

from ...demography.opinion.measures import SIGMAS
from ...demography.quality import myers, sex_ratio, sex_ratio_excess, whipple, whipple_grade
from ...schemas.inputs.roles import BIRTHS, DEATHS, POPULATION, Role
from ..staging.database import FEMALE, MALE, Row, StagingDatabase
from ..staging.needs import Needs
from ..staging.words import number
from .discontinued import check_discontinued_causes
from .jumps import check_balance, check_count_jumps, check_jumps

_HEAPED = 110
_BOYS_PER_100_GIRLS = (102, 108)


def check_plausibility(db: StagingDatabase, years: list[int], needs: Needs) -> None:
    """Run the plausibility checks on the `years` that get tables. Members are exempt: they may be any selection."""
    if db.from_members or not years:
        return
    if POPULATION in db.roles and needs.counts:
        counts = sorted(needs.counts)
        _check_heaping(db, POPULATION, f"FROM population WHERE t IN {counts}")
        check_count_jumps(db, counts)
    if DEATHS in db.roles and not db.recipe.decrement:
        _check_heaping(db, DEATHS, f"SELECT * REPLACE (0 AS t) FROM deaths WHERE t // 1000 IN {years}")
        check_jumps(db, DEATHS, years)
        _check_triangles(db, years)
    check_discontinued_causes(db, years)
    if BIRTHS in db.roles:
        check_jumps(db, BIRTHS, years)
        _check_sex_ratio_at_birth(db, years)
    if {POPULATION, DEATHS, BIRTHS} <= set(db.roles) and needs.counts:
        check_balance(db, sorted(needs.counts), years)


def _check_heaping(db: StagingDatabase, role: Role, rows: str) -> None:
    """Warn of heaping on ages ending in 0 and 5: in each group's worst count, or in its deaths of all years."""
    single = f"({rows}) WHERE age_width = 1 AND age < 90 AND triangle IS DISTINCT FROM 'cohort'"
    worst = db.rows(f"""
        WITH worst AS (
            SELECT g, t, sum(value) AS people, sum(value) FILTER (age % 5 = 0) / sum(value) AS share
            FROM {single} AND age BETWEEN 23 AND 62 GROUP BY g, t
            HAVING people > 0 AND min(age) < 25 AND max(age) > 60
               AND 500 * share > {_HEAPED} AND (share - 0.2) * sqrt(people / 0.16) > {SIGMAS}
            QUALIFY row_number() OVER (PARTITION BY g ORDER BY round(share, 9) DESC, t) = 1
        )
        SELECT g, t, list(age) AS ages, list(value) AS counts
        FROM (FROM {single}) SEMI JOIN worst USING (g, t) GROUP BY ALL""")
    findings = []
    for row in sorted(worst, key=lambda row: db.groups[row.g]):
        counts = np.bincount(row.ages, row.counts, minlength=90).astype(float)
        index = float(whipple(counts))
        blended = f", Myers' index {myers(counts):.1f}" if counts[10:20].any() and counts[80:].any() else ""
        message = (
            f"the {role.noun} heap on ages ending in 0 and 5: Whipple's index is {index:.0f} "
            f"({whipple_grade(index)}){blended}. Graduate the table, or count in classes of five years."
        )
        findings.append(db.finding("warning", f"heaped-{role}", message, Row(g=row.g, t=row.t)))
    db.add_listed(findings)


def _check_triangles(db: StagingDatabase, years: list[int]) -> None:
    """Most infants who die do so in the year of their birth, which is the lower triangle."""
    swapped = f"""
        SELECT g, 0 AS age, min(src) AS src, sum(value) FILTER (triangle = 'lower') AS lower,
            sum(value) FILTER (triangle = 'upper') AS upper
        FROM deaths WHERE age = 0 AND age_width = 1 AND t // 1000 IN {years} GROUP BY g
        HAVING upper - lower > {SIGMAS} * sqrt(upper + lower)"""

    def message(row: Row) -> str:
        return (
            f"{number(row.upper)} infants die in the upper triangle{db.where(row)}, and only {number(row.lower)} in "
            "the lower, which is their year of birth. Are the triangles swapped?"
        )

    db.report("warning", "triangles-swapped", swapped, message, "upper DESC, g")


def _check_sex_ratio_at_birth(db: StagingDatabase, years: list[int]) -> None:
    rows = db.rows(f"""
        SELECT g, sum(value) FILTER (sex = {MALE}) AS boys, sum(value) FILTER (sex = {FEMALE}) AS girls
        FROM births WHERE t // 1000 IN {years} GROUP BY g HAVING boys > 0 AND girls > 0""")
    rows.sort(key=lambda row: db.groups[row.g])
    boys, girls = np.array([row.boys for row in rows]), np.array([row.girls for row in rows])
    odd = sex_ratio_excess(boys, girls, *_BOYS_PER_100_GIRLS) > SIGMAS
    usual = "{} to {}".format(*_BOYS_PER_100_GIRLS)
    message = (
        "{:.1f} boys were born for each 100 girls; {} is usual. Check that the sexes are complete and not swapped."
    )
    db.add_listed(
        [
            db.finding("warning", "sex-ratio", message.format(ratio, usual), Row(g=row.g))
            for row, ratio, is_odd in zip(rows, sex_ratio(boys, girls), odd, strict=True)
            if is_odd
        ]
    )
