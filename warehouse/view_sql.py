"""The SQL that defines the views, whichever way their files are reached."""

from collections.abc import Iterable, Sequence

from ..schemas.sql_text import identifier, literal
from ..schemas.views.columns import RELEASE_COLUMNS, RELEASES, Column, View, stored_columns
from .release import Release

FILE = "_durrer_file"
"""The column in which a scan names the file of each row."""

_TYPES = {"text": "VARCHAR", "integer": "INTEGER", "number": "DOUBLE", "boolean": "BOOLEAN"}


def strata(releases: Iterable[Release]) -> list[str]:
    """The strata of all these releases. DuckDB ignores case, so `Class` and `class` are one column."""
    return list({name.lower(): name for release in releases for name in release.by}.values())


def view_columns(view: View, by: Sequence[str]) -> tuple[Column, ...]:
    return RELEASE_COLUMNS + (view.columns if view is RELEASES else stored_columns(view.name, by))


def series_of(path: str) -> str:
    """The series in the path of a file of a release."""
    return rf"url_decode(regexp_extract({path}, '([^/\\]+)[/\\]\d+[/\\][^/\\]+$', 1))"


def number_of(path: str) -> str:
    return rf"TRY_CAST(regexp_extract({path}, '(\d+)[/\\][^/\\]+$', 1) AS INTEGER)"


def labelled_rows(scan: str) -> str:
    """A scan's rows with their series and release, which only the path knows."""
    return f"SELECT {series_of(FILE)} AS series, {number_of(FILE)} AS release, * EXCLUDE ({FILE}) FROM {scan}"


def create_view(schema: str, view: View, by: Sequence[str], rows: str | None) -> str:
    """SQL that creates a view with all its columns, in order and described. Those that `rows` lacks are null."""
    name, columns = f"{schema}.{view.name}", view_columns(view, by)
    empty = ", ".join(f"NULL::{_TYPES[column.type]} AS {identifier(column.name)}" for column in columns)
    body = f"(SELECT {empty} WHERE false)" + (f"\nUNION ALL BY NAME\n({rows})" if rows else "")
    lines = [
        f"CREATE OR REPLACE VIEW {name} AS\n{body};\n",
        f"COMMENT ON VIEW {name} IS {literal(view.description)};\n",
    ]
    for column in columns:
        lines.append(f"COMMENT ON COLUMN {name}.{identifier(column.name)} IS {literal(column.description)};\n")
    return "".join(lines)
