"""The SQL that defines the views, whichever way their files are reached."""

from collections.abc import Sequence

from ..schemas.sql_text import identifier, literal
from ..schemas.views.columns import RELEASE_COLUMNS, RELEASES, Column, View
from ..schemas.views.strata import beside, group_columns, reserved_names, stored_columns
from .release import Release

_TYPES = {"text": "VARCHAR", "integer": "INTEGER", "number": "DOUBLE", "boolean": "BOOLEAN"}


def strata(view: View, releases: Sequence[Release]) -> list[str]:
    """The strata that a view shows for these releases. DuckDB ignores case, so `Class` and `class` are one column.

    One that is named like a column of the view counts only if its release holds that view.
    """
    own = {column.name for column in view.columns}
    names = (
        name
        for release in releases
        for name in release.labels(view.name)
        if name.lower() not in own or release.holds(view.name)
    )
    hidden = reserved_names() & {*own, *(column.name for column in (*RELEASE_COLUMNS, *group_columns(())))}
    return list({name.lower(): name for name in names if name.lower() not in hidden}.values())


def view_columns(view: View, by: Sequence[str]) -> tuple[Column, ...]:
    return RELEASE_COLUMNS + (view.columns if view is RELEASES else stored_columns(view.name, by))


def create_view(schema: str, view: View, releases: Sequence[Release], rows: str | None, of_files: bool = True) -> str:
    """SQL that creates a view with all its columns, in order and described. Those that `rows` lacks are null."""
    name, columns = f"{schema}.{view.name}", view_columns(view, strata(view, releases))
    empty = ", ".join(f"NULL::{_TYPES[column.type]} AS {identifier(column.name)}" for column in columns)
    body = f"(SELECT {empty} WHERE false)" + (f"\nUNION ALL BY NAME\n({rows})" if rows else "")
    if of_files and (apart := _kept_apart(view, releases)):
        body = f"SELECT * REPLACE ({', '.join(apart)}) FROM ({body})"
    lines = [
        f"CREATE OR REPLACE VIEW {name} AS\n{body};\n",
        f"COMMENT ON VIEW {name} IS {literal(view.description)};\n",
    ]
    for column in columns:
        lines.append(f"COMMENT ON COLUMN {name}.{identifier(column.name)} IS {literal(column.description)};\n")
    return "".join(lines)


def _kept_apart(view: View, releases: Sequence[Release]) -> list[str]:
    """Where one name is a stratum in some series and our column in others, SQL that gives each a column of its own."""
    by, replaced = strata(view, releases), []
    for column in view.columns:
        if (ours := beside(column.name, by)) != column.name:
            series = sorted({release.series for release in releases if beside(column.name, release.by) == ours})
            is_stratum, name = f"series IN ({', '.join(map(literal, series))})", identifier(column.name)
            replaced += [
                f"if({is_stratum}, {name}, NULL) AS {name}",
                f"if({is_stratum}, {ours}, TRY_CAST({name} AS {_TYPES[column.type]})) AS {ours}",
            ]
    return replaced
