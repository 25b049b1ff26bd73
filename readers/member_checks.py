"""The faults of a members file, and the time for which it is complete."""

from datetime import date

from .binding import Binding
from .limits import OLDEST_AGE
from .log import MOST_FAULTS, SHEET_STEP, Log, listed, shown
from .sql import Database

_HEAVIEST = 1e11
_NAME_IT = 'If the file has them, name their column: columns = { date_of_exit = "…" }.'


def is_sound(database: Database, relation: str, binding: Binding, log: Log) -> bool:
    counts = database.rows(f"SELECT exit_reason, count(date_of_exit), count(*) FROM {relation} GROUP BY ALL")
    reasons = [reason for reason, _, _ in counts if reason is not None]
    statuses = sorted(reason for reason, dated, _ in counts if reason is not None and not dated)
    if len(statuses) == len(reasons) > 1:
        log.add("error", "no-exit-dates", f"There are reasons of exit ({listed(statuses)}), but no dates. {_NAME_IT}")
        return False
    if statuses:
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
    if any(reason is not None and 0 < dated < rows for reason, dated, rows in counts):
        faults["exit-without-date"] = (
            f"date_of_exit IS NULL AND exit_reason IN {of_exits}",
            'There is a reason of exit, "{exit_reason}", but no date. Add the date, or clear the reason.',
        )
    if any(reason is None and dated for reason, dated, _ in counts) and len(statuses) < len(reasons):
        faults["exit-without-reason"] = (
            "date_of_exit IS NOT NULL AND exit_reason IS NULL",
            "The exit on {date_of_exit} has no reason. Give it one, or clear the date if the member is still in.",
        )
    if "date_of_death" in binding:
        faults["death-without-exit"] = (
            "date_of_death IS NOT NULL AND (date_of_exit IS NULL OR date_of_exit > date_of_death)",
            "This member died on {date_of_death}, but stays in after that. Give the death as the date and the reason "
            "of exit, or ignore the column of the dates of death.",
        )
    if "weight" in binding:
        faults["bad-weight"] = (
            f"weight IS NULL OR weight < 0 OR weight > {_HEAVIEST}",
            "The weight is empty, negative or above 100 000 million. Correct it, or ignore the column.",
        )
    return _report(database, relation, faults, log)


def spells_are_apart(database: Database, relation: str, binding: Binding, log: Log) -> bool:
    """Yearly extracts that are stacked hold each member once a year. One spell may begin on the day another ends."""
    if "person" not in binding:
        for name in ("year", "date"):
            if name in binding.fields and len(binding.table.columns[binding.fields[name]].sample) > 1:
                message = (
                    f"The column {shown(binding.heading(name))} is not used. If it tells yearly extracts apart, each "
                    "member is counted once for each: keep a member's latest row only."
                )
                log.add("warning", "repeated-person", message)
        return True
    named = f"FROM {relation} WHERE person IS NOT NULL"
    if not database.row(f"SELECT count(*) - count(DISTINCT person) {named}")[0]:
        return True
    found = database.rows(f"""
        SELECT line, other % {SHEET_STEP}, count(*) OVER () FROM (
            SELECT line, date_of_entry, max(last_day) OVER earlier AS in_until,
                arg_max(line, last_day) OVER earlier AS other
            FROM (SELECT *, coalesce(date_of_exit, DATE '9999-12-31') AS last_day {named})
            WINDOW earlier AS (
                PARTITION BY person, date_of_birth ORDER BY date_of_entry, last_day, line
                ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING
            )
        ) WHERE date_of_entry < in_until ORDER BY line LIMIT {MOST_FAULTS}""")
    if not found:
        return True
    heading, (line, other, count) = shown(binding.heading("person")), found[0]
    overlap = f"The member with this {heading} is in already at that time, by line"
    if "weight" in binding:
        # One person may well draw two pensions.
        message = f"{overlap} {other}. The amounts of {count:,} such rows are added to the others."
        log.add("warning", "repeated-person", message, line)
        return True
    remedy = f"Keep one row a spell; or, to count each row as a life, add ignore = [{heading}]"
    log.faults("repeated-person", [(line, f"{overlap} {other}. {remedy}") for line, other, _ in found], count)
    return False


def ages_are_possible(database: Database, relation: str, last: date, log: Log) -> bool:
    too_old = (
        # The first part follows from the second, but the table's statistics can answer it.
        f"date_of_birth < DATE '{last.year - OLDEST_AGE + 1:04}-01-01' "
        f"AND year(least(date_of_exit, DATE '{last}')) - year(date_of_birth) >= {OLDEST_AGE}",
        f"This member, born on {{date_of_birth}}, would reach {OLDEST_AGE}. Correct that date, or add the exit.",
    )
    return _report(database, relation, {"member-too-old": too_old}, log)


def _report(database: Database, relation: str, faults: dict[str, tuple[str, str]], log: Log) -> bool:
    """Each fault is a condition and a message. True if no row has any."""
    counts = [database.row(f"SELECT count(*) FROM {relation} WHERE {condition}")[0] for condition, _ in faults.values()]
    for (code, (condition, message)), count in zip(faults.items(), counts, strict=True):
        if count:
            rows = database.arrow(f"FROM {relation} WHERE {condition} ORDER BY line LIMIT {MOST_FAULTS}").to_pylist()
            log.faults(code, [(row["line"], message.format_map(row)) for row in rows], count)
    return not any(counts)


def observation_window(database: Database, relation: str, binding: Binding, log: Log) -> tuple[date, date] | None:
    """By default whole years, from the first exit: a file often omits those who left before it was begun."""
    spec = binding.spec
    if binding.one_of_several and not (spec.observed_from and spec.observed_to):
        message = "Beside other files of members, this one cannot tell for which time they are complete together."
        log.add("error", "window-assumed", f"{message} Set observed_from and observed_to for this input.")
        return None
    first_entry, last_entry = database.row(f"SELECT min(date_of_entry), max(date_of_entry) FROM {relation}")
    first_exit, last_exit = database.row(f"SELECT min(date_of_exit), max(date_of_exit) FROM {relation}")
    if first_entry is None:
        log.add("error", "no-members", "The file lists no members.")
        return None
    latest = max(last_entry, last_exit or last_entry)
    if first_exit is None:
        effect = "it adds time at risk only" if binding.one_of_several else "every q is 0"
        log.add("warning", "no-exits", f"No member of this file has a date of exit, so {effect}. {_NAME_IT}")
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
