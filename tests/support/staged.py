"""Small made-up releases, published by the real last stage without running the ones before it."""

import hashlib
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from durrer.schemas.recipe import Recipe
from durrer.stages.handover import Computed, Job, Request, Source, Validated
from durrer.stages.publish import already_published, publish
from durrer.warehouse.parquet import ViewWriter
from durrer.warehouse.store import Warehouse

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


def stage(folder, request, e0=(50.0,), groups=(("total",),), sexes=("total",), findings=()):
    """Tables for the years from 2000, one for each value of `e0`."""
    recipe = request.recipe
    inputs = folder / "scratch" / "validated"
    inputs.mkdir(parents=True)
    pq.write_table(pa.table({"deaths": list(e0)}), inputs / "deaths.parquet")
    with ViewWriter(folder / "release", recipe.series, recipe.by) as writer:
        for group in groups:
            for sex in sexes:
                for year, value in enumerate(e0, 2000):
                    keys = dict(zip(("region", *recipe.by), group, strict=True))
                    keys |= {"sex": sex, "basis": "period", "period_start": year, "period_end": year}
                    writer.append("life_table", pa.table({k: [v, v] for k, v in keys.items()} | two_age_table(value)))
                    writer.append("indicators", pa.Table.from_pylist([keys | {"e0": value}]))
    deaths = request.folder / "deaths.csv"
    source = Source("deaths", deaths.name, deaths, hashlib.sha256(deaths.read_bytes()).hexdigest())
    fingerprint = hashlib.sha256(repr((tuple(e0), groups, sexes)).encode()).hexdigest()
    validated = Validated(inputs, "digest", (source,), ())
    return Job(request, folder / "scratch"), Computed(folder / "release", recipe, fingerprint, validated, findings)


def request_for(warehouse, series="s", recipe=None, **options):
    """The one input lies beside the warehouse."""
    folder = Path(warehouse).parent
    if not (folder / "deaths.csv").exists():
        (folder / "deaths.csv").write_text("year,age,deaths\n2000,0,1\n")
    model = Recipe.model_validate({"series": series, "inputs": {"deaths": "deaths.csv"}} | (recipe or {}))
    return Request(model, folder, Path(warehouse), **options)


def release(warehouse, *e0, series="s", recipe=None, tables=None, **options):
    """Do what a run does around its computing, and return its outcome."""
    request = request_for(warehouse, series, recipe, **options)
    with Warehouse(warehouse).staging() as folder:
        job, computed = stage(folder, request, e0 or (50.0,), **(tables or {}))
        return already_published(request, series, computed.fingerprint) or publish(job, computed)


def snapshot(warehouse):
    """Every byte of the releases and decisions."""
    files = [path for part in ("releases", "decisions") for path in (Path(warehouse) / part).rglob("*")]
    return {path: path.read_bytes() for path in files if path.is_file()}
