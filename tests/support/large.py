"""A release whose table has several row groups, and so is read in parts."""

import numpy as np
import pyarrow as pa

from durrer.stages.publish import publish
from durrer.warehouse.parquet import ROW_GROUP, ViewWriter
from durrer.warehouse.store import Warehouse
from support.staged import staged


def large_release(warehouse, regions=4, seed=0):
    """Each region, from `R00`, fills a row group of 1 MB with random figures. Gives the release and all its ex."""
    random, rows = np.random.default_rng(seed), np.arange(regions * ROW_GROUP)
    names = pa.array([f"R{region:02}" for region in range(regions)])
    figures = {"qx": random.random(len(rows)), "ex": random.random(len(rows))}
    with staged(warehouse, 50.0 + seed) as (run, counts, plan, views):
        with ViewWriter(views.folder, "s", ()) as writer:
            writer.append(
                "life_table", pa.table({"region": names.take(rows // ROW_GROUP), "age": rows % 100} | figures)
            )
        number = publish(run, counts, plan, views).release
    return Warehouse(warehouse).release("s", number), figures["ex"].reshape(regions, -1)


def flip(path, position=None, bit=1):
    """Flip one bit of a stored file; by default in its middle."""
    content = bytearray(path.read_bytes())
    content[len(content) // 2 if position is None else position] ^= bit
    path.unlink()
    path.write_bytes(content)
