"""A file of members, one row a spell of membership, reduced to person-years and exits by year and age.

A member is at risk on every day from the entry to the exit, both included, and each day is 1/365 of a year, or 1/366
in a leap year. The age changes on the birthday; 29 February falls on 1 March in other years. No row is expanded into
its years: a spell is the time from its first day on, less the time from the day after its last, and each of those
is summed by year of birth.
"""

import math
from datetime import date

from ...schemas.inputs.roles import DEATHS, EXPOSURE, Role
from ..columns.binding import Binding
from ..columns.labelling import stratum_columns
from ..counts.cells import Cells, same
from ..log import Log
from ..sql import Database
from .days import question_deaths_of_members
from .member_checks import ages_are_possible, is_sound, observation_window
from .member_rows import observed_spells
from .repeats import question_days_of_birth, question_days_of_entry

Exits = tuple[tuple[str, int], ...]
_PARTS = 10**6
"""Weights are summed as whole millionths, so that sums are exact in any row order."""
_LEAP_DAY = 59
"""The `place` of 29 February."""


def reduce_members(database: Database, relation: str, binding: Binding, log: Log) -> tuple[dict[Role, Cells], Exits]:
    """The `exposure` and the `deaths`, and the number of exits by each reason; nothing if the file has faults."""
    by, weighted = binding.names.by, "weight" in binding
    window = is_sound(database, relation, binding, log) and observation_window(database, relation, binding, log)
    if not window or not ages_are_possible(database, relation, window[1], log):
        return {}, ()
    keys = ["region", *stratum_columns(by), "sex"]
    groups = ", ".join(keys)
    starts, ends = _ends_of_spells(database, relation, groups, weighted, window)
    if not database.row(f"SELECT count(*) FROM {starts} WHERE members > 0")[0]:
        log.add("error", "no-members", f"Nobody is a member between {window[0]} and {window[1]}. Check those dates.")
        return {}, ()
    log.note(f"Members are observed from {window[0]} to {window[1]}, by {'amounts' if weighted else 'lives'}.")
    spells = observed_spells(database, relation, window)
    observed = database.view(f"FROM {spells} WHERE first_day <= last_day")
    used, outside = database.row(
        f"SELECT count_if(first_day <= last_day), count_if(first_day > last_day) FROM {spells}"
    )
    log.account(log.role, "used", "as exposure and exits", [(None, used)])
    log.account(log.role, "left out", "outside the time observed", [(None, outside)])
    births = f"(SELECT date_of_birth AS day FROM {observed})"
    question_days_of_birth(database, births, observed, "last_day", log, "person" if "person" in binding else "NULL")
    question_days_of_entry(database, observed, log)
    question_deaths_of_members(database, observed, window, log)
    reasons = database.rows(f"""
        SELECT exit_reason, count(*) FROM {observed}
        WHERE date_of_exit <= DATE '{window[1]}' AND exit_reason IS NOT NULL
        GROUP BY 1 ORDER BY 2 DESC, 1""")
    exposure = database.table(_exposure(starts, ends, groups, window[1].year, _PARTS if weighted else 1))
    cells = database.table(_all_cells(exposure, groups, window))
    exits = database.table(_exits(ends, groups, weighted))
    figures = {EXPOSURE: ["exposure"], DEATHS: ["deaths", "deaths_squared"] if weighted else ["deaths"]}
    if weighted and binding.counts_lives:
        cells, exits = _with_lives(database, relation, groups, window, cells, exits)
        figures = {role: [*names, *role.of_lives] for role, names in figures.items()}
    deaths = f"""
        SELECT {groups}, year, age, line, 0 AS deaths, (SELECT min(cause) FROM {exits}) AS cause
        FROM {cells} ANTI JOIN {exits} USING ({groups}, year, age)
        UNION ALL BY NAME FROM {exits}"""

    def single_years(query: str, further: list[str], figures: list[str]) -> Cells:
        name = database.view(f"SELECT *, 1 AS years, 1 AS age_width, NULL AS mark FROM ({query})")
        return Cells(database, name, [*keys, "year", "years", "age", "age_width", *further], figures, log)

    return {
        EXPOSURE: single_years(f"FROM {cells}", [], figures[EXPOSURE]),
        DEATHS: single_years(deaths, ["cause"], figures[DEATHS]),
    }, tuple(reasons)


def _with_lives(
    database: Database, relation: str, groups: str, window: tuple[date, date], cells: str, exits: str
) -> tuple[str, str]:
    """The cells and the exits, with what they come to by lives; and the exposure by squared amounts."""
    paid = database.view(f"FROM {relation} WHERE weight > 0")
    # Squared in a unit near the largest amount, so that neither tiny nor huge amounts lose their digits.
    unit = 1000.0 ** math.floor(math.log(database.row(f"SELECT max(weight) FROM {paid}")[0] or 1, 1000)) / 1000
    squared = database.view(f"SELECT * REPLACE ((weight / {unit}) ** 2 AS weight) FROM {paid}")
    starts, ends = _ends_of_spells(database, paid, groups, False, window)
    by_lives = _exposure(starts, ends, groups, window[1].year, 1)
    by_squares = _exposure(
        *_ends_of_spells(database, squared, groups, True, window, False), groups, window[1].year, _PARTS
    )
    cell = f"{groups}, year, age"
    cells = database.table(f"""
        FROM {cells}
        LEFT JOIN (SELECT {cell}, exposure AS exposure_lives FROM ({by_lives})) USING ({cell})
        LEFT JOIN (SELECT {cell}, exposure * {unit**2} AS exposure_squared FROM ({by_squares})) USING ({cell})""")
    keys = [*groups.split(", "), "year", "age", "cause"]
    return cells, database.table(f"""
        SELECT a.*, b.deaths::DOUBLE AS deaths_lives
        FROM {exits} a LEFT JOIN ({_exits(ends, groups, False)}) b ON {same(keys, "a", "b")}""")


def _ends_of_spells(
    database: Database, relation: str, groups: str, weighted: bool, window: tuple[date, date], squares: bool = True
) -> tuple[str, str]:
    """Aggregate the spells by their first and by their last day observed. Later steps use only these sums."""
    first, last = (f"DATE '{day}'" for day in window)
    earliest, heaviest = database.row(f"SELECT min(date_of_birth), max(weight) FROM {relation}")
    calendar = database.table(_calendar(min(earliest or window[0], window[0]), window[1]))
    # Products in 64 bits are much quicker, where they fit.
    whole = "BIGINT" if (heaviest or 0) * _PARTS * 366 < 2**62 else "HUGEINT"
    spells = f"""
        SELECT * REPLACE ({f"(weight * {_PARTS})::{whole}" if weighted else "1"} AS weight),
            greatest(date_of_entry, {first}) AS first_day, least(coalesce(date_of_exit, {last}), {last}) AS last_day
        FROM {relation} WHERE date_of_entry <= {last} AND coalesce(date_of_exit, {last}) >= {first}"""

    def sums(day: str, gone: str, further: str = "", condition: str = "true") -> str:
        return database.table(f"""
            SELECT {groups}, birth.year AS born, birth.place > {_LEAP_DAY} AS after_february, today.year AS year,
                today.place < birth.place AS before_birthday, min(line) AS line, sum(weight) AS members,
                sum(weight * {gone}) AS gone, sum(weight * birth.place) AS birthday {further}
            FROM ({spells} AND {condition})
            JOIN {calendar} birth ON date_of_birth = birth.day
            JOIN {calendar} today ON {day} = today.day
            GROUP BY ALL""")

    leaves = f"date_of_exit <= {last}"
    exits = f", exit_reason AS cause, {leaves} AS leaves"
    if weighted and squares:
        exits += ", sum(weight::HUGEINT * weight) AS squared"
    # Nothing is to be taken off for those who stay to the end of the last year.
    ending = leaves if (window[1].month, window[1].day) == (12, 31) else "true"
    return sums("first_day", "today.gone"), sums("last_day", "(today.gone + 1)", exits, ending)


def _calendar(first: date, last: date) -> str:
    """Each day, with the days `gone` before it in its year, and its `place`: the same as if that were a leap year."""
    return f"""
        SELECT day, year(day)::SMALLINT AS year, (dayofyear(day) - 1)::SMALLINT AS gone,
            (gone + (month(day) > 2 AND NOT {_is_leap("year")})::INT)::SMALLINT AS place
        FROM (SELECT DATE '{first}' + range::INT AS day FROM range({(last - first).days + 1}))"""


def _is_leap(year: str) -> str:
    return f"({year} % 4 = 0 AND ({year} % 100 <> 0 OR {year} % 400 = 0))"


def _days_before_birthday(year: str) -> str:
    """SQL for the weighted days of `year` before the birthday. 29 February is 1 March in a common year."""
    return f"(birthday - members * (after_february AND NOT {_is_leap(year)})::INT)"


def _exposure(starts: str, ends: str, groups: str, last_year: int, parts: int) -> str:
    """Weighted days by year and age: those from each start on, less those after each end."""
    signed = " UNION ALL ".join(
        f"SELECT {groups}, born, year, line, after_february, before_birthday, {sign} AS sign, members, gone, birthday "
        f"FROM {table}"
        for sign, table in ((1, starts), (-1, ends))
    )
    return f"""
        WITH ends AS (
            SELECT {groups}, born, year, min(line) AS line, sum(sign * members) AS members, sum(sign * gone) AS gone,
                sum(sign * before_birthday::INT * ({_days_before_birthday("year")} - gone)) AS before,
                sum(sign * birthday) AS before_leap, sum(sign * members * after_february::INT) AS born_later
            FROM ({signed}) GROUP BY ALL
        ), years AS (
            SELECT *, unnest(range(year, {last_year + 1})) AS counted FROM ends
        ), cohorts AS (
            SELECT {groups}, born, counted, min(line) AS line, 365 + {_is_leap("counted")}::INT AS length,
                sum(members) * length - sum(CASE WHEN counted = year THEN gone ELSE 0 END) AS days,
                sum(CASE WHEN counted = year THEN before
                    WHEN {_is_leap("counted")} THEN before_leap ELSE before_leap - born_later END) AS before
            FROM years GROUP BY {groups}, born, counted
        )
        SELECT {groups}, counted AS year, age, min(line) AS line, sum(days)::DOUBLE / (length * {parts}) AS exposure
        FROM (
            SELECT *, counted - born - 1 AS age, before AS days FROM (SELECT * EXCLUDE (days) FROM cohorts)
            UNION ALL BY NAME SELECT * REPLACE (days - before AS days), counted - born AS age FROM cohorts
        ) WHERE days > 0 GROUP BY {groups}, counted, age, length"""


def _exits(ends: str, groups: str, weighted: bool) -> str:
    figures = "sum(members) AS deaths"
    if weighted:
        figures = f"sum(members)::DOUBLE / {_PARTS} AS deaths, sum(squared)::DOUBLE / {_PARTS**2} AS deaths_squared"
    return f"""
        SELECT {groups}, year, year - born - before_birthday::INT AS age, cause, min(line) AS line, {figures}
        FROM {ends} WHERE leaves AND members > 0 GROUP BY ALL"""


def _all_cells(exposure: str, groups: str, window: tuple[date, date]) -> str:
    """SQL that fills the cells without members with zero exposure, as a members file is complete.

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
