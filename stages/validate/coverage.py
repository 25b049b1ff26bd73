"""Compares the ages, regions and years that the deaths and the people at risk cover, in both directions."""

import math
from dataclasses import replace

from ...demography.opinion.measures import YEARS_A_DEATH_COSTS
from ...readers.log import shown
from ...readers.values.words import is_unknown
from ...schemas.inputs import TOTAL
from ...schemas.inputs.roles import DEATHS, Role
from ..staging.chance import MANY, fewest_deaths
from ..staging.database import OPEN_END, Row, StagingDatabase
from ..staging.needs import Needs
from ..staging.times import years_of
from ..staging.words import ages, listing, name_key, number

_FEWEST_INFANT_DEATHS = 1e-3
"""A rate below that of any country."""
_REBUILDING, _REBUILT_FROM = ("censuses", "counted"), 80
"""The methods that find the people from this age on from their deaths."""
_MOST_UNMATCHED = 0.03
"""The share that the total of all regions may lack without the recipe's word."""
_MOST_BEYOND = 0.01
"""The share of deaths that may lie above the oldest people counted: the very old die before a count finds them."""


def check_coverage(db: StagingDatabase) -> None:
    """Report ages that only one of the two inputs has: for all groups together, or else for each group and sex."""
    people = db.denominator
    if not people or DEATHS not in db.roles or db.from_members or db.with_errors & {people, DEATHS}:
        return
    sexes = [set(db.column(f'SELECT DISTINCT sex FROM "{role}"')) for role in (people, DEATHS)]
    for role in (people, DEATHS):
        db.execute(f"""
            CREATE OR REPLACE TEMP TABLE "reach of {role}" AS
            SELECT g, sex, min(lo) AS first, max(hi) AS last, sum(value) AS total
            FROM "{role}" WHERE lo >= 0 GROUP BY ALL""")
    for check in (_people_without_deaths, _deaths_without_people):
        for keys in ([], ["g", "sex"] if sexes[0] == sexes[1] else ["g"]):
            if check(db, people, keys):
                break


def check_span(db: StagingDatabase) -> None:
    """Make a warning of the reader's note on a label such as 2019-2020 or 2010-2015, unless other labels bear it out.

    They do if the deaths have other years, or if the exposure has the same label and so the same length.
    """
    doubts = [at for at, each in enumerate(db.findings) if (each.code, each.severity) == ("ambiguous-span", "info")]
    if not doubts or not db.denominator or DEATHS not in db.roles:
        return
    times = db.times(DEATHS)
    if len(times) == 1 and times != db.times(db.denominator):
        size = YEARS_A_DEATH_COSTS * math.log((years := len(years_of(times[0]))) / max(years - 1, 1))
        db.findings[doubts[0]] = replace(db.findings[doubts[0]], severity="warning", size=size)


def sums_for_totals(db: StagingDatabase) -> dict[Role, list[Row]]:
    """The deaths and people by group and time, before regions are matched. Nothing if the regions are not summed."""
    if "region" not in map(name_key, db.recipe.total_levels) or not db.denominator or DEATHS not in db.roles:
        return {}
    sums = 'SELECT g, t, coalesce(sum(value), 0) AS total FROM "{}" GROUP BY ALL'
    return {role: db.rows(sums.format(role)) for role in (DEATHS, db.denominator)}


def check_regions_left_out(db: StagingDatabase, sums: dict[Role, list[Row]], kept: set[int], needs: Needs) -> None:
    """Report regions that only one input has, if the total of all regions would lack much without them."""
    for role, rows in sums.items() if not db.failed else ():
        named = {g for g in {row.g for row in rows} - kept if not is_unknown(db.groups[g][0])}
        if not (lost := {g for g in named if db.groups[g][0] != TOTAL}):
            continue
        needed = [row for row in rows if needs.time(role, row.t)]
        lacking, held = (sum(row.total for row in needed if row.g in groups) for groups in (lost, kept))
        if lacking >= MANY and lacking > _MOST_UNMATCHED * (held + lacking):
            regions = sorted({db.groups[g][0] for g in lost})
            message = (
                f"the total would lack {lacking / (held + lacking):.0%} of the {role.noun}, as only they have "
                f"{listing(regions)}. Give both names in `areas` if the inputs differ in them; or add to this input "
                f"drop = {{ region = [{', '.join(map(shown, regions))}] }}"
            )
            db.note("error", "unmatched-region", message, file=db.only_file(role))


def _beyond(db: StagingDatabase, role: Role, other: Role, keys: list[str]) -> str | None:
    """SQL for the rows of `role` at ages outside those of `other`, which run from `first` to `last`. None if none."""

    def reach(of: Role) -> str:
        columns = ", ".join([*keys, "min(first) AS first, max(last) AS last, sum(total) AS total"])
        return f'(SELECT {columns} FROM "reach of {of}" GROUP BY ALL)'

    on = f"USING ({', '.join(keys)})" if keys else "ON true"
    short = f"""
        SELECT b.*, a.total AS own FROM {reach(role)} a JOIN {reach(other)} b {on}
        WHERE a.first < b.first OR a.last > b.last"""
    if not db.value(f"SELECT count(*) FROM ({short})"):
        return None
    return f'"{role}" JOIN ({short}) {on} WHERE lo >= 0 AND (hi <= first OR lo >= last)'


def _people_without_deaths(db: StagingDatabase, people: Role, keys: list[str]) -> int:
    """These ages would get no mortality."""
    if not (rows := _beyond(db, people, DEATHS, keys)):
        return 0
    start = 2 * ((db.recipe.ages and db.recipe.ages.first) or 0)
    counts = len(db.times(people))
    infants = f"sum(if(lo = 0, value * 2 / hi, 0)) * {_FEWEST_INFANT_DEATHS}"
    found = f"""
        SELECT {", ".join([*keys, "first, last"])}, hi <= first AS below, min(lo) AS lo, max(hi) AS hi,
               min(lo) // 2 AS age, sum(value) / {counts} AS people, {db.sources(DEATHS)[0]} AS src
        FROM {rows} AND lo >= {start} GROUP BY ALL
        HAVING ({fewest_deaths("lo")} + {infants}) / {counts} * {len(db.times(DEATHS))} >= {MANY / 2}"""

    def message(row: Row) -> str:
        remedy = f"start the table later: `ages = {{ from = {row.first // 2} }}`."
        if not row.below:
            remedy = _write_open(row)
        return (
            f"there are no deaths at {ages(row.lo, row.hi)}{db.where(row)}, where {number(row.people)} people live. "
            f"Add them, or {remedy}"
        )

    return db.report("error", "absent-age", found, message, ", ".join([*keys, "lo"]))


def _deaths_without_people(db: StagingDatabase, people: Role, keys: list[str]) -> int:
    """These deaths would be set against the people of a younger class. Below the youngest, the table starts later."""
    if not (rows := _beyond(db, DEATHS, people, keys)):
        return 0
    found = f"""
        SELECT {", ".join([*keys, "last, own"])}, min(lo) AS lo, max(hi) AS hi, min(lo) // 2 AS age,
               sum(value) AS deaths, {db.sources(people)[0]} AS src
        FROM {rows} AND lo >= last AND last < {2 * _REBUILT_FROM if rebuilds_the_oldest(db) else OPEN_END} GROUP BY ALL
        HAVING sum(value) >= {MANY / 2} AND sum(value) > {_MOST_BEYOND} * own"""

    def message(row: Row) -> str:
        return (
            f"there are no {people.noun} at {ages(row.lo, row.hi)}{db.where(row)}, where {number(row.deaths)} died. "
            f"Add them, or {_write_open(row)}"
        )

    return db.report("error", "absent-age", found, message, ", ".join([*keys, "lo"]))


def rebuilds_the_oldest(db: StagingDatabase) -> bool:
    return db.recipe.method.get("population", {}).get("name") in _REBUILDING


def _write_open(row: Row) -> str:
    return f"write the last class as open, such as `85+`, if it includes everyone from {row.last // 2} on."
