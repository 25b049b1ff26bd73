"""Finds deaths that one register holds twice, and dates that stand for "unknown"."""

from collections.abc import Sequence
from datetime import date
from math import sqrt

from ...schemas.inputs.fields import OLDEST_AGE
from ...schemas.inputs.roles import MEMBERS
from ..columns.rows import Rows
from ..log import Log, shown
from ..sql import Database
from .records import COUNTED_ONCE, take_out

_SAMPLED_ROWS = 100_000
_CALENDAR_STARTS = ("1899-12-30", "1899-12-31", "1900-01-01", "1901-01-01")
_LATER_STARTS = ("1904-01-01", "1960-01-01", "1970-01-01")
"""Software writes these days for an empty date."""


def count_repeats_once(rows: Rows, persons: str, dates: Sequence[str], strata: Sequence[str], year: str) -> str:
    """The persons without the rows that repeat an earlier one's id and dates. Ids may restart each year or office."""
    database, same = rows.database, ", ".join(["person", *dates, *strata])
    named = f"FROM {persons} WHERE person IS NOT NULL AND date_of_birth IS NOT NULL"
    (repeats,) = database.row(f"SELECT count(*) - count(DISTINCT hash({same})) {named}")
    if not repeats:
        return persons
    lines = database.table(f"SELECT line {named} QUALIFY row_number() OVER (PARTITION BY {same} ORDER BY line) > 1")
    heading = rows.binding.heading("person")
    message = (
        f"{repeats:,} rows repeat the {heading} and the dates of an earlier one. Each person counts once, as in the "
        f"first row. Remove the repeats; or, if they are other persons, add ignore = [{shown(heading)}]"
    )
    rows.log.add("warning", "repeated-person", message, database.row(f"SELECT min(line) FROM {lines}")[0])
    return take_out(database, persons, lines, year, COUNTED_ONCE, rows.log)


def warn_of_repeats(rows: Rows) -> None:
    """Warn of rows that agree in the id and all else. Without both dates they may still be two persons."""
    person = rows.cell("person")
    same = ", ".join(f"c{place}" for place in rows.binding.fields.values() if f"c{place}" in rows.types)
    named = f"FROM {rows.source} WHERE {person} IS NOT NULL AND {person}::VARCHAR <> ''"
    (repeats,) = rows.database.row(f"SELECT count(*) - count(DISTINCT hash({same})) {named}")
    if repeats:
        again = f"row_number() OVER (PARTITION BY {same} ORDER BY line) > 1"
        query = f"SELECT line {named} QUALIFY {again} ORDER BY line LIMIT 1"
        message = (
            f"{repeats:,} rows repeat an earlier one, with its {rows.binding.heading('person')}, and are counted again."
        )
        for (line,) in rows.database.rows(query):
            rows.log.add("warning", "repeated-person", f"{message} Remove them if they are the same person.", line)


def question_alike_rows(rows: Rows, persons: str, death: str, age: str, others: Sequence[str]) -> None:
    """Warn if more rows without an id are alike in every column than chance gives.

    Two persons who are alike in all else and die in one month share the day as often as any two of that month do.
    Infants are left out, as their dates depend on each other. Of a large file, some dates of birth or ages are tested.
    """
    born = "date_of_birth" if "date_of_birth" in rows.columns else "age"
    step = 1 + rows.database.row(f"SELECT count(*) FROM {rows.source}")[0] // _SAMPLED_ROWS
    sample = rows.database.table(f"""
        SELECT line, {death} AS day, last_day({death}) AS month, hash({", ".join([born, *others])}) AS rest
        FROM {persons} WHERE hash({born}) % {step} = 0 AND ({age}) > 0""")

    def pairs(same: str) -> str:
        return f"""(
            SELECT month, sum(n * (n - 1) / 2) AS pairs, sum(n - 1) AS extra, min(line) FILTER (n > 1) AS line
            FROM (SELECT month, count(*) AS n, max(line) AS line FROM {sample} GROUP BY month, {same})
            GROUP BY month)"""

    found, chance, line = rows.database.row(f"""
        SELECT sum(alike.extra), sum(rest.pairs * day.pairs / every.pairs), arg_max(alike.line, (alike.extra, month))
        FROM {pairs("day, rest")} alike JOIN {pairs("rest")} rest USING (month) JOIN {pairs("day")} day USING (month)
        JOIN {pairs("month")} every USING (month) WHERE every.pairs > 0""")
    if _is_beyond_chance(found, chance):
        message = (
            f"{'About ' if step > 1 else ''}{found * step:,} rows are like an earlier one in every column that is "
            f"read, where chance gives {chance * step:,.0f}. All are counted. Remove those that were delivered twice, "
            'or name a column that tells persons apart: columns = { person = "…" }'
        )
        rows.log.add("warning", "alike-rows", message, line)


def shared_birth(database: Database, new: str, old: str) -> str:
    """The column by which the records of deaths can be compared: `born`, or `age` if a file has no dates of birth."""
    files = " UNION ALL ".join(f"SELECT bool_or(has_birth) AS has FROM {name} GROUP BY file" for name in (new, old))
    return "born" if database.row(f"SELECT bool_and(has) FROM ({files})")[0] else "age"


def question_alike_files(database: Database, new: str, old: str, files: Sequence[str], log: Log) -> None:
    """The same for the records of a file that is added to others. A month whose rows are all alike is no chance."""
    old = database.view(f"FROM {old} SEMI JOIN (SELECT DISTINCT year, month FROM {new}) months USING (year, month)")
    if not database.rows(f"SELECT 1 FROM {old} LIMIT 1"):
        return
    step = 1 + database.row(f"SELECT count(*) FROM {new}")[0] // _SAMPLED_ROWS
    born = shared_birth(database, new, old)
    sides = " UNION ALL ".join(
        f"""SELECT {is_new} AS is_new, file, line, year * 100 + month AS month, dated, hash({born}, slice) AS rest
            FROM {name} WHERE hash({born}) % {step} = 0 AND age > 0"""
        for is_new, name in (("true", new), ("false", old))
    )
    sample = database.table(sides)
    near = database.table(f"FROM {sample} SEMI JOIN (FROM {sample} WHERE is_new) USING (month, rest)")

    def pairs(same: str, rows: str = sample) -> str:
        return f"""(
            SELECT month, sum(a * b) AS pairs, sum(least(a, b)) AS shared, bool_and(a = b) AS equal, count(*) AS kinds,
                min(line) FILTER (b > 0) AS line, min(file) FILTER (a > 0) AS file
            FROM (
                SELECT month, count_if(is_new) AS a, count_if(NOT is_new) AS b, min(line) FILTER (is_new) AS line,
                    min(file) FILTER (NOT is_new) AS file
                FROM {rows} GROUP BY month, {same}
            ) GROUP BY month)"""

    months = database.rows(f"""
        SELECT alike.shared,
            if(alike.equal AND every.equal AND alike.kinds >= 10, 0, rest.pairs * day.pairs / every.pairs),
            alike.line, alike.file
        FROM {pairs("dated, rest", near)} alike JOIN {pairs("rest", near)} rest USING (month)
        JOIN {pairs("dated")} day USING (month) JOIN {pairs("month")} every USING (month)
        WHERE every.pairs > 0 ORDER BY alike.shared DESC, month""")
    # One month that is delivered again must not be lost in the chance of all others.
    for some in (months, [month for month in months if _is_beyond_chance(*month[:2])]):
        found, chance = (sum(month[at] for month in some) for at in (0, 1))
        if _is_beyond_chance(found, chance):
            message = (
                f"{'About ' if step > 1 else ''}{found * step:,} rows are like a row of {files[some[0][3]]} or another "
                f"earlier file in dates, sex and region, where chance gives {chance * step:,.0f}. All are counted. "
                "Remove those that were delivered twice, or give them the same id in both files; or, if this file has "
                'whole months, write overlap = "replace".'
            )
            log.add("warning", "alike-rows", message, some[0][2])
            return


def _is_beyond_chance(found: float | None, chance: float) -> bool:
    return bool(found and found > 1.5 * chance + 5 * sqrt(chance) + 5)


def _peaks(database: Database, dates: str) -> tuple[str, list[tuple[date, int]]]:
    """A table of the distinct `day`s; and those far commoner than any other within three years, with its count.

    Three years allow for dates that are rounded to the month or year.
    """
    days = database.table(f"SELECT day, count(*) AS n FROM {dates} WHERE day IS NOT NULL GROUP BY day")
    return days, database.rows(f"""
        WITH years AS (
            SELECT year(day) AS year, arg_max(day, (n, day)) AS day, max(n, 2) AS most FROM {days} GROUP BY 1)
        SELECT day, greatest(most[2], (
            SELECT max(near.most[1]) FROM years near WHERE abs(near.year - years.year) BETWEEN 1 AND 3), 0) AS usual
        FROM years WHERE most[1] > 2 * usual + 4 AND (SELECT count(*) FROM {days}) >= 10 ORDER BY 1""")


def question_days_of_birth(
    database: Database, dates: str, persons: str, last_day: str, log: Log, person: str = "NULL"
) -> None:
    """Warn of `dates` that probably stand for "unknown": peaks, and where software's calendars start, above age 110."""
    days, peaks = _peaks(database, dates)
    starts = database.rows(f"SELECT day, NULL FROM {days} WHERE day IN {_CALENDAR_STARTS} ORDER BY 1")
    told = set()
    for day, usual in (*peaks, *starts):
        count, line, youngest, oldest = database.row(f"""
            SELECT count(DISTINCT coalesce({person}, line)), min(line), min(age), max(age)
            FROM (SELECT line, {person}, date_sub('year', date_of_birth, {last_day}) AS age FROM {persons}
                WHERE date_of_birth = DATE '{day}')
            WHERE age <= {OLDEST_AGE}""")
        if day not in told and (oldest or 0) > 0 and (oldest > 110 if usual is None else count > 2 * usual + 4):
            told.add(day)
            ages = f"age {oldest}" if youngest == oldest else f"ages {max(youngest, 0)}-{oldest}"
            remedy = f'leave them out: drop = {{ date_of_birth = "{day}" }}'
            if log.role != MEMBERS.name:
                remedy = "empty these cells, so that the deaths are spread over the ages."
            message = (
                f"The date of birth {day} looks like a placeholder. Persons who have it: {count:,}, last seen at "
                f"{ages}. They count at those ages, which distorts the rates there. Give their true dates, or {remedy}"
            )
            log.add("warning", "placeholder-date", message, line, age=oldest)


def question_days_of_entry(database: Database, spells: str, log: Log) -> None:
    """Warn of peaks only where software's calendars start, as funds do take in many members on one day."""
    known = (*_CALENDAR_STARTS, *_LATER_STARTS)
    dates = f"(SELECT date_of_entry AS day FROM {spells})"
    if not database.rows(f"FROM {dates} WHERE day IN {known} LIMIT 1"):
        return
    days, peaks = _peaks(database, dates)
    (earliest,) = database.row(f"SELECT min(day) FROM {days}")
    for day, usual in peaks:
        # The first day of all, with others soon after it, is the fund's founding.
        if str(day) in known and not (day == earliest and usual):
            count, line = database.row(f"SELECT count(*), min(line) FROM {spells} WHERE date_of_entry = DATE '{day}'")
            message = (
                f"The date of entry {day} looks like a placeholder. Spells that have it: {count:,}, and at most "
                f"{usual:,} on any other day within three years. If these members entered after the observation began, "
                f'the rates are too low. Give their true dates, or leave them out: drop = {{ date_of_entry = "{day}" }}'
            )
            log.add("warning", "placeholder-date", message, line)


def question_days_of_death(database: Database, dates: str, persons: str, death: str, log: Log) -> None:
    """Warn of peaks among `dates`, unless they are rounded to the month or week: there an epidemic makes one too."""
    days, peaks = _peaks(database, dates)
    if database.row(f"SELECT count(DISTINCT day(day)) < 10 OR count(DISTINCT dayofweek(day)) < 3 FROM {days}")[0]:
        return
    for day, usual in peaks:
        count, line = database.row(f"SELECT count(*), min(line) FROM {persons} WHERE {death} = DATE '{day}'")
        if count > 2 * usual + 4:
            message = (
                f"The date of death {day} looks like a placeholder. Persons who have it: {count:,}, and at most "
                f"{usual:,} on any other day within three years. They count in that year. Unless they did die then, "
                "give their true dates."
            )
            log.add("warning", "placeholder-date", message, line)
