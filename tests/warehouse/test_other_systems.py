"""Windows and macOS, simulated: their rules are imposed on this system's calls."""

import fcntl
import os
import stat
import subprocess
from types import SimpleNamespace

import duckdb
import pytest

from durrer.demography.errors import WarehouseError
from durrer.warehouse import decisions, disk, store
from durrer.warehouse.names import folder_name
from durrer.warehouse.query import query
from durrer.warehouse.store import Warehouse
from durrer.warehouse.view_script import view_script
from support.office import DURRER
from support.staged import release, staged

LONG = "Таблицы смертности по областям"


@pytest.fixture
def windows(monkeypatch):
    monkeypatch.setattr(disk, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(disk, "time", SimpleNamespace(sleep=lambda _: None))


def stored_files(path):
    return {file.stat().st_ino for file in (path / "releases").rglob("*") if file.is_file()}


def test_on_windows_every_file_is_flushed_while_it_is_open_for_writing(path, windows, monkeypatch):
    flushed = set()

    def flush(descriptor):
        assert fcntl.fcntl(descriptor, fcntl.F_GETFL) & os.O_RDWR and os.fstat(descriptor).st_mode & stat.S_IWUSR
        flushed.add(os.fstat(descriptor).st_ino)

    monkeypatch.setattr(os, "fsync", flush)
    release(path)

    assert flushed == stored_files(path)


def test_on_macos_every_file_is_flushed_through_the_drives_cache(path, monkeypatch):
    flushed = set()
    monkeypatch.setattr(disk, "sys", SimpleNamespace(platform="darwin"))
    monkeypatch.setattr(fcntl, "F_FULLFSYNC", 51, raising=False)
    monkeypatch.setattr(
        fcntl, "fcntl", lambda descriptor, call: call == 51 and flushed.add(os.fstat(descriptor).st_ino)
    )
    release(path)

    assert flushed > stored_files(path)


@pytest.mark.parametrize(("refusals", "published"), [(5, True), (99, False)])
def test_a_rename_waits_for_a_virus_scanner_but_not_for_ever(path, windows, monkeypatch, refusals, published):
    rename, left = os.rename, iter(range(refusals, -99, -1))

    def scanned(*paths):
        if next(left) > 0:
            raise PermissionError(13, "Zugriff verweigert")
        rename(*paths)

    monkeypatch.setattr(os, "rename", scanned)
    if published:
        assert release(path).status == "published"
    else:
        with pytest.raises(WarehouseError, match="Zugriff verweigert"):
            release(path)


def test_read_only_leftovers_are_cleared(path, monkeypatch):
    unlink = os.unlink

    def only_writable(name, *, dir_fd=None):
        if not os.stat(name, dir_fd=dir_fd).st_mode & stat.S_IWUSR:
            raise PermissionError(13, "Access is denied")
        unlink(name, dir_fd=dir_fd)

    monkeypatch.setattr(os, "unlink", only_writable)
    (path / ".staging" / "dead").mkdir(parents=True)
    (path / ".staging" / "dead" / "deaths.parquet").touch(0o444)
    with staged(path) as (_, _, _, views):
        disk.seal(views.folder / "life_table.parquet")

    assert os.listdir(path / ".staging") == []


def test_a_full_disk_is_known_in_any_language_and_no_users_text_is_taken_for_one(path):
    with pytest.raises(WarehouseError, match=r"Speicherplatz.*Free some space"), Warehouse(path).run_folder() as folder:
        raise duckdb.IOException(f'Could not write file "{folder}\\spill": Es steht nicht genug Speicherplatz bereit.')
    with pytest.raises(ValueError, match="label"), Warehouse(path).run_folder():
        raise ValueError("the label 'No space left on device'")


@pytest.mark.parametrize("series", ["con", "lpt1", LONG])
@pytest.mark.parametrize("existing", [False, True])
def test_a_new_folder_has_a_name_that_windows_takes_and_an_old_one_keeps_its_own(path, monkeypatch, series, existing):
    with monkeypatch.context() as patch:
        if existing:
            patch.setattr(store, "new_folder_name", folder_name)
        release(path, 50.0, series=series)
    release(path, 60.0, series=series), release(path, 70.0, series=series)
    decisions.withdraw(Warehouse(path), series, 3, "wrong")

    (name,) = {*os.listdir(path / "releases"), *os.listdir(path / "decisions")}
    assert name == folder_name(series) if existing else len(name) <= 100 and name != series
    plain, sql = duckdb.connect(), "SELECT series, release, e0 FROM indicators"
    plain.execute(view_script(Warehouse(path)))
    assert plain.execute(sql).fetchall() == [tuple(*(r.values() for r in query(path, sql).to_pylist()))]
    assert plain.execute(sql).fetchall() == [(series, 2, 60.0)]


def test_long_names_that_begin_alike_stay_apart_even_if_a_manifest_is_lost(path):
    release(path, 50.0, series=LONG), release(path, 60.0, series=f"{LONG} 2")
    (Warehouse(path).release(LONG).folder / "manifest.json").unlink()

    with pytest.raises(WarehouseError, match="durrer withdraw"):
        query(path, "FROM indicators")
    decisions.withdraw(Warehouse(path), LONG, 1, "lost")
    assert query(path, "SELECT series FROM indicators").to_pylist() == [{"series": f"{LONG} 2"}]


@pytest.mark.slow
def test_output_is_utf_8_whatever_the_console(path):
    release(path, series=LONG)

    done = subprocess.run(
        [*DURRER, "releases", "--warehouse", path], env=os.environ | {"PYTHONIOENCODING": "cp1252"}, capture_output=True
    )

    assert LONG in done.stdout.decode(), done.stderr
