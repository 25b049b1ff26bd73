"""Validates a members file, and determines its observation window."""

from datetime import date

import pyarrow as pa

from ...schemas.inputs.faults import faults_in
from ...schemas.inputs.fields import OLDEST_AGE
from ...schemas.inputs.roles import MEMBERS
from ...schemas.sql_text import literal
from ..columns.binding import Binding
from ..log import MOST_FAULTS, Log, listed
from ..sql import Database
from ..values.words import is_death
from .member_repeats import spells_are_apart

_ROWS_AT_ONCE = 1_000_000
_NAME_IT = 'If the file has them, name their column: columns = { date_of_exit = "…" }.'

_Checks = dict[str, tuple[str, str]]
"""For each code, an SQL condition and a message."""
_Found = dict[str, tuple[list[tuple[int | None, str]], int]]
"""For each code, the lines and messages of the first faulty rows, and the number of all."""


def is_sound(database: Database, relation: str, binding: Binding, log: Log) -> bool:
    counts = database.rows(f"SELECT exit_reason, count(date_of_exit), count(*) FROM {relation} GROUP BY ALL")
    reasons = [reason for reason, _, _ in counts if reason is not None]
    statuses = sorted(reason for reason, dated, _ in counts if reason is not None and not dated)
    if len(statuses) == len(reasons) > 1:
        log.add("error", "no-exit-dates", f"There are reasons of exit ({listed(statuses)}), but no dates. {_NAME_IT}")
        return False
    statuses = [reason for reason in statuses if not is_death(reason)]
    if statuses:
        log.add("info", "still-in", f"Members marked {listed(statuses)} have no date of exit, so they are still in.")
    faults: _Checks = {}
    if undated := [reason for reason, dated, rows in counts if reason not in (None, *statuses) and dated < rows]:
        faults["exit-without-date"] = (
            f"date_of_exit IS NULL AND exit_reason IN ({', '.join(map(literal, undated))})",
            'There is a reason of exit, "{exit_reason}", but no date. Add the date, or clear the reason.',
        )
    if any(reason is None and dated for reason, dated, _ in counts) and len(statuses) < len(reasons):
        faults["exit-without-reason"] = (
            "date_of_exit IS NOT NULL AND exit_reason IS NULL",
            "The exit on {date_of_exit} has no reason. Give it one, or clear the date if the member is still in.",
        )
    deaths = [reason for reason in reasons if is_death(reason)]
    died = f"exit_reason IN ({', '.join(map(literal, deaths))})" if deaths else None
    death_faults, warnings = _checks_of_death_dates(binding, died)
    faults |= death_faults
    errors = _model_faults(database, relation, "weight" in binding, log) | _faults(database, relation, faults, log)
    # In a fixed order, whichever chunk showed a fault first: the dates, the exits, the weight.
    order = dict.fromkeys([*(str(check.title) for check in MEMBERS.schema.checks or ()), *faults, *errors])
    if not _report({code: errors[code] for code in order if code in errors}, log):
        return False
    for code, (first, count) in _faults(database, relation, warnings).items():
        line, message = first[0]
        log.add("warning", code, f"{message} Such rows: {count:,}.", line)
    return spells_are_apart(database, relation, died, binding, log)


def _model_faults(database: Database, relation: str, weighted: bool, log: Log) -> _Found:
    """Validate the rows against the `Members` model, in chunks."""
    # The model allows a null weight for files without weights. In a file with weights it must fail the range check.
    weight = "coalesce(weight, -1)" if weighted else "weight"
    columns = ", ".join(MEMBERS.schema.columns)
    query = f"SELECT * REPLACE ({weight} AS weight) FROM (SELECT line, {columns} FROM {relation})"
    found: _Found = {}
    lines = []
    for rows in database.connection.sql(query).to_arrow_reader(_ROWS_AT_ONCE):
        for fault in faults_in(MEMBERS, rows, MOST_FAULTS):
            first, count = found.get(fault.code, ([], 0))
            first = sorted(first + fault.first, key=lambda listed: listed[0] or 0)[:MOST_FAULTS]
            found[fault.code] = first, count + len(fault.positions)
            lines.append((fault.code, pa.table({"line": rows["line"].take(fault.positions)})))
    log.rejected += [(code, f"FROM {database.store(table)}") for code, table in lines]
    return found


def _checks_of_death_dates(binding: Binding, died: str | None) -> tuple[_Checks, _Checks]:
    """The error checks and the warning checks. `died` is the SQL condition for an exit by death, if any."""
    if "date_of_death" not in binding:
        return {}, {}
    observed = f"date_of_death <= DATE '{binding.spec.observed_to or date.max}'"
    faults = {
        "death-without-exit": (
            f"{observed} AND (date_of_exit IS NULL OR date_of_exit > last_day(date_of_death) + 1)",
            "This member died on {date_of_death}, but stays in after that. Give the death as the date and the reason "
            "of exit, or ignore the column of the dates of death.",
        )
    }
    warnings = {
        "exit-after-death": (
            f"{observed} AND date_of_exit > date_of_death",
            "This member is at risk after the date of death, until the date of exit, and is counted at "
            "the age and in the year of that day. To avoid it, give the death as the date of exit.",
        )
    }
    if died:
        warnings["death-as-other-exit"] = (
            f"{observed} AND date_of_exit >= date_of_death AND NOT {died}",
            'This member died while in, but counts as an exit by "{exit_reason}". Correct the reason if it is a death.',
        )
    return faults, warnings


def ages_are_possible(database: Database, relation: str, last: date, log: Log) -> bool:
    too_old = (
        f"year(least(date_of_exit, DATE '{last}')) - year(date_of_birth) >= {OLDEST_AGE}",
        f"This member, born on {{date_of_birth}}, would reach {OLDEST_AGE}. Correct that date, or add the exit.",
    )
    return _report(_faults(database, relation, {"member-too-old": too_old}, log), log)


def _faults(database: Database, relation: str, checks: _Checks, log: Log | None = None) -> _Found:
    """With a `log`, the rows found are rejected."""
    found: _Found = {}
    for code, (condition, message) in checks.items():
        if count := database.row(f"SELECT count(*) FROM {relation} WHERE {condition}")[0]:
            rows = database.arrow(f"FROM {relation} WHERE {condition} ORDER BY line LIMIT {MOST_FAULTS}").to_pylist()
            found[code] = [(row["line"], message.format_map(row)) for row in rows], count
            if log:
                log.rejected.append((code, f"SELECT line FROM {relation} WHERE {condition}"))
    return found


def _report(found: _Found, log: Log) -> bool:
    """Log the faults. True if there are none."""
    for code, (first, count) in found.items():
        log.faults(code, first, count)
    return not found


def observation_window(database: Database, relation: str, binding: Binding, log: Log) -> tuple[date, date] | None:
    """The first and last day observed. By default whole years from the first exit, as earlier leavers may be absent."""
    spec = binding.spec
    if binding.one_of_several and not (spec.observed_from and spec.observed_to):
        message = "With several files of members, the observation period cannot be inferred."
        log.add("error", "window-assumed", f"{message} Set observed_from and observed_to for this input.")
        return None
    extremes = "min(date_of_entry), max(date_of_entry), min(date_of_exit), max(date_of_exit)"
    first_entry, last_entry, first_exit, last_exit = database.row(f"SELECT {extremes} FROM {relation}")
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
