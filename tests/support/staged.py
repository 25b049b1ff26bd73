"""Small made-up releases, published by the real last stage without running the ones before it."""

from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from durrer.schemas.digests import digest_of, sha256
from durrer.schemas.recipe.model import Recipe
from durrer.stages.ingest.stage import Ingested
from durrer.stages.publish import already_published, publish
from durrer.stages.reconcile.stage import Reconciled
from durrer.stages.run import open_run
from durrer.stages.views.stage import Views
from durrer.warehouse.parquet import ViewWriter

ODD_NAMES = ["../x", "a'b", "a[1]", "Zürich", "A*?", 'x"; DROP VIEW releases; --', "a@1:b=c", "a=1", "%41", "a\\b"]


def two_age_table(e0):
    """A fifth die in the first year, half way through it; the open class gives the rest of e0."""
    later = e0 * 100_000 - 90_000
    return {
        "age": [0, 1],
        "age_width": [1, None],
        "qx": [0.2, 1.0],
        "px": [0.8, 0.0],
        "lx": [100_000.0, 80_000.0],
        "dx": [20_000.0, 80_000.0],
        "person_years": [90_000.0, later],
        "ex": np.array([e0, later / 80_000]),
    }


@contextmanager
def staged(warehouse, *e0, series="s", recipe=None, tables=None, **options):
    """The arguments of `publish`, with tables for the years from 2000: one for each `e0`.

    The one input lies beside the warehouse.
    """
    folder = Path(warehouse).parent
    if not (deaths := folder / "deaths.csv").exists():
        deaths.write_text("year,age,deaths\n2000,0,1\n")
    recipe = Recipe.model_validate({"series": series, "inputs": {"deaths": "deaths.csv"}} | (recipe or {}))
    with open_run(recipe, folder, Path(warehouse), **options) as run:
        yield run, *_made_up(run, e0 or (50.0,), **(tables or {}))


def _made_up(run, e0, groups=(("total",),), sexes=("total",), findings=()):
    recipe = run.recipe
    (counts := run.scratch / "counts").mkdir()
    pq.write_table(pa.table({"deaths": list(e0)}), counts / "deaths.parquet")
    with ViewWriter(run.scratch / "release", recipe.series, recipe.by) as writer:
        for group in groups:
            for sex in sexes:
                for year, value in enumerate(e0, 2000):
                    keys = dict(zip(("region", *recipe.by), group, strict=True))
                    keys |= {"sex": sex, "basis": "period", "period_start": year, "period_end": year}
                    writer.append("life_table", pa.table({k: [v, v] for k, v in keys.items()} | two_age_table(value)))
                    writer.append("indicators", pa.Table.from_pylist([keys | {"e0": value}]))
    files = tuple(Ingested(source, sha256(source.path), None, run.scratch) for source in run.sources)
    plan = SimpleNamespace(recipe=recipe, findings=(), sections=(), choices=())
    return Reconciled(counts, digest_of(e0, groups, sexes), files, ()), plan, Views(run.scratch / "release", findings)


def release(warehouse, *e0, **options):
    """Do what a run does around its computing, and return its outcome."""
    with staged(warehouse, *e0, **options) as (run, counts, plan, views):
        return already_published(run, counts, plan) or publish(run, counts, plan, views)


def snapshot(warehouse):
    """Every byte of the releases and decisions."""
    files = [path for part in ("releases", "decisions") for path in (Path(warehouse) / part).rglob("*")]
    return {path: path.read_bytes() for path in files if path.is_file()}
