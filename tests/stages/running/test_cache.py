"""A second run computes only what changed, and no state of the cache can change a table."""

import os
import pickle

import pytest

from durrer.schemas.recipe_file import load_recipe
from durrer.stages.handover import Request
from durrer.stages.running import shelf
from durrer.stages.running.runners import Progress
from durrer.stages.running.sequence import produce
from durrer.warehouse.store import Warehouse
from support.small_country import counts, write_country

BATCH_STAGES = ["split", "carry forward", "spread migration", "estimate", "graduate", "derive"]


class Seen(Progress):
    def __init__(self):
        self.stages = []

    def stage(self, name):
        self.stages.append(name)


def run(recipe, warehouse, *overrides, **options):
    seen = Seen()
    outcome = produce(Request(load_recipe(recipe, overrides), recipe.parent, warehouse, **options), progress=seen)
    table = Warehouse(warehouse).release("land", outcome.release).read("life_table")
    return table, [stage for stage in seen.stages if stage in BATCH_STAGES]


def test_a_change_of_graduation_starts_from_the_raw_rates_and_reads_no_file(tmp_path, monkeypatch):
    recipe = write_country(tmp_path)
    fresh, _ = run(recipe, tmp_path / "fresh", "method.graduation=woolhouse-9")
    assert run(recipe, tmp_path / "w")[1] == BATCH_STAGES
    monkeypatch.setattr("duckdb.connect", lambda *_, **__: pytest.fail("the files were read again"))

    table, computed = run(recipe, tmp_path / "w", "method.graduation=woolhouse-9")

    assert computed == ["graduate", "derive"]
    assert table.equals(fresh)


@pytest.mark.parametrize("change", ['periods=["2001-2002"]', "method.ax=constant-force", "ages=abridged", "deaths"])
def test_after_any_change_a_warm_cache_gives_what_a_cold_one_does(tmp_path, change):
    recipe = write_country(tmp_path)
    before, _ = run(recipe, tmp_path / "w")
    if change == "deaths":
        stamp = (tmp_path / "deaths.csv").stat()
        frame = counts().drop(columns="population")
        frame.loc[[70, 71], "deaths"] = frame.loc[[71, 70], "deaths"].to_numpy()
        frame.to_csv(tmp_path / "deaths.csv", index=False)
        os.utime(tmp_path / "deaths.csv", ns=(stamp.st_atime_ns, stamp.st_mtime_ns))
    overrides = [] if change == "deaths" else [change]

    warm, cold = (run(recipe, tmp_path / name, *overrides)[0] for name in ("w", "cold"))

    assert warm.equals(cold)
    assert not warm.equals(before)


def test_a_damaged_cache_is_computed_again(tmp_path):
    recipe = write_country(tmp_path)
    before, _ = run(recipe, tmp_path / "w")
    for path in Warehouse(tmp_path / "w").cache.rglob("*"):
        if path.is_file():
            damaged = bytearray(path.read_bytes())
            damaged[len(damaged) // 2] ^= 1
            path.chmod(0o644)
            path.write_bytes(damaged)

    table, computed = run(recipe, tmp_path / "w", force=True)

    assert computed == BATCH_STAGES
    assert table.equals(before)


def test_one_thread_or_many_and_any_batch_size_give_the_same_release(tmp_path, monkeypatch):
    recipe, written = write_country(tmp_path, regions=8), set()
    for threads, size in (("1", 100), ("4", 1), ("2", 7)):
        monkeypatch.setenv("DURRER_THREADS", threads)
        run(recipe, tmp_path / threads, "totals=region", "method.graduation=topals", batch_size=size)
        release = Warehouse(tmp_path / threads).release("land")
        written.add(tuple(release.read(view).to_pandas().to_csv() for view in ("life_table", "indicators", "findings")))

    assert len(written) == 1


def test_the_cache_holds_data_and_never_code(tmp_path):
    shelf.put(tmp_path / "entry", pickle.loads)

    assert shelf.get(tmp_path / "entry") is None
