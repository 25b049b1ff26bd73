"""Finds overlapping spells of the same member, by the id column."""

from ..columns.binding import Binding
from ..log import MOST_FAULTS, SHEET_STEP, Log, shown
from ..sql import Database

_MEMBER = "person, date_of_birth, sex"
"""What identifies a member. The id is not enough: a widow may draw a pension under her husband's."""
_SAMPLED = 2000


def spells_are_apart(database: Database, relation: str, died: str | None, binding: Binding, log: Log) -> bool:
    """Check that no member's spells overlap, as in stacked yearly extracts. One may begin on the day another ends.

    `died` is the condition for an exit by death, if a reason is named so.
    """
    if "person" not in binding:
        _warn_of_stacked_extracts(binding, log)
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
                PARTITION BY {_MEMBER} ORDER BY date_of_entry, last_day, line
                ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING
            )
        ) WHERE date_of_entry < in_until ORDER BY line LIMIT {MOST_FAULTS}""")
    may_overlap = "weight" in binding  # One person may well draw two pensions.
    if died and (may_overlap or not found):
        _warn_of_the_dead_returning(database, named, died, log)
    if not found:
        return True
    heading, (line, other, count) = shown(binding.heading("person")), found[0]
    overlap = f"The member with this {heading} is in already at that time, by line"
    if may_overlap:
        message = f"{overlap} {other}. The amounts of {count:,} such rows are added to the others."
        log.add("warning", "repeated-person", message, line)
        return True
    remedy = f"Keep one row a spell; or, to count each row as a life, add ignore = [{heading}]"
    log.faults("repeated-person", [(line, f"{overlap} {other}. {remedy}") for line, other, _ in found], count)
    return False


def _warn_of_stacked_extracts(binding: Binding, log: Log) -> None:
    for name in ("year", "date"):
        if name in binding.fields and len(binding.table.columns[binding.fields[name]].sample) > 1:
            message = (
                f"The column {shown(binding.heading(name))} is not used. If it tells yearly extracts apart, each "
                "member is counted once for each: keep a member's latest row only."
            )
            log.add("warning", "repeated-person", message)


def _warn_of_the_dead_returning(database: Database, named: str, died: str, log: Log) -> None:
    for line, death, count in database.rows(f"""
        SELECT later.line, min(dead.line) % {SHEET_STEP}, count(*) OVER ()
        FROM ({named} AND {died}) dead JOIN ({named}) later USING ({_MEMBER})
        WHERE later.date_of_entry >= dead.date_of_exit AND later.date_of_entry > dead.date_of_entry
        GROUP BY 1 ORDER BY 1 LIMIT 1"""):
        message = f"This member has died by line {death}, but enters again. Both rows count: correct one."
        log.add("warning", "entry-after-death", f"{message} Such rows: {count:,}.", line)


def sample_of_spells(database: Database, relation: str, binding: Binding) -> tuple[int, ...]:
    """The lowest hashes of the spells: a small sample that shows whether two files overlap."""
    if not binding.one_of_several or "person" not in binding:
        return ()
    lowest = f"""
        SELECT DISTINCT hash(person, date_of_birth, date_of_entry) FROM {relation} WHERE person IS NOT NULL
        ORDER BY 1 LIMIT {_SAMPLED}"""
    return tuple(spell for (spell,) in database.rows(lowest))
