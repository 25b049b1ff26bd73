"""The stored form: one row a cell, in a fixed order, and a digest of the values alone."""

import hashlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from ...schemas.digests import digest_of
from ...schemas.inputs.roles import DEATHS, MIGRATION, Role
from ...warehouse.parquet import conform
from ..plan.geography import GROUPINGS, NAMES, Membership
from ..staging.database import SEXES, Group, StagingDatabase
from ..staging.load import extras
from ..staging.sums import summed_cells
from ..staging.times import DATE_OF_COUNT, IS_OLD_TERRITORY

_ROW_GROUP = 32_768
_SORTED_AT_ONCE = 1_000_000
_CELL = {
    "year": "t // 1000",
    "years": "greatest(t % 1000, 1)",
    "date": DATE_OF_COUNT,
    "old_territory": IS_OLD_TERRITORY,
}


def store(
    db: StagingDatabase,
    levels: dict[int, str],
    whole_years: Sequence[int],
    folder: Path,
    names: Mapping[str, str],
    memberships: Sequence[Membership],
) -> str:
    """Write `<role>.parquet`, `groups.parquet` and `whole_years.parquet`, and give the digest of their values.

    The groups are those that get tables. The `level` of each is "region" for a plain group, "total" for all regions
    together, or else the names from `totals`.

    The regions' names and groupings are written if there are any. The groupings are in the digest only through the
    totals that they give, so that it stays that of releases which did not store them.
    """
    by = db.recipe.by
    order = sorted(range(len(db.groups)), key=lambda g: db.groups[g])
    db.lookup("ranks", g=(order, pa.int32()), rank=(range(len(order)), pa.int32()))
    ranked = [db.groups[g] for g in order]
    digests = {
        role.name: _write(_batches(db, role, ranked), _schema(db, role), folder / f"{role}.parquet")
        for role in db.roles
    }
    groups = [(*db.groups[g], levels[g]) for g in order if g in levels]
    for name, schema, rows in (
        ("groups", pa.schema(dict.fromkeys(("region", *by, "level"), pa.string())), groups),
        ("whole_years", pa.schema({"year": pa.int16()}), [(year,) for year in whole_years]),
        *([(NAMES, pa.schema(dict.fromkeys(("region", "name"), pa.string())), sorted(names.items()))] if names else []),
    ):
        batch = pa.RecordBatch.from_pylist([dict(zip(schema.names, row, strict=True)) for row in rows], schema)
        digests[name] = _write([batch], schema, folder / f"{name}.parquet")
    if memberships:
        types = (pa.string(), pa.bool_(), pa.string(), pa.string(), pa.int16(), pa.int16())
        schema = pa.schema(zip(Membership._fields, types, strict=True))
        _write(
            [pa.RecordBatch.from_pylist([row._asdict() for row in memberships], schema)],
            schema,
            folder / f"{GROUPINGS}.parquet",
        )
    return digest_of(digests)


def digest_with_columns_of(folder: Path, older: Path) -> str | None:
    """The digest of the counts in `older`, were they stored with the columns of those in `folder`.

    None if they have these columns already, or cannot be the same counts.
    """
    pairs = [(path, older / path.name) for path in folder.iterdir() if path.stem != GROUPINGS]
    try:
        if len(pairs) != sum(path.stem != GROUPINGS for path in older.glob("*.parquet")):
            return None
        shapes = [(pq.read_metadata(new), pq.read_metadata(old)) for new, old in pairs]
        if any(new.num_rows != old.num_rows for new, old in shapes) or all(a.schema == b.schema for a, b in shapes):
            return None
        schemas = {old: pq.read_schema(new) for new, old in pairs}
        tables = {old.stem: (conform(pq.ParquetFile(old).read(), schema), schema) for old, schema in schemas.items()}
    except (OSError, ValueError):
        return None
    return digest_of({name: _digest(table.to_batches(), schema) for name, (table, schema) in tables.items()})


def _figures(db: StagingDatabase, role: Role) -> tuple[str, ...]:
    return (*role.figures, *role.of_lives * db.has_lives)


def _schema(db: StagingDatabase, role: Role) -> pa.Schema:
    return pa.schema(
        [*role.stored_schema(db.recipe.by), *((name, pa.float64()) for name in role.of_lives * db.has_lives)]
    )


def _query(db: StagingDatabase, role: Role) -> str:
    """The stored rows of the groups whose rank lies between two parameters."""
    cells = f'(FROM "{role}" JOIN (FROM ranks WHERE rank BETWEEN ? AND ?) USING (g))'
    keys = list(dict.fromkeys("t" if name in _CELL else name for name in role.cell))
    figures = {name: name if name in extras(db, role) else "value" for name in _figures(db, role)}
    if role == MIGRATION:
        sides = [f"coalesce(exact_sum(if(cause = '{side}', value, NULL)), 0) AS {side}" for side in role.figures]
        cells = f"(SELECT rank, sex, {', '.join(keys + sides)} FROM {cells} GROUP BY ALL)"
        figures = {side: side for side in role.figures}
    elif role in db.summed and role.additive:
        cells = f"(SELECT rank, {summed_cells(db, role)} FROM {cells} GROUP BY ALL)"
    spelt = _CELL | ({"cause": "NULL::VARCHAR"} if role == DEATHS else {})
    # Adding zero turns -0.0 into 0.0.
    columns = [*(spelt.get(name, name) for name in role.cell), *(f"{figure} + 0" for figure in figures.values())]
    # On one date, the new territory comes first.
    order = ["t // 10, t DESC" if role.is_stock and key == "t" else key for key in keys if key not in spelt]
    return f"SELECT rank, sex, {', '.join(columns)} FROM {cells} ORDER BY rank, sex, {', '.join(order)}"


def _batches(db: StagingDatabase, role: Role, ranked: list[Group]) -> Iterable[pa.RecordBatch]:
    """Yield the stored rows for a few groups at a time, so that sorting them needs no disk."""
    schema, query = _schema(db, role), _query(db, role)
    labels = [pa.array(column, pa.string()) for column in zip(*ranked, strict=True)]
    sexes = pa.array([SEXES.get(mask) for mask in range(4)], pa.string())
    stretches = db.rows(f"""
        SELECT min(rank) AS first, max(rank) AS last FROM (
            SELECT rank, sum(count(*)) OVER (ORDER BY rank) // {_SORTED_AT_ONCE} AS stretch
            FROM "{role}" JOIN ranks USING (g) GROUP BY rank
        ) GROUP BY stretch ORDER BY stretch""")
    for stretch in stretches:
        for batch in db.connection.sql(query, params=[stretch.first, stretch.last]).to_arrow_reader(_ROW_GROUP):
            rank, sex, *rest = batch.columns
            columns = zip([*(names.take(rank) for names in labels), sexes.take(sex), *rest], schema, strict=True)
            yield pa.record_batch([column.cast(field.type) for column, field in columns], schema)


def _write(batches: Iterable[pa.RecordBatch], schema: pa.Schema, path: Path) -> str:
    """Write a table, and give its digest."""

    def written() -> Iterator[pa.RecordBatch]:
        with (
            pq.ParquetWriter(path, schema, compression="zstd", store_schema=False) as writer,
            ThreadPoolExecutor(1) as beside,
        ):
            for batch in batches:
                writing = beside.submit(writer.write_batch, batch)
                yield batch
                writing.result()

    return _digest(written(), schema)


def _digest(batches: Iterable[pa.RecordBatch], schema: pa.Schema) -> str:
    """Hash a table's values by column. The result does not depend on where one batch ends and the next begins."""
    streams = {name: [hashlib.sha256() for _ in range(3)] for name in schema.names}
    for batch in batches:
        for name, column in zip(schema.names, batch.columns, strict=True):
            for stream, data in zip(streams[name], _bytes(column), strict=False):
                stream.update(data)
    return digest_of([(name, [stream.hexdigest() for stream in hashes]) for name, hashes in streams.items()])


def _bytes(column: pa.Array) -> list[bytes]:
    """Which values are present, those values, and for text their lengths."""
    present = column.is_valid().to_numpy(zero_copy_only=False).tobytes()
    values = column.drop_null()
    if not len(values):
        return [present]
    if not pa.types.is_string(values.type):
        return [present, values.to_numpy(zero_copy_only=False).tobytes()]
    offsets = np.frombuffer(values.buffers()[1], np.int32)[values.offset : values.offset + len(values) + 1]
    return [present, values.buffers()[2][offsets[0] : offsets[-1]].to_pybytes(), np.diff(offsets).tobytes()]
