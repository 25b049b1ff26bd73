"""The same views for tools other than durrer: a SQL script, or a DuckDB file that holds nothing else.

These views are live. They find the releases and decisions by glob at each query, so a dashboard follows new
releases, approvals and withdrawals by itself. They check no checksums.
"""

import shutil
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import duckdb

from ..demography.errors import WarehouseError
from ..schemas.sql_text import SEALED, literal, unglobbed
from ..schemas.views.columns import RELEASES, views
from . import view_sql
from .listing import readable
from .manifest import FORMAT
from .names import RELEASE_FOLDER, SERIES_FOLDER, is_cut
from .store import Warehouse

SCRIPT_START = "CREATE SCHEMA IF NOT EXISTS history;"
_FILE = "_durrer_file"


def view_script(warehouse: Warehouse) -> str:
    if warehouse.url:
        raise WarehouseError(
            f"These views read a folder, not a URL. Copy the releases into one with "
            f"`durrer push FOLDER --warehouse {warehouse.url}`, and make the views of that."
        )
    warehouse.require()
    cut = {folder: series for series in warehouse.series() if is_cut(folder := warehouse.folder_of(series))}
    root = unglobbed(warehouse.path)
    releases = [release for release in warehouse.releases() if readable(release)]
    parts = [f"{SCRIPT_START}\n"]
    parts.append(view_sql.create_view("main", RELEASES, releases, _release_rows(root, cut)))
    parts.append(view_sql.create_view("history", RELEASES, releases, "FROM main.releases"))
    for view in views().values():
        files = literal(f"{root}/releases/*/*/{view.name}.parquet")
        scan = f"read_parquet([{files}], union_by_name = true, hive_partitioning = false, filename = '{_FILE}')"
        labelled = f"SELECT {_labels(_FILE, cut)}, * EXCLUDE ({_FILE}) FROM {scan}"
        rows = f"FROM ({labelled}) SEMI JOIN main.releases USING (series, release)"
        stored = any(release.holds(view.name) for release in releases)  # DuckDB refuses a glob that matches nothing.
        parts.append(view_sql.create_view("history", view, releases, rows if stored else None))
        in_force = "SEMI JOIN (FROM main.releases WHERE in_force) USING (series, release)"
        parts.append(
            view_sql.create_view("main", view, releases, f"FROM history.{view.name} {in_force}", of_files=False)
        )
    return "\n".join(parts)


def write_database(script: str, path: Path) -> None:
    try:
        with duckdb.connect(path, config=SEALED) as connection:
            connection.execute(script)
    except duckdb.Error as error:
        raise WarehouseError(f"Cannot write the views: {error}") from error


def holds_only_views(database: Path) -> bool:
    """Whether a DuckDB file is one that `write_database` made, with no table added since."""
    if database.stat().st_size > 2**26 or database.with_name(f"{database.name}.wal").exists():
        return False
    ours = """SELECT bool_and(table_type = 'VIEW') AND bool_or(table_schema = 'history' AND table_name = 'releases')
              FROM information_schema.tables"""
    with TemporaryDirectory() as scratch, suppress(duckdb.Error):
        copy = shutil.copyfile(database, Path(scratch) / "copy.duckdb")  # A BI tool may have locked the file itself.
        with duckdb.connect(copy, read_only=True, config=SEALED) as connection:
            return connection.execute(ours).fetchall() == [(True,)]
    return False


def _series_in(folder: str, cut: Mapping[str, str]) -> str:
    """SQL for the series in a folder. `cut` gives those of the folders whose names were cut."""
    cases = "".join(f"WHEN {literal(name)} THEN {literal(series)} " for name, series in cut.items())
    return f"CASE {folder} {cases}ELSE url_decode({folder}) END" if cut else f"url_decode({folder})"


def _labels(path: str, cut: Mapping[str, str]) -> str:
    """SQL for the series and the release, which only a file's path knows."""
    series = _series_in(rf"regexp_extract({path}, '([^/\\]+)[/\\]\d+[/\\][^/\\]+$', 1)", cut)
    return rf"{series} AS series, TRY_CAST(regexp_extract({path}, '(\d+)[/\\][^/\\]+$', 1) AS INTEGER) AS release"


def _release_rows(root: str, cut: Mapping[str, str]) -> str:
    def decisions(kind: str) -> str:
        return f"""SELECT {_series_in("parse_path(filename)[-2]", cut)} AS series,
        TRY_CAST(split_part(parse_filename(filename), '.', 1) AS INTEGER) AS release, content AS decision
    FROM read_text({literal(f"{root}/decisions/*/*.{kind}.json")})"""

    return f"""
WITH made AS (
    SELECT {_labels("filename", cut)}, TRY_CAST(content AS JSON) AS manifest
    FROM read_text({literal(f"{root}/releases/*/*/manifest.json")})
    WHERE regexp_full_match(parse_path(filename)[-3], {literal("|".join([SERIES_FOLDER, *cut]))})
        AND regexp_full_match(parse_path(filename)[-2], {literal(RELEASE_FOLDER)})
), approved AS (
    {decisions("approved")}
), withdrawn AS (
    {decisions("withdrawn")}
), recorded AS (
    SELECT DISTINCT series, TRY_CAST(split_part(name, '.', 1) AS INTEGER) AS release, name
    FROM (SELECT series, unnest(json_keys(manifest, '$.decisions')) AS name FROM made)
    WHERE name LIKE '%.withdrawn.json'
), listed AS (
    SELECT series, release,
        CASE WHEN withdrawn.decision IS NOT NULL OR recorded.name IS NOT NULL THEN 'withdrawn'
            WHEN manifest IS NULL THEN error('The manifest of release ' || release || ' of ' || series || ' is damaged')
            WHEN (manifest ->> 'format')::INTEGER > {FORMAT} THEN error('A release has a newer format than these views')
            WHEN (manifest ->> 'draft')::BOOLEAN AND approved.decision IS NULL THEN 'draft'
            ELSE 'published' END AS status,
        manifest ->> 'created' AS created,
        manifest ->> 'reason' AS reason,
        manifest ->> '$.recipe.preset' AS preset,
        (manifest ->> 'parent')::INTEGER AS parent,
        manifest ->> 'fingerprint' AS fingerprint,
        nullif(array_to_string(manifest ->> '$.failed_gates[*]', chr(10)), '') AS failed_gates,
        approved.decision ->> 'by' AS approved_by,
        withdrawn.decision ->> 'reason' AS withdrawal_reason
    FROM made LEFT JOIN approved USING (series, release) LEFT JOIN withdrawn USING (series, release)
        LEFT JOIN recorded USING (series, release)
)
SELECT *,
    release IS NOT DISTINCT FROM max(release) FILTER (status = 'published') OVER (PARTITION BY series) AS in_force
FROM listed
"""
