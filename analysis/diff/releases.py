"""What changed from one release to another, and why."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...demography.errors import WarehouseError
from ...demography.labels import counted, in_amounts
from ...schemas.inputs.roles import Role
from ...warehouse.parquet import matching
from ...warehouse.release import Release
from ...warehouse.store import Warehouse
from ..compare.stored_table import floats
from ..result import EXCERPT_ROWS, Result, Section, table_name
from .inputs import cell_sections, changed_cells, changed_files, changed_roles, changed_settings, changed_versions
from .links import linked_tables
from .pair import ReleasePair, open_pair
from .projections import assumptions_of, changed_projections
from .sources import PARTS, change_by_source
from .tables import PERIOD, change_by_age, changed_tables, lost_figures

_FORMATS = {"e_old": ".4f", "e_new": ".4f", "largest_q_change": "+.2e"} | dict.fromkeys(
    ("e_change", "years", *PARTS), "+.6f"
)


def releases_to_diff(warehouse: Warehouse, series: str, old: int | None, new: int | None) -> tuple[Release, Release]:
    """The two releases to compare. By default: the latest, even a draft, and the one in force when it was made."""
    warehouse.require_series(series)
    after = warehouse.release(series, warehouse.numbers(series)[-1] if new is None else new)
    if old is None:
        earlier = [number for number in warehouse.numbers(series) if number < after.number]
        if not earlier:
            raise WarehouseError(f"There is only {after}, so nothing has changed yet. `durrer show` prints it.")
        old = after.manifest.parent or earlier[-1]
    return warehouse.release(series, old), after


def diff_releases(old: Release, new: Release) -> Result:
    """Compare two releases, writing nothing to the warehouse. Either may be the unpublished result of a dry run."""
    with TemporaryDirectory(prefix="durrer-diff-") as scratch, open_pair(old, new, Path(scratch)) as pair:
        cells, tables = changed_cells(pair), changed_tables(pair)
        moved = tables.filter(pc.field("e_change").is_valid())
        lost = lost_figures(pair)
        projections = changed_projections(pair)
        settings = changed_settings(old, new)
        sections = (
            *cell_sections(cells, new.by_amounts),
            Section("recipe", "Keys of the recipe that changed", settings),
            Section("files", "Source files that changed, by their SHA-256", changed_files(old, new)),
            Section(
                "software", "Software that changed", changed_versions(old.manifest.versions, new.manifest.versions)
            ),
            _lost(lost),
            _tables(tables),
            *([_linked(linked_tables(pair, moved, cells))] if cells and len(moved) else []),
            *(
                _splits(pair, moved, change_by_source(pair, moved, changed_roles(pair), Path(scratch)))
                if len(moved)
                else ()
            ),
            *([_projected(projections)] if projections else []),
        )
    reason = [f"Reason given: {new.manifest.reason}"] if new.manifest.reason else []
    went_in = _what_went_in(cells, len(settings))
    sentences = (
        *reason,
        in_amounts(went_in) if new.by_amounts else went_in,
        *_what_came_out(pair, tables, moved, lost),
        *(_of_projections(pair, projections) if projections is not None else ()),
    )
    title = f"From {old} to {f'release {new.number}' if new.series == old.series else new}"
    return Result(title, sentences, tuple(section for section in sections if len(section.table)))


def _largest(tables: pa.Table) -> np.ndarray:
    return np.argsort(-np.nan_to_num(np.abs(floats(tables["e_change"]))), kind="stable")


def _excerpt(tables: pa.Table) -> pa.Table:
    return tables.take(np.sort(_largest(tables)[:EXCERPT_ROWS])).drop_columns("basis")


def _tables(tables: pa.Table) -> Section:
    note = "e is the life expectancy at `age`, the first age of both tables."
    return Section("tables", "Tables that changed", tables, _FORMATS, note, _excerpt(tables))


def _projected(tables: pa.Table) -> Section:
    note = "`period_start` is the year, or the year of birth. e is the life expectancy at `age`."
    excerpt = tables.take(np.sort(_largest(tables)[:EXCERPT_ROWS]))
    return Section("projected", "Projected tables that changed", tables, _FORMATS, note, excerpt)


def _of_projections(pair: ReleasePair, tables: pa.Table) -> Iterator[str]:
    moves, new, gone = map(tables["status"].to_pylist().count, ("moved", "new", "gone"))
    yield f"Projected tables: {moves:,} moved, {new:,} new, {gone:,} gone."
    for row in tables.take(_largest(tables)[:1]).filter(pc.field("e_change").is_valid()).to_pylist():
        name = table_name(row | {"period_end": row["period_start"]}, pair.groups)
        yield f"Their largest change is in e{row['age']} of the {row['basis']} {name}: {row['e_change']:+.4g} years."
    before, after = assumptions_of(pair.old), assumptions_of(pair.new)
    yield from (f"Before: {each}" for each in before if each not in after)
    yield from (f"{'Now: ' * (each not in before)}{each}" for each in after)


def _lost(tables: pa.Table) -> Section:
    title = "Tables that have lost their figure or start at another age"
    note = "Each e is at its own table's first age, `age_old` or `age_new`."
    return Section("lost", title, tables, _FORMATS, note, tables.slice(0, EXCERPT_ROWS).drop_columns("basis"))


def _linked(tables: pa.Table) -> Section:
    title = "Tables that moved without a change in their own counts"
    return Section("linked", title, tables, _FORMATS, excerpt=_excerpt(tables) if len(tables) else None)


def _splits(pair: ReleasePair, moved: pa.Table, parts: Mapping[str, np.ndarray]) -> Iterator[Section]:
    keys = [*pair.groups, *PERIOD]
    by_source = moved.select([*keys, "age", "e_change"])
    for name, years in parts.items():
        by_source = by_source.append_column(name, pa.array(years))
    note = " ".join(PARTS[name] for name in parts if PARTS[name])
    yield Section("by_source", "Each change in e, by its source", by_source, _FORMATS, note, _excerpt(by_source))

    by_age = change_by_age(pair)
    (largest,) = moved.take(_largest(moved)[:1]).select(keys).to_pylist()
    most = by_age.filter(matching(largest))
    ages = np.sort(np.argsort(-np.abs(floats(most["years"])), kind="stable")[:10])
    note = "Arriaga's terms, in their symmetric form; a row covers the ages up to the next bound of both tables."
    yield Section("by_age", "Each change in e, by age", by_age, _FORMATS, note, most.take(ages).drop_columns("basis"))


def _what_went_in(cells: Mapping[Role, pa.Table], settings: int) -> str:
    inputs = " and ".join(f"{counted(len(rows), 'cell')} of {role}" for role, rows in cells.items())
    return f"Changed: {inputs or 'no input cell'}, and {counted(settings, 'key')} of the recipe."


def _what_came_out(pair: ReleasePair, tables: pa.Table, moved: pa.Table, lost: pa.Table) -> Iterator[str]:
    statuses = tables["status"].to_pylist()
    moves, new_tables, gone = map(statuses.count, ("moved", "new", "gone"))
    unchanged = pair.old.manifest.rows["indicators"] - moves - gone
    yield f"Tables: {moves:,} moved, {new_tables:,} new, {gone:,} gone, {unchanged:,} unchanged."
    kinds = {
        "Gone": tables.filter(pc.field("status") == "gone"),
        "Now without a figure": lost.filter(pc.field("age_old") == pc.field("age_new")),
        "Now starting at another age": lost.filter(pc.field("age_old") != pc.field("age_new")),
    }
    for kind, rows in kinds.items():
        for row in rows.slice(0, 1).to_pylist():
            ages = (
                f", at {row['age_new']} instead of {row['age_old']}" if row.get("age_old") != row.get("age_new") else ""
            )
            yield f"{kind}: {counted(len(rows), 'table')}, such as {table_name(row, pair.groups)}{ages}."
    for row in moved.take(_largest(moved)[:1]).to_pylist():
        if len(lost) and abs(row["e_change"]) < 1e-9:
            continue
        yield (
            f"The largest change is in e{row['age']} of {table_name(row, pair.groups)}: {row['e_change']:+.4g} years, "
            f"from {row['e_old']:.4f} to {row['e_new']:.4f}."
        )
    old, new = pair.old.manifest, pair.new.manifest
    files = {view: f"{view}.parquet" for view in old.rows | new.rows}
    if not len(tables) and (views := [v for v, f in files.items() if old.checksums.get(f) != new.checksums.get(f)]):
        yield f"No observed q or e differs, but the files of these views do: {', '.join(views)}."
