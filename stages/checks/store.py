"""The stored form: one row a cell, in a fixed order, and a digest of the values alone."""

import hashlib
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from ...schemas.inputs import CELLS, FINISHED_ROLES, VALUES, WHOLE_YEARS_SCHEMA, Role, groups_schema, stored_schema
from ..running.fingerprints import digest_of
from .bench import SEXES, Bench, Group
from .load import extras
from .sums import summed_cells
from .times import DATE_OF_COUNT, IS_OLD_TERRITORY

_ROW_GROUP = 32_768
_SORTED_AT_ONCE = 1_000_000
_CELL = {
    "year": "t // 1000",
    "years": "greatest(t % 1000, 1)",
    "date": DATE_OF_COUNT,
    "old_territory": IS_OLD_TERRITORY,
}


def store(bench: Bench, levels: dict[int, str], whole_years: Sequence[int], folder: Path) -> str:
    """Write every table, the groups that get tables (with their `levels`) and the whole years. Gives the digest."""
    by = bench.recipe.by
    order = sorted(range(len(bench.groups)), key=lambda g: bench.groups[g])
    bench.lookup("ranks", g=(order, pa.int32()), rank=(range(len(order)), pa.int32()))
    ranked = [bench.groups[g] for g in order]
    digests = {
        role: _write(_batches(bench, role, ranked), stored_schema(role, by), folder / f"{role}.parquet")
        for role in bench.roles
    }
    groups = [(*bench.groups[g], levels[g]) for g in order if g in levels]
    for name, schema, rows in (
        ("groups", groups_schema(by), groups),
        ("whole_years", WHOLE_YEARS_SCHEMA, [(year,) for year in whole_years]),
    ):
        batch = pa.RecordBatch.from_pylist([dict(zip(schema.names, row, strict=True)) for row in rows], schema)
        digests[name] = _write([batch], schema, folder / f"{name}.parquet")
    return digest_of(digests)


def _query(bench: Bench, role: Role) -> str:
    """The stored rows of the groups whose rank lies between two parameters."""
    cells = f'(FROM "{role}" JOIN (FROM ranks WHERE rank BETWEEN ? AND ?) USING (g))'
    keys = list(dict.fromkeys("t" if name in _CELL else name for name in CELLS[role]))
    figures = {name: name if name in extras(role) else "value" for name in VALUES[role]}
    if role == "migration":
        sides = [f"coalesce(exact_sum(if(cause = '{side}', value, NULL)), 0) AS {side}" for side in VALUES[role]]
        cells = f"(SELECT rank, sex, {', '.join(keys + sides)} FROM {cells} GROUP BY ALL)"
        figures = {side: side for side in VALUES[role]}
    elif role in bench.summed and role not in FINISHED_ROLES:
        cells = f"(SELECT rank, {summed_cells(bench, role)} FROM {cells} GROUP BY ALL)"
    spelt = _CELL | ({"cause": "NULL::VARCHAR"} if role == "deaths" else {})
    # Adding zero turns -0.0 into 0.0.
    columns = [*(spelt.get(name, name) for name in CELLS[role]), *(f"{figure} + 0" for figure in figures.values())]
    # On one date, the new territory comes first.
    order = ["t // 10, t DESC" if (role, key) == ("population", "t") else key for key in keys if key not in spelt]
    return f"SELECT rank, sex, {', '.join(columns)} FROM {cells} ORDER BY rank, sex, {', '.join(order)}"


def _batches(bench: Bench, role: Role, ranked: list[Group]) -> Iterable[pa.RecordBatch]:
    """Some groups at a time, so that sorting them needs no disk."""
    schema, query = stored_schema(role, bench.recipe.by), _query(bench, role)
    labels = [pa.array(column, pa.string()) for column in zip(*ranked, strict=True)]
    sexes = pa.array([SEXES.get(mask) for mask in range(4)], pa.string())
    stretches = bench.rows(f"""
        SELECT min(rank) AS first, max(rank) AS last FROM (
            SELECT rank, sum(count(*)) OVER (ORDER BY rank) // {_SORTED_AT_ONCE} AS stretch
            FROM "{role}" JOIN ranks USING (g) GROUP BY rank
        ) GROUP BY stretch ORDER BY stretch""")
    for stretch in stretches:
        for batch in bench.db.sql(query, params=[stretch.first, stretch.last]).to_arrow_reader(_ROW_GROUP):
            rank, sex, *rest = batch.columns
            columns = zip([*(names.take(rank) for names in labels), sexes.take(sex), *rest], schema, strict=True)
            yield pa.record_batch([column.cast(field.type) for column, field in columns], schema)


def _write(batches: Iterable[pa.RecordBatch], schema: pa.Schema, path: Path) -> str:
    """Each column is hashed in streams that do not depend on where one batch ends and the next begins."""
    streams = {name: [hashlib.sha256() for _ in range(3)] for name in schema.names}
    with pq.ParquetWriter(path, schema, compression="zstd", store_schema=False) as writer:
        for batch in batches:
            writer.write_batch(batch)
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
