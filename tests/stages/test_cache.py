"""A second run reads only what changed, and no state of the cache can change a table."""

import os

import pytest

from durrer.demography.errors import DurrerError
from durrer.schemas.recipe.loading import load_recipe
from durrer.stages import direct
from durrer.stages.run import open_run
from durrer.warehouse.store import Warehouse
from support.small_country import counts, write_country
from support.stages import started_stages


def run(recipe, warehouse, *overrides, **options):
    with open_run(load_recipe(recipe, overrides), recipe.parent, warehouse, **options) as started:
        outcome = direct.release(started)
    return Warehouse(warehouse).release("land", outcome.release).read("life_table")


@pytest.mark.slow
def test_a_change_of_graduation_neither_reads_nor_reconciles_again(tmp_path, monkeypatch):
    recipe = write_country(tmp_path)
    fresh = run(recipe, tmp_path / "fresh", "method.graduation=woolhouse-9")
    run(recipe, tmp_path / "w")
    for work in ("ingest.stage.read_file", "reconcile.stage._reconcile"):
        monkeypatch.setattr(f"durrer.stages.{work}", lambda *_, **__: pytest.fail("the files were read again"))

    assert run(recipe, tmp_path / "w", "method.graduation=woolhouse-9").equals(fresh)


def test_an_unchanged_topals_run_computes_nothing(tmp_path):
    recipe = write_country(tmp_path, regions=3)
    with started_stages() as first:
        run(recipe, tmp_path / "w", "method.graduation=topals")
    with started_stages() as second:
        run(recipe, tmp_path / "w", "method.graduation=topals")

    assert "pool the standard" in first
    assert second == ["ingest", "ingest", "validate", "reconcile", "plan"]


@pytest.mark.slow
@pytest.mark.parametrize("change", ['periods=["2001-2002"]', "method.ax=constant-force", "ages=abridged", "deaths"])
def test_after_any_change_a_warm_cache_gives_what_a_cold_one_does(tmp_path, change):
    recipe = write_country(tmp_path)
    before = run(recipe, tmp_path / "w")
    if change == "deaths":
        stamp = (tmp_path / "deaths.csv").stat()
        frame = counts().drop(columns="population")
        frame.loc[[70, 71], "deaths"] = frame.loc[[71, 70], "deaths"].to_numpy()
        frame.to_csv(tmp_path / "deaths.csv", index=False)
        os.utime(tmp_path / "deaths.csv", ns=(stamp.st_atime_ns, stamp.st_mtime_ns))
    overrides = [] if change == "deaths" else [change]

    warm, cold = (run(recipe, tmp_path / name, *overrides) for name in ("w", "cold"))

    assert warm.equals(cold)
    assert not warm.equals(before)


@pytest.mark.slow
def test_a_damaged_cache_is_computed_again(tmp_path):
    recipe = write_country(tmp_path)
    before = run(recipe, tmp_path / "w")
    for path in Warehouse(tmp_path / "w").cache.rglob("*"):
        if path.is_file():
            damaged = bytearray(path.read_bytes())
            damaged[len(damaged) // 2] ^= 1
            path.chmod(0o644)
            path.write_bytes(damaged)

    table = run(recipe, tmp_path / "w", force=True)

    assert table.equals(before)


@pytest.mark.slow
def test_one_thread_or_many_and_any_batch_size_give_the_same_release(tmp_path, monkeypatch):
    recipe, written = write_country(tmp_path, regions=8), set()
    for threads, size in (("1", 100), ("4", 1), ("2", 7)):
        monkeypatch.setenv("DURRER_THREADS", threads)
        run(recipe, tmp_path / threads, "totals=region", "method.graduation=topals", batch_size=size)
        release = Warehouse(tmp_path / threads).release("land")
        written.add(tuple(release.read(view).to_pandas().to_csv() for view in ("life_table", "indicators", "findings")))

    assert len(written) == 1


def test_a_batch_size_below_one_is_refused(tmp_path):
    with pytest.raises(DurrerError, match="at least 1"):
        run(write_country(tmp_path), tmp_path / "w", batch_size=-1)
