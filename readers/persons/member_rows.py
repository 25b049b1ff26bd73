"""Loads a members file into one narrow, typed table that is cheap to scan repeatedly."""

from ..columns.binding import Binding
from ..columns.figures import add_figures
from ..columns.labelling import TEXT, add_dates, add_groups
from ..columns.rows import Rows
from ..counts.cells import Cells
from ..counts.totals import leave_out_unknown_sex
from ..log import Log
from ..sql import Database
from ..values.words import UNKNOWN, is_blank, tidy
from .records import hashed_id

_DATES = ("date_of_birth", "date_of_entry")
_OPTIONAL = {"date_of_exit": "DATE", "exit_reason": "VARCHAR", "weight": "DOUBLE"}
"""Null where the file lacks them or a cell is empty."""
_CHECKED = ("person", "date_of_death")
"""These only serve to find faults, and are there only if the file has them."""


def member_rows(database: Database, binding: Binding, log: Log) -> str:
    """The name of a relation of `line`, `region`, `by_0` …, `sex`, the three dates, `exit_reason` and `weight`.

    Rows that cannot be read, or have no sex, are reported in `log` and left out.
    """
    for name in _DATES:
        if name not in binding:
            raise binding.lacks(f"the {name.replace('_', ' ')}", name)
    rows = Rows(database, binding, ["region", *binding.names.by, "sex", *_DATES, *_OPTIONAL, *_CHECKED], False, log)
    labels = add_groups(rows)
    rows.columns |= {name: f"NULL::{kind}" for name, kind in _OPTIONAL.items()}
    may_be_empty = [name for name in ("date_of_exit", "date_of_death") if name in binding]
    add_dates(rows, [*_DATES, *may_be_empty], may_be_empty)
    if "person" in binding:
        rows.columns["person"] = hashed_id(rows)
    if "exit_reason" in binding:
        rows.label("exit_reason", {"exit_reason": TEXT}, _reasons)
    add_figures(rows, {"weight": "weight"} if "weight" in binding else {})
    columns = ["line", *labels, *_DATES, *_OPTIONAL, *(name for name in _CHECKED if name in binding)]
    members = database.table(f"SELECT {', '.join(columns)} FROM {rows.view()}")
    if UNKNOWN not in labels["sex"]:
        return members
    sexes = database.view(f"SELECT sex, line, 1 AS members FROM {members}")
    leave_out_unknown_sex(Cells(database, sexes, ["sex"], ["members"], log))
    return database.view(f"FROM {members} WHERE sex <> '{UNKNOWN}'")


def _reasons(texts: list[str]) -> dict[str, tuple[str | None]]:
    """Unify exit reasons that differ only in case or spacing."""
    spelling = {tidy(text).casefold(): tidy(text) for text in sorted(texts, reverse=True)}
    return {text: (None if is_blank(text) else spelling[tidy(text).casefold()],) for text in texts}
