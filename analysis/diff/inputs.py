"""What went into two releases: the cells of the counts, the recipe, the files and the software."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...demography.labels import in_amounts
from ...schemas.inputs import TOTAL
from ...schemas.inputs.roles import STORED_ROLES, Role
from ...schemas.recipe.input_spec import InputSpec
from ...schemas.sql_text import identifier
from ...warehouse.names import lasting_name
from ...warehouse.release import Release
from ..result import EXCERPT_ROWS, Section, table_of
from .pair import ReleasePair, either_keys, same_keys

_USUAL = {"years": 1, "old_territory": False}
"""The default values of columns. A column that holds only its default is not shown."""


def changed_cells(pair: ReleasePair) -> dict[Role, pa.Table]:
    """The changed cells of each input, one row a figure. `old` or `new` is null where the cell is absent."""
    return {role: cells for role in changed_roles(pair) if len(cells := _cells(pair, role))}


def changed_roles(pair: ReleasePair) -> list[Role]:
    return [role for role in STORED_ROLES if _checksum(pair.old, role) != _checksum(pair.new, role)]


def _checksum(release: Release, role: Role) -> str | None:
    return release.manifest.checksums.get(f"inputs/{role}.parquet")


def _cells(pair: ReleasePair, role: Role) -> pa.Table:
    pair.connection.register("no_rows", role.stored_schema(pair.by).empty_table())
    old, new = (_given(pair, release, role) for release in (pair.old, pair.new))
    keys = [*pair.groups, *role.cell]
    figures = ", ".join(f"{{figure: '{name}', old: a.{name}, new: b.{name}}}" for name in role.figures)
    differs = " OR ".join(f"a.{name} IS DISTINCT FROM b.{name}" for name in role.figures)
    cells = f"""SELECT '{role}' AS input, *, coalesce("new", 0) - coalesce("old", 0) AS change
            FROM (SELECT {either_keys(keys)}, unnest([{figures}], recursive := true)
                  FROM ({old}) a FULL JOIN ({new}) b ON {same_keys(keys)} WHERE {differs})
            WHERE "old" IS DISTINCT FROM "new\""""
    if role.additive and not role.reference:
        cells = _beyond_regions(pair, role, cells)
    return pair.query(f"FROM ({cells}) ORDER BY ALL")


def _given(pair: ReleasePair, release: Release, role: Role) -> str:
    """A query for the cells that the release did not sum from others.

    Deaths of unknown region are stored only within the total, so they are what it has beyond its regions.
    """
    if not _checksum(release, role):
        return "FROM no_rows"
    rows = pair.rows_of(release, pair.counts_of(release) / f"{role}.parquet")
    if role.reference:
        return rows
    groups = ", ".join(map(identifier, pair.groups[:-1]))
    given = f"FROM ({rows}) ANTI JOIN ({totals_of(release, pair)}) USING ({groups})"
    if not role.has_causes:
        return given
    levels = f"FROM ({pair.rows_of(release, release.inputs / 'groups.parquet')}) WHERE level IN ('region', '{TOTAL}')"
    if not len(pair.query(f"{levels} AND level = '{TOTAL}' LIMIT 1")):
        return given
    if pair.regions is not None and not _has_unplaced_change(pair, role):
        return given
    rows = pair.rows_of(release, release.inputs / f"{role}.parquet")
    keys, figure = ", ".join(map(identifier, [*pair.groups[1:], *role.cell])), role.main_figures[0]
    beyond = f"round(fsum(if(level = '{TOTAL}', cells.{figure}, -cells.{figure})), 6)"
    return f"""{given} UNION ALL BY NAME
        SELECT 'unknown' AS region, {keys}, {beyond} AS {figure} FROM ({rows}) cells JOIN ({levels}) USING ({groups})
        GROUP BY {keys} HAVING {beyond} > 0 AND count(cells.{figure}) = count(*)"""


def _has_unplaced_change(pair: ReleasePair, role: Role) -> bool:
    """Whether the total changed otherwise than its regions did. Only then must all regions be summed."""
    keys, figure = ", ".join(map(identifier, [*pair.groups[1:], *role.cell])), role.main_figures[0]
    groups = ", ".join(map(identifier, pair.groups[:-1]))
    levels = f"FROM ({pair.rows_of(pair.new, pair.new.inputs / 'groups.parquet')}) WHERE level IN ('region', '{TOTAL}')"
    signed = " UNION ALL ".join(
        f"""SELECT {keys}, {sign} * if(level = '{TOTAL}', cells.{figure}, -cells.{figure}) AS beyond
            FROM ({pair.rows_of(release, pair.counts_of(release) / f"{role}.parquet")}) cells
            JOIN ({levels}) USING ({groups})"""
        for release, sign in ((pair.old, -1), (pair.new, 1))
    )
    return bool(len(pair.query(f"SELECT 1 FROM ({signed}) GROUP BY {keys} HAVING abs(fsum(beyond)) > 1e-6 LIMIT 1")))


def _beyond_regions(pair: ReleasePair, role: Role, cells: str) -> str:
    """Keep of the changes in the files' own total only what its regions do not show. Their ages may differ."""
    table = [*pair.groups[1:], "date" if role.is_stock else "year", "figure"]
    in_table, in_cell = (
        f"OVER (PARTITION BY {', '.join(map(identifier, keys))})" for keys in (table, {*table, *role.cell})
    )
    of_regions = f"sum(cells.change) FILTER (region <> '{TOTAL}')"
    of_total = f"sum(cells.change) FILTER (region = '{TOTAL}')"
    beyond = f"cells.change - coalesce({of_regions} {in_cell}, 0)"
    return f"""
        SELECT * REPLACE (if(region = '{TOTAL}', {beyond}, change) AS change) FROM ({cells}) cells
        QUALIFY region <> '{TOTAL}' OR NOT (
            coalesce(abs({of_total} {in_table} - {of_regions} {in_table}) < 1e-6, false)
            OR coalesce(abs(cells.change - {of_regions} {in_cell}) < 1e-6, false))"""


def totals_of(release: Release, pair: ReleasePair) -> str:
    """A query for the groups that a release summed from others. Their cells only repeat those of their parts."""
    groups = pair.rows_of(release, release.inputs / "groups.parquet")
    return f"SELECT {', '.join(map(identifier, pair.groups[:-1]))} FROM ({groups}) WHERE level <> 'region'"


def cell_sections(cells: Mapping[Role, pa.Table], by_amounts: bool = False) -> Iterator[Section]:
    """By amounts, the rows for reading say so. CSV and JSON keep the names of the inputs."""

    def for_reading(rows: pa.Table) -> pa.Table:
        for name in {"input", "figure"} & {*rows.column_names} if by_amounts else ():
            words = pa.array([in_amounts(each.replace("_", " ")) for each in rows[name].to_pylist()])
            rows = rows.set_column(rows.column_names.index(name), name, words)
        return rows

    if not cells:
        return
    tables = cells.values()
    summary = {
        "input": [role.name for role in cells],
        "cells_changed": [len(each) - each["old"].null_count - each["new"].null_count for each in tables],
        "cells_added": [each["old"].null_count for each in tables],
        "cells_removed": [each["new"].null_count for each in tables],
        "change": [pc.call_function("sum", [each["change"]]).as_py() for each in tables],
    }
    sums = table_of(summary)
    yield Section("inputs", "Inputs that changed", sums, {"change": "+,.10g"}, excerpt=for_reading(sums))

    rows = pa.concat_tables(tables, promote_options="default")
    last = ["figure", "old", "new", "change"]
    telling = [name for name in rows.column_names if set(rows[name].unique().to_pylist()) - {None, _USUAL.get(name)}]
    rows = rows.select([*(name for name in telling if name not in last), *last])
    revised = np.asarray(rows["old"].is_valid()) & np.asarray(rows["new"].is_valid())
    largest = np.lexsort((-np.abs(rows["change"].to_numpy()), ~revised))[:EXCERPT_ROWS]
    note = "A count of 31 December stands under the next 1 January." * ("date" in rows.column_names)
    formats = {"old": ".10g", "new": ".10g", "change": "+.10g"}
    yield Section("cells", "Cells that changed", rows, formats, note, for_reading(rows.take(np.sort(largest))))


def changed_settings(old: Release, new: Release) -> pa.Table:
    """The keys of the resolved recipes that differ, as `--set` would write them."""
    return _changes("key", *(dict(_flat(release.manifest.recipe)) | _inputs(release) for release in (old, new)))


def changed_files(old: Release, new: Release) -> pa.Table:
    """The source files that differ, by the start of their SHA-256."""
    return _changes("file", *({file.name: file.sha256[:12] for file in each.manifest.sources} for each in (old, new)))


def changed_versions(old: Mapping[str, str], new: Mapping[str, str]) -> pa.Table:
    return _changes("package", old, new)


def _inputs(release: Release) -> dict[str, str]:
    """Each role as one key: its files, with the settings that are not the defaults."""
    defaults = InputSpec.model_validate({"path": "-"}).model_dump(mode="json") | {"path": ""}

    def written(spec: Mapping[str, Any]) -> str:
        spec = {**spec, "path": lasting_name(spec["path"])}
        own = {key: value for key, value in spec.items() if key != "query" and value != defaults.get(key)}
        return spec["path"] if set(own) == {"path"} else json.dumps(own, ensure_ascii=False)

    return {f"query of {source.name}": source.query for source in release.manifest.sources if source.query} | {
        f"inputs.{role}": ", ".join(map(written, specs)) for role, specs in release.manifest.recipe["inputs"].items()
    }


def _flat(settings: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for key, value in settings.items():
        if key == "inputs" and not prefix:
            continue
        if isinstance(value, Mapping):
            yield from _flat(value, f"{prefix}{key}.")
        elif key == "name" and prefix.startswith("method."):
            yield prefix[:-1], value
        elif value is not None:
            yield prefix + key, value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def _changes(label: str, old: Mapping[str, str], new: Mapping[str, str]) -> pa.Table:
    names = sorted(name for name in {*old, *new} if old.get(name) != new.get(name))
    columns = {label: names, "before": list(map(old.get, names)), "after": list(map(new.get, names))}
    return pa.table(columns, schema=pa.schema(dict.fromkeys(columns, pa.string())))
