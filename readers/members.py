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
from .limits import OLDEST_AGE
from .log import MOST_FAULTS, Log, listed
from .sql import Database, identifier

_HEAVIEST = 1e11
_WEIGHT = "DECIMAL(18, 6)"
"""Sums in this type are exact, so that what cancels does so wholly, in any order of the rows."""


def reduce_members(
    database: Database, relation: str, by: Sequence[str], weighted: bool, spec: InputSpec, log: Log
) -> dict[Role, str]:
    """A query for the `exposure` and one for the `deaths`; none if the file has faults."""
    if not _is_sound(database, relation, weighted, log) or not (window := _window(database, relation, spec, log)):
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
    if not _ages_are_possible(database, spells, log):
        return {}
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
            FROM years GROUP BY ALL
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
    """A file of members is complete: where it has nobody, the exposure is nil and not missing."""
    return f"""
        SELECT {groups}, year, age, line, coalesce(exposure, 0) AS exposure
        FROM (SELECT DISTINCT {groups} FROM {exposure})
        CROSS JOIN (SELECT unnest(range({window[0].year}, {window[1].year + 1})) AS year)
        CROSS JOIN (SELECT unnest(range(min(age), max(age) + 1)) AS age FROM {exposure})
        LEFT JOIN {exposure} USING ({groups}, year, age)"""


def _as_read(role: Role, by: Sequence[str], query: str, database: Database) -> str:
    schema = read_schema(role, by)
    empty = database.store(schema.empty_table())
    database.rows(f"INSERT INTO {empty} BY NAME SELECT *, 1 AS years, 1 AS age_width FROM ({query})")
    return f"SELECT * FROM {empty}"


def _is_sound(database: Database, relation: str, weighted: bool, log: Log) -> bool:
    reasons = database.rows(
        f"SELECT exit_reason, count(date_of_exit) > 0 FROM {relation} WHERE exit_reason IS NOT NULL GROUP BY ALL"
    )
    if statuses := sorted(reason for reason, dated in reasons if not dated):
        log.add("info", "still-in", f"Members marked {listed(statuses)} have no date of exit, so they are still in.")
    of_exits = f"(SELECT exit_reason FROM {relation} WHERE date_of_exit IS NOT NULL)"
    faults = {
        "entry-before-birth": (
            "date_of_entry < date_of_birth",
            "The entry on {date_of_entry} is before the birth on {date_of_birth}. Correct one of the dates.",
        ),
        "exit-before-entry": (
            "date_of_exit < date_of_entry",
            "The exit on {date_of_exit} is before the entry on {date_of_entry}. Correct one of the dates.",
        ),
    }
    if len(statuses) < len(reasons):
        faults["exit-without-date"] = (
            f"date_of_exit IS NULL AND exit_reason IN {of_exits}",
            'There is a reason of exit, "{exit_reason}", but no date. Add the date, or clear the reason.',
        )
        faults["exit-without-reason"] = (
            "date_of_exit IS NOT NULL AND exit_reason IS NULL",
            "The exit on {date_of_exit} has no reason. Give it one, or clear the date if the member is still in.",
        )
    if weighted:
        faults["bad-weight"] = (
            f"weight IS NULL OR NOT weight BETWEEN 0 AND {_HEAVIEST}",
            "The weight is empty, negative or above 100 000 million. Correct it, or ignore the column.",
        )
    return _report(database, relation, faults, log)


def _ages_are_possible(database: Database, spells: str, log: Log) -> bool:
    too_old = (
        f"year(last_day) - born >= {OLDEST_AGE}",
        f"This member, born in {{born}}, would be {OLDEST_AGE} or more by {{last_day}}. "
        "Correct the date of birth, or add the exit.",
    )
    return _report(database, spells, {"member-too-old": too_old}, log)


def _report(database: Database, relation: str, faults: dict[str, tuple[str, str]], log: Log) -> bool:
    """Each fault is a condition and a message. True if no row has any."""
    counted = ", ".join(f"count(*) FILTER ({condition})" for condition, _ in faults.values())
    counts = database.row(f"SELECT {counted} FROM {relation}")
    for (code, (condition, message)), count in zip(faults.items(), counts, strict=True):
        if count:
            rows = database.arrow(f"FROM {relation} WHERE {condition} ORDER BY line LIMIT {MOST_FAULTS}").to_pylist()
            log.faults(code, [(row["line"], message.format_map(row)) for row in rows], count)
    return not any(counts)


def _window(database: Database, relation: str, spec: InputSpec, log: Log) -> tuple[date, date] | None:
    """By default whole years, from the first exit: a file often omits those who left before it was begun."""
    first_entry, first_exit, latest = database.row(
        f"SELECT min(date_of_entry), min(date_of_exit), max(greatest(date_of_entry, date_of_exit)) FROM {relation}"
    )
    if first_entry is None:
        log.add("error", "no-members", "The file lists no members.")
        return None
    first = spec.observed_from or date((first_exit or first_entry).year, 1, 1)
    last = spec.observed_to or date(latest.year, 12, 31)
    if last < first:
        message = f"The observation would end on {last}, before it begins on {first}."
        log.add("error", "window-reversed", f"{message} Set observed_from and observed_to for this input.")
        return None
    if guessed := [key for key in ("observed_from", "observed_to") if getattr(spec, key) is None]:
        log.add(
            "warning",
            "window-assumed",
            f"The file is taken to hold every member and every exit from {first} to {last}. If it covers less, the "
            f"rates are too low: set {' and '.join(guessed)} for this input.",
        )
    elif first_exit and (first.year < first_exit.year - 1 or last.year > latest.year + 1):
        log.add(
            "warning",
            "window-beyond-data",
            f"The observation runs from {first} to {last}, but the first exit is on {first_exit} and the last event on "
            f"{latest}. If the file does not cover all those years, the rates are too low.",
        )
    return first, last
