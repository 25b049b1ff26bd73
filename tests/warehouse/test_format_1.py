"""`format-1/` was written by the first version, and must open for ever. Never make it anew.

It holds Bern's table three times: as first published, an approved correction, and a withdrawn one.
"""

from pathlib import Path

import duckdb
import pyarrow.parquet as pq
import pytest

import durrer
from durrer.cli.main import main
from durrer.schemas.views.columns import views
from durrer.stages.identity import stored_recipe
from durrer.warehouse.query import query
from durrer.warehouse.store import Warehouse
from durrer.warehouse.view_script import view_script

FROZEN = Warehouse(Path(__file__).parent / "format-1")


def test_its_releases_are_whole_and_keep_their_status():
    releases = FROZEN.releases("bern-1919-22")

    assert [(made.manifest.format, made.manifest.draft, made.status) for made in releases] == [
        (1, False, "published"),
        (1, True, "published"),
        (1, False, "withdrawn"),
    ]
    for made in releases:
        assert made.damaged_files() == []
        assert stored_recipe(made).preset == "gruetter"


@pytest.mark.parametrize("view", views())
def test_every_view_gives_what_its_file_holds(view):
    made, plain = FROZEN.release("bern-1919-22"), duckdb.connect()
    plain.execute(view_script(FROZEN))
    stored = pq.read_table(file) if (file := made.file(view)) else made.read(view)

    assert made.number == 2
    for table in (made.read(view), query(FROZEN.path, f"FROM {view}"), plain.sql(f"FROM {view}").to_arrow_table()):
        assert sorted(map(str, table.select(stored.column_names).to_pylist())) == sorted(map(str, stored.to_pylist()))


def test_the_same_files_and_recipe_keep_their_fingerprint(tmp_path):
    """Or else an upgrade would let a schedule publish withdrawn content again."""
    recipe = Path(durrer.__file__).parent / "examples" / "bern" / "recipe.toml"
    assert main(["run", str(recipe), "--direct", "--warehouse", str(tmp_path)]) == 0

    again, first = Warehouse(tmp_path).release("bern-1919-22"), FROZEN.release("bern-1919-22", 1)
    assert again.manifest.fingerprint == first.manifest.fingerprint


def test_it_can_be_shown(capsys):
    assert main(["show", "bern-1919-22:sex=male", "--warehouse", str(FROZEN.path)]) == 0
    assert "0.068000" in capsys.readouterr().out
