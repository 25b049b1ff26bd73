"""What identifies a record about a person, and how single records are taken out of a file.

A record has its `line`, its `state`, and hashes of its id (`person`), of its date of birth or age (`born`), and of its
date of death or entry (`dated`). One that counts also has its `year` and `month`, which are 0 for members, and hashes
of its region, strata and sex (`slice`) and of what makes it a repeat (`record`).
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from ...schemas.balance import Fate
from ...schemas.sql_text import literal
from ..columns.binding import Binding
from ..columns.labelling import add_dates, stratum_columns
from ..columns.rows import Rows
from ..layouts.names import Names
from ..log import Log, Unreadable
from ..sql import Database
from ..values.words import blank_marks

COUNTED_ONCE, REPLACED, REMOVED = "repeats of an earlier row", "corrected by a later file", "cancelled by a later file"
FATES: dict[str, Fate] = {COUNTED_ONCE: "left out", REPLACED: "replaced", REMOVED: "replaced"}
COUNTS, FILTERED, REJECTED = "'counts'", "'filtered'", "'rejected'"
"""The states of a record, as SQL."""


def hashed_id(rows: Rows) -> str:
    """SQL that hashes the id. Null for a blank mark such as "-" or "NA", which many persons may share."""
    text = f"{rows.cell('person')}::VARCHAR"
    # A column that was once read as numbers loses the zeros of 0017, and with a gap it is often saved as 17.0.
    cell = rf"if(contains({text}, '.0'), regexp_replace({text}, '^(\d+)\.0+$', '\1'), {text})"
    marks = ", ".join(map(literal, sorted(blank_marks())))
    return f"CASE WHEN lower({cell}) NOT IN ({marks}) THEN hash(ltrim({cell}, '0')) END"


def hashed(value: str) -> str:
    return f"CASE WHEN {value} IS NOT NULL THEN hash({value}) END"


def hashed_slice(binding: Binding) -> str:
    return f"hash({', '.join(['lower(region)', *stratum_columns(binding.names.by), 'sex'])})"


def second_date(binding: Binding, of_members: bool = False) -> str:
    """The column that identifies a record beside the id and the date of birth."""
    return "date_of_entry" if of_members else "date_of_death" if "date_of_death" in binding else "date"


def cancellations(database: Database, binding: Binding, log: Log, of_members: bool = False) -> str:
    """SQL for the records of a file that removes others. It needs only the ids, unless they restart."""
    if "person" not in binding.fields:
        raise binding.lacks('the id, which overlap = "remove" needs', "person")
    both = ("date_of_birth", second_date(binding, of_members))
    dates = [name for name in both if name in binding]
    rows = Rows(database, binding, ["person", *dates], False, log)
    add_dates(rows, dates, dates)
    log.note("A row cancels one person of the earlier files.")
    return f"SELECT *, {COUNTS} AS state, 0 AS year, 0 AS month FROM ({_identities(rows, both)})"


def with_uncounted(rows: Rows, records: str, of_members: bool = False) -> str:
    """SQL for `records` and those of the rows that are filtered or cannot be read, as corrections name them too."""
    database, binding = rows.database, rows.binding
    states = [f"SELECT line, {FILTERED} AS state FROM {taken}" for _, taken in rows.filtered]
    states += [f"SELECT line, {REJECTED} AS state FROM ({query})" for _, query in rows.log.rejected]
    if not states or "person" not in rows.columns:
        return records
    lines = database.table(f"SELECT line, min(state) AS state FROM ({' UNION ALL '.join(states)}) GROUP BY line")
    every = database.view(" UNION ALL ".join(f"FROM {part}" for part in (rows.source, *(t for _, t in rows.filtered))))
    unfiltered = replace(
        binding,
        table=replace(binding.table, load=lambda *_: every),
        names=Names(binding.spec.model_copy(update={"where": {}, "drop": {}}), binding.names.by),
        conventions=[],
    )
    both = ("date_of_birth", second_date(binding, of_members))
    dates = [name for name in both if name in rows.columns]
    lenient = Rows(database, unfiltered, ["person", *dates], False, Log(rows.log.file))
    with suppress(Unreadable):
        add_dates(lenient, dates, dates)
    # A date that cannot be read is null.
    lenient.joins = [f"LEFT {join}" for join in lenient.joins]
    return (
        f"{records} UNION ALL BY NAME SELECT DISTINCT * FROM ({_identities(lenient, both)}) JOIN {lines} USING (line)"
    )


def _identities(rows: Rows, dates: Sequence[str]) -> str:
    rows.columns["person"] = hashed_id(rows)
    born, dated = (name if name in rows.columns else "NULL::DATE" for name in dates)
    return f"""
        SELECT line, person, {hashed(born)} AS born, {hashed(dated)} AS dated,
            hash(person, {born}, {dated}, NULL::UBIGINT) AS record
        FROM {rows.view()}"""


def take_out(database: Database, persons: str, lines: str, year: str, reason: str, log: Log) -> str:
    """The persons without those on `lines`, which are entered in the balance."""
    by_year = f"SELECT {year}, count(*) FROM {persons} SEMI JOIN {lines} USING (line) GROUP BY 1 ORDER BY 1"
    log.account(log.role, FATES[reason], reason, database.rows(by_year))
    return database.view(f"FROM {persons} ANTI JOIN {lines} USING (line)")
