"""Loads a members file into one narrow, typed table that is cheap to scan repeatedly."""

from datetime import date

from ...schemas.sql_text import literal
from ..columns.binding import Binding
from ..columns.figures import add_figures
from ..columns.labelling import TEXT, add_dates, add_groups
from ..columns.rows import Rows
from ..counts.cells import Cells
from ..counts.totals import leave_out_unknown_sex
from ..log import Log, Unreadable
from ..sql import Database
from ..time_zones import warn_of_idle_zone
from ..values.words import UNKNOWN, is_blank, is_death, tidy
from ..vocabularies.lookup import words
from .member_checks import ages_are_possible, is_sound
from .records import COUNTS, hashed_id, hashed_slice, with_uncounted
from .rejects import rejected_lines

_DATES = ("date_of_birth", "date_of_entry")
_OPTIONAL = {"date_of_exit": "DATE", "exit_reason": "VARCHAR", "weight": "DOUBLE"}
"""Null where the file lacks them or a cell is empty."""
_CHECKED = ("person", "date_of_death")
"""These only serve to find faults, and are there only if the file has them."""


def member_rows(database: Database, binding: Binding, log: Log) -> str:
    """The name of a relation of `line`, `region`, `by_0` …, `sex`, the three dates, `exit_reason` and `weight`.

    Rows that cannot be read, or have no sex, are reported in `log` and left out.
    """
    return _typed(database, binding, log)[1]


def observed_spells(database: Database, relation: str, window: tuple[date, date]) -> str:
    """The rows with their `first_day` and `last_day` within `window`, and whether the member `dies` on the last."""
    first, last = (f"DATE '{day}'" for day in window)
    reasons = database.rows(f"SELECT DISTINCT exit_reason FROM {relation} WHERE exit_reason IS NOT NULL")
    deaths = [literal(reason) for (reason,) in reasons if is_death(reason) or any(map(is_death, words(reason)))]
    dies = f"exit_reason IN ({', '.join(deaths)})" if deaths else "false"
    return database.view(f"""
        SELECT *, greatest(date_of_entry, {first}) AS first_day, least(date_of_exit, {last}) AS last_day,
            coalesce(date_of_exit <= {last} AND {dies}, false) AS dies FROM {relation}""")


def records_of_members(database: Database, binding: Binding, log: Log) -> str:
    """SQL for the `records`, with the columns of `observed_spells`."""
    rows, members = _typed(database, binding, log)
    first, last = binding.spec.observed_from, binding.spec.observed_to
    if not (first and last):
        raise Unreadable("window-assumed", "Set observed_from and observed_to for this input.")
    if binding.spec.tolerate and binding.spec.overlap == "replace":
        # Find the rows that will be rejected, as they must replace nothing.
        is_sound(database, members, binding, log)
        ages_are_possible(database, members, last, log)
    if log.rejected:
        members = database.view(f"FROM {rows.view()} ANTI JOIN {rejected_lines(database, log)} USING (line)")
    else:
        members = rows.view()
    records = f"""
        SELECT line, {"person" if "person" in binding else "NULL::UBIGINT"} AS person, hash(date_of_birth) AS born,
            hash(date_of_entry) AS dated, NULL::UBIGINT AS record, {hashed_slice(binding)} AS slice, 0 AS year,
            0 AS month, {COUNTS} AS state, date_of_birth, first_day, last_day, dies
        FROM {observed_spells(database, members, (first, last))}"""
    return with_uncounted(rows, records, of_members=True)


def _typed(database: Database, binding: Binding, log: Log) -> tuple[Rows, str]:
    for name in _DATES:
        if name not in binding:
            raise binding.lacks(f"the {name.replace('_', ' ')}", name)
    rows = Rows(database, binding, ["region", *binding.names.by, "sex", *_DATES, *_OPTIONAL, *_CHECKED], False, log)
    labels = add_groups(rows)
    rows.columns |= {name: f"NULL::{kind}" for name, kind in _OPTIONAL.items()}
    may_be_empty = [name for name in ("date_of_exit", "date_of_death") if name in binding]
    add_dates(rows, [*_DATES, *may_be_empty], may_be_empty)
    warn_of_idle_zone(binding, log)
    if "person" in binding:
        rows.columns["person"] = hashed_id(rows)
    if "exit_reason" in binding:
        rows.label("exit_reason", {"exit_reason": TEXT}, _reasons)
    add_figures(rows, {"weight": "weight"} if "weight" in binding else {})
    for column, taken in rows.filtered:
        log.account(log.role, "filtered", f"by {column}", database.rows(f"SELECT NULL, count(*) FROM {taken}"))
    columns = ["line", *labels, *_DATES, *_OPTIONAL, *(name for name in _CHECKED if name in binding)]
    members = database.table(f"SELECT {', '.join(columns)} FROM {rows.view()}")
    if UNKNOWN not in labels["sex"]:
        return rows, members
    sexes = database.view(f"SELECT sex, line, 1 AS members FROM {members}")
    leave_out_unknown_sex(Cells(database, sexes, ["sex"], ["members"], log))
    return rows, database.view(f"FROM {members} WHERE sex <> '{UNKNOWN}'")


def _reasons(texts: list[str]) -> dict[str, tuple[str | None]]:
    """Unify exit reasons that differ only in case or spacing."""
    spelling = {tidy(text).casefold(): tidy(text) for text in sorted(texts, reverse=True)}
    return {text: (None if is_blank(text) else spelling[tidy(text).casefold()],) for text in texts}
