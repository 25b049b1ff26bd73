import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from durrer.warehouse.parquet import ROW_GROUP, ViewWriter, view_schema


def written(folder, tables):
    with ViewWriter(folder, "s", ["education"]) as writer:
        for table in tables:
            writer.append("life_table", table)
    return folder / "life_table.parquet"


def test_the_bytes_depend_neither_on_the_batches_nor_on_how_text_was_encoded(tmp_path):
    rows = np.arange(2 * ROW_GROUP + 5)
    table = pa.table({"qx": np.sin(rows) ** 2, "region": (rows // 1000).astype(str), "age": rows % 100})
    encoded = table.set_column(1, "region", table["region"].dictionary_encode())

    whole = written(tmp_path / "a", [table])
    batched = written(tmp_path / "b", [encoded.slice(start, 7001) for start in range(0, len(table), 7001)])

    assert whole.read_bytes() == batched.read_bytes()
    stored = pq.read_table(whole)
    assert stored.schema.equals(view_schema("life_table", ["education"]))
    assert stored["qx"].equals(table["qx"]) and stored["ex"].null_count == len(table)
    assert pq.read_metadata(whole).num_row_groups == 3


@pytest.mark.parametrize("columns", [{"qz": [0.1]}, {"age": [1.5]}])
def test_a_column_is_never_dropped_or_rounded(tmp_path, columns):
    with pytest.raises(ValueError, match=r"qz|truncated"):
        written(tmp_path, [pa.table(columns)])
