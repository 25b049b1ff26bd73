"""The stored form: one row a cell, in a fixed order, and a digest of the values alone."""

import hashlib
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from ...schemas.inputs import CELLS, VALUES, WHOLE_YEARS_SCHEMA, Role, groups_schema, stored_schema
from ..running.fingerprints import digest_of
from .bench import FINISHED, SEXES, Bench, Group
from .times import DATE_OF_COUNT, IS_OLD_TERRITORY

_ROW_GROUP = 32_768
_CELL = {
    "year": "t // 1000",
    "years": "greatest(t % 1000, 1)",
    "date": DATE_OF_COUNT,
    "old_territory": IS_OLD_TERRITORY,
}
_WEIGHTED_AX = (
    "CASE WHEN count(ax) < count(*) THEN NULL WHEN min(ax) = max(ax) THEN min(ax) "
    "WHEN max(value) > 0 THEN exact_sum(ax * value) / exact_sum(value) ELSE exact_sum(ax) / count(*) END"
)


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
    keys = list(dict.fromkeys("t" if name in _CELL else name for name in CELLS[role]))
    if role in FINISHED:
        figures = [f"{name} + 0 AS {name}" for name in VALUES[role]]
    elif role == "migration":
        figures = [f"coalesce(exact_sum(if(cause = '{side}', value, NULL)), 0) AS {side}" for side in VALUES[role]]
    else:
        sums = {"ax": _WEIGHTED_AX, "deaths_squared": "exact_sum(deaths_squared)"}
        plain = {"ax": "ax", "deaths_squared": "deaths_squared"}
        chosen, count = (sums, "exact_sum(value)") if role in bench.summed else (plain, "value")
        # A file without these figures is spared the work of summing them.
        given = {name for name in VALUES[role] if name in plain and bench.value(f"SELECT count({name}) FROM {role}")}
        figures = [
            f"{count if name not in plain else chosen[name] if name in given else 'NULL::DOUBLE'} AS {name}"
            for name in VALUES[role]
        ]
    grouped = role == "migration" or (role in bench.summed and role not in FINISHED)
    selected = ["NULL::VARCHAR AS cause" if (role, key) == ("deaths", "cause") else key for key in keys]
    cells = f"""SELECT rank, sex, {", ".join(selected + figures)} FROM "{role}" JOIN ranks USING (g)
                {"GROUP BY ALL" if grouped else ""}"""
    columns = [f"{_CELL.get(name, name)} AS {name}" for name in CELLS[role]]
    # On one date, the stored order has the new territory first.
    order = [("t // 10, t DESC" if role == "population" else "t") if key == "t" else key for key in keys]
    selected = ", ".join([*columns, *VALUES[role]])
    return f"SELECT rank, sex, {selected} FROM ({cells}) ORDER BY rank, sex, {', '.join(order)}"


def _batches(bench: Bench, role: Role, ranked: list[Group]) -> Iterable[pa.RecordBatch]:
    schema = stored_schema(role, bench.recipe.by)
    labels = [pa.array(column, pa.string()) for column in zip(*ranked, strict=True)]
    sexes = pa.array([SEXES.get(mask) for mask in range(4)], pa.string())
    for batch in bench.db.sql(_query(bench, role)).to_arrow_reader(_ROW_GROUP):
        rank, sex, *rest = batch.columns
        columns = [*(names.take(rank) for names in labels), sexes.take(sex), *rest]
        yield pa.record_batch([column.cast(field.type) for column, field in zip(columns, schema, strict=True)], schema)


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
