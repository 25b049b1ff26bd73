import json
import subprocess

import pytest
from hypothesis import given
from hypothesis import strategies as st

from durrer.demography.errors import WarehouseError
from durrer.warehouse import decisions
from durrer.warehouse.manifest import checksum_line
from durrer.warehouse.names import folder_name, series_name
from durrer.warehouse.query import query
from durrer.warehouse.store import Warehouse
from support.staged import release


@pytest.fixture
def warehouse(tmp_path):
    release(tmp_path / "w", 50.0, 51.0, series="swiss", reason="Zürich's first")
    return Warehouse(tmp_path / "w")


def overwrite(path, content):
    path.unlink(missing_ok=True)
    path.write_bytes(content)


def test_a_release_describes_itself_and_is_read_only(warehouse):
    made = warehouse.release("swiss")

    assert (made.manifest.reason, made.manifest.recipe["preset"]) == ("Zürich's first", "auto")
    assert made.manifest.rows == {"life_table": 4, "indicators": 2, "findings": 0}
    assert [source.name for source in made.manifest.sources] == ["deaths.csv"]
    assert all(path.stat().st_mode & 0o222 == 0 for path in made.folder.rglob("*") if path.is_file())
    subprocess.run(["sha256sum", "--check", "--quiet", "manifest.sha256"], cwd=made.folder, check=True)


def test_read_filters_and_gives_an_absent_view_as_empty(warehouse):
    made = warehouse.release("swiss")

    assert made.read("life_table", ["age"], period_start=2001, age_width=None).to_pylist() == [{"age": 1}]
    assert made.read("migration", ["surplus"], sex="male").to_pydict() == {"surplus": []}
    with pytest.raises(WarehouseError, match="Did you mean 'qx'"):
        made.read("life_table", ["qxx"])


def test_a_changed_lost_or_missing_byte_of_any_file_is_reported(warehouse):
    folder = warehouse.release("swiss").folder
    files = [path for path in folder.rglob("*") if path.is_file()]
    assert len(files) == 6
    for path in files:
        sound = path.read_bytes()
        middle = len(sound) // 2
        for content in (sound[:middle] + bytes([sound[middle] ^ 1]) + sound[middle + 1 :], sound[:-1], None):
            path.unlink() if content is None else overwrite(path, content)
            (damage,) = warehouse.release("swiss", 1).damaged_files()
            assert path.name in damage
            assert damage.endswith("is missing" if content is None else "has changed")
        overwrite(path, sound)
    assert warehouse.release("swiss").damaged_files() == []


def test_a_table_added_later_is_reported_and_stays_out_of_the_views(warehouse):
    made = warehouse.release("swiss")
    (made.folder / "population.parquet").write_bytes((made.folder / "indicators.parquet").read_bytes())
    (made.folder / ".DS_Store").write_text("")

    assert made.damaged_files() == ["population.parquet does not belong to the release"]
    assert len(query(warehouse.path, "FROM population")) == 0


def test_a_newer_format_is_refused_by_name(warehouse):
    manifest = warehouse.release("swiss").folder / "manifest.json"
    overwrite(manifest, json.dumps({"format": 2}).encode())
    overwrite(manifest.with_suffix(".sha256"), checksum_line(manifest.parent))

    for use in (lambda: query(warehouse.path, "FROM indicators"), lambda: release(warehouse.path, series="swiss")):
        with pytest.raises(WarehouseError, match=r"manifest.json is in release format 2.*Upgrade"):
            use()


def test_a_release_whose_manifest_is_lost_stops_queries_until_it_is_withdrawn(warehouse):
    release(warehouse.path, 60.0, series="swiss")
    overwrite(warehouse.release("swiss").folder / "manifest.json", b"{")

    with pytest.raises(WarehouseError, match=r"damaged.*durrer withdraw"):
        query(warehouse.path, "FROM indicators")
    decisions.withdraw(warehouse, "swiss", 2, "a disk fault")

    assert release(warehouse.path, 60.0, series="swiss").release == 3
    listed = query(warehouse.path, "SELECT status FROM history.releases ORDER BY release")
    assert listed["status"].to_pylist() == ["published", "withdrawn", "published"]


def test_what_is_not_there_is_named_with_what_is(warehouse, tmp_path):
    with pytest.raises(WarehouseError, match="Did you mean 'swiss'"):
        warehouse.release("Swis")
    with pytest.raises(WarehouseError, match="no release 7: its latest is 1"):
        warehouse.release("swiss", 7)
    with pytest.raises(WarehouseError, match=r"no releases in .*typo"):
        Warehouse(tmp_path / "typo").release("swiss")
    assert not (tmp_path / "typo").exists()


def test_stray_files_and_copies_are_not_releases(warehouse):
    for stray in ("swiss/1 copy", "swiss/01", "swiss - Copy/1", "empty"):
        (warehouse.path / "releases" / stray).mkdir(parents=True)
    (warehouse.path / "releases" / "notes").write_text("")

    assert [(made.series, made.number) for made in warehouse.releases()] == [("swiss", 1)]


@given(st.text(st.characters(codec="utf-8"), min_size=1, max_size=6))
def test_any_name_becomes_one_plain_folder_and_comes_back(name):
    folder = folder_name(name)

    assert set(folder) <= set("abcdefghijklmnopqrstuvwxyz0123456789-%ABCDEF")
    assert folder_name(series_name(folder)) == folder


def test_names_differ_by_case_but_not_by_how_an_accent_is_encoded():
    assert folder_name("Bern").lower() != folder_name("bern").lower()
    assert folder_name("Zu\u0308rich") == folder_name("Zürich") == "%5A%C3%BCrich"
    with pytest.raises(WarehouseError, match="Shorten it"):
        folder_name("ü" * 41)
