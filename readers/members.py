"""A file of members, one row a spell of membership, reduced to person-years and exits by year and age.

A member is at risk on every day from the entry to the exit, both included, and each day is 1/365 of a year, or 1/366
in a leap year. The age changes on the birthday; 29 February falls on 1 March in other years. No row is expanded into
its years: a spell is the time from its first day on, less the time from the day after its last, and each of those
is summed by year of birth.
"""

from collections.abc import Sequence
from datetime import date

from ..schemas.input_spec import InputSpec
from ..schemas.inputs import Role, read_schema
from ..schemas.sql_text import identifier
from .log import Log
from .member_checks import ages_are_possible, is_sound, observation_window
from .sql import Database

_WEIGHT = "DECIMAL(18, 6)"
"""Sums in this type are exact, so that what cancels does so wholly, in any order of the rows."""


def reduce_members(
    database: Database, relation: str, by: Sequence[str], weighted: bool, spec: InputSpec, log: Log
) -> dict[Role, str]:
    """A query for the `exposure` and one for the `deaths`; none if the file has faults."""
    window = is_sound(database, relation, weighted, log) and observation_window(database, relation, spec, log)
    if not window or not ages_are_possible(database, relation, window[1], log):
        return {}
    first, last = (f"DATE '{day}'" for day in window)
    groups = ", ".join(map(identifier, ("region", *by, "sex")))
    spells = database.view(f"""
        SELECT {groups}, line, exit_reason, date_of_exit <= {last} AS leaves,
            {f"CAST(weight AS {_WEIGHT})" if weighted else "1"} AS weight,
            year(date_of_birth) AS born, dayofyear(date_of_birth) - 1 AS birthday,
            {_is_leap("year(date_of_birth)")} AND month(date_of_birth) > 2 AS after_leap_day,
            month(date_of_birth) > 2 AS after_february,
            greatest(date_of_entry, {first}) AS first_day, least(coalesce(date_of_exit, {last}), {last}) AS last_day
        FROM {relation} WHERE date_of_entry <= {last} AND coalesce(date_of_exit, {last}) >= {first}""")
    exposure = database.table(_exposure(spells, groups, window[1].year))
    if not database.row(f"SELECT count(*) FROM {exposure}")[0]:
        log.add("error", "no-members", f"Nobody is a member between {window[0]} and {window[1]}. Check those dates.")
        return {}
    log.note(f"Members are observed from {window[0]} to {window[1]}, by {'amounts' if weighted else 'lives'}.")
    cells = database.table(_all_cells(exposure, groups, window))
    exits = database.table(_exits(spells, groups, weighted))
    deaths = f"""
        SELECT {groups}, year, age, line, 0 AS deaths, (SELECT min(cause) FROM {exits}) AS cause
        FROM {cells} ANTI JOIN {exits} USING ({groups}, year, age)
        UNION ALL BY NAME FROM {exits}"""
    return {
        "exposure": _as_read("exposure", by, f"FROM {cells}", database),
        "deaths": _as_read("deaths", by, deaths, database),
    }


def _is_leap(year: str) -> str:
    return f"({year} % 4 = 0 AND ({year} % 100 <> 0 OR {year} % 400 = 0))"


def _days_before_birthday(leap: str) -> str:
    """The 59 days before 29 February are those before 1 March in a common year."""
    return f"(birthday - after_leap_day::INT + (after_february AND {leap})::INT)"


def _exposure(spells: str, groups: str, last_year: int) -> str:
    """Weighted days by year and age, from the two ends of each spell."""
    birthday = _days_before_birthday(_is_leap("year"))
    ends = " UNION ALL ".join(
        f"SELECT *, {sign}weight AS signed, year({day}) AS year, dayofyear({day}) - {start} AS gone FROM {spells}"
        for sign, day, start in (("", "first_day", 1), ("-", "last_day", 0))
    )
    return f"""
        WITH ends AS (
            SELECT {groups}, born, year, min(line) AS line, sum(signed) AS members, sum(signed * gone) AS gone,
                sum(signed * greatest({birthday} - gone, 0)) AS before,
                sum(signed * {_days_before_birthday("false")}) AS before_common,
                sum(signed * {_days_before_birthday("true")}) AS before_leap
            FROM ({ends}) GROUP BY ALL
        ), years AS (
            SELECT *, unnest(range(year, {last_year + 1})) AS counted FROM ends
        ), cohorts AS (
            SELECT {groups}, born, counted, min(line) AS line, 365 + {_is_leap("counted")}::INT AS length,
                sum(members) * length - sum(CASE WHEN counted = year THEN gone ELSE 0 END) AS days,
                sum(CASE WHEN counted = year THEN before
                    WHEN {_is_leap("counted")} THEN before_leap ELSE before_common END) AS before
            FROM years GROUP BY {groups}, born, counted
        )
        SELECT {groups}, counted AS year, age, min(line) AS line, sum(days)::DOUBLE / length AS exposure FROM (
            SELECT *, counted - born - 1 AS age, before AS days FROM (SELECT * EXCLUDE (days) FROM cohorts)
            UNION ALL BY NAME SELECT * REPLACE (days - before AS days), counted - born AS age FROM cohorts
        ) WHERE days > 0 GROUP BY {groups}, counted, age, length"""


def _exits(spells: str, groups: str, weighted: bool) -> str:
    before_birthday = f"dayofyear(last_day) <= {_days_before_birthday(_is_leap('year(last_day)'))}"
    squared = ", sum(weight::DECIMAL(38, 6) * weight) AS deaths_squared" if weighted else ""
    return f"""
        SELECT {groups}, year(last_day) AS year, year(last_day) - born - ({before_birthday})::INT AS age,
            exit_reason AS cause, min(line) AS line, sum(weight) AS deaths {squared}
        FROM {spells} WHERE leaves AND weight > 0 GROUP BY ALL"""


def _all_cells(exposure: str, groups: str, window: tuple[date, date]) -> str:
    """A file of members is complete: where it has nobody, the exposure is nil and not missing.

    Each year has its own range of ages, so that a table of later years does not start at an age that has died out.
    """
    return f"""
        SELECT {groups}, year, age, line, coalesce(exposure, 0) AS exposure
        FROM (SELECT DISTINCT {groups} FROM {exposure})
        CROSS JOIN (
            SELECT year, unnest(range(coalesce(min(age), usual), coalesce(max(age), usual) + 1)) AS age
            FROM (SELECT unnest(range({window[0].year}, {window[1].year + 1})) AS year)
            CROSS JOIN (SELECT quantile_disc(age, 0.5) AS usual FROM {exposure})
            LEFT JOIN {exposure} USING (year) GROUP BY year, usual
        )
        LEFT JOIN {exposure} USING ({groups}, year, age)"""


def _as_read(role: Role, by: Sequence[str], query: str, database: Database) -> str:
    table = database.store(read_schema(role, by).empty_table())
    database.rows(f"INSERT INTO {table} BY NAME SELECT *, 1 AS years, 1 AS age_width FROM ({query})")
    return f"SELECT * FROM {table}"
