"""Nothing is lost: kills, full and read-only disks, and runs that race each other."""

import errno
import os
import random
import resource
import shutil
import signal
import subprocess
import time
from contextlib import contextmanager
from itertools import count

import duckdb
import pytest

from durrer.cli.main import main
from durrer.demography.errors import DurrerError, WarehouseError
from durrer.readers.reading import private_database
from durrer.warehouse import decisions
from durrer.warehouse.query import query
from durrer.warehouse.store import Warehouse
from support import processes
from support.office import Office, content
from support.staged import release, snapshot


def assert_whole(path, before):
    """The earlier files are untouched, and whatever is in sight is a whole release. Returns the numbers."""
    assert before.items() <= snapshot(path).items()
    warehouse = Warehouse(path)
    numbers = warehouse.numbers("s")
    assert sorted(os.listdir(path / "releases" / "s"), key=int) == [str(n) for n in range(1, len(numbers) + 1)]
    assert warehouse.release("s", numbers[-1]).damaged_files() == []
    return numbers


@pytest.mark.slow
def test_a_kill_at_every_step_of_publishing_leaves_whole_releases_and_the_next_run_clears_up(tmp_path):
    published_despite_kill = set()
    for step in count(1):
        path = tmp_path / str(step)
        release(path, 50.0)
        before = snapshot(path)

        code = processes.exit_code(processes.start(processes.release_and_die, path, 60.0, step))
        if code == 0:
            break

        assert code == -signal.SIGKILL
        published = assert_whole(path, before) == [1, 2]
        published_despite_kill.add(published)
        assert Warehouse(path).release("s").read("indicators")["e0"].to_pylist() == [60.0 if published else 50.0]
        again = release(path, 60.0)
        assert (again.status, again.release) == ("unchanged" if published else "published", 2)
        assert os.listdir(path / ".staging") == []
    assert step > 30
    assert published_despite_kill == {False, True}


@pytest.mark.slow
def test_a_kill_at_every_step_of_withdrawing_leaves_the_whole_decision_or_none(tmp_path):
    path, seen = tmp_path / "w", set()
    for step in count(1):
        number = release(path, 50.0 + step).release
        code = processes.exit_code(processes.start(processes.withdraw_and_die, path, number, step))
        killed = Warehouse(path).release("s", number)
        decision = killed.decision("withdrawn")
        assert (killed.status, decision and decision.reason) in {("published", None), ("withdrawn", "a mistake")}
        if code == 0:
            break
        seen.add(killed.status)
    assert seen == {"published", "withdrawn"}


@pytest.mark.slow
def test_kills_at_random_moments_of_a_real_run_lose_nothing(tmp_path):
    office, moments = Office(tmp_path), random.Random(1881)
    path = office.warehouse.path

    def run(killed_after=None):
        started = processes.forks.Event()
        process = processes.start(processes.command, office.arguments("run", "--direct", "--force"), started)
        started.wait(120)
        start = time.monotonic()
        process.join(killed_after)
        process.kill()
        return processes.exit_code(process), time.monotonic() - start

    _, duration = run()
    before, codes = snapshot(path), []
    for attempt in range(8):
        if attempt % 2:  # The others find what a killed run has left in the cache.
            shutil.rmtree(office.warehouse.cache, ignore_errors=True)
        codes.append(run(killed_after=duration * moments.random())[0])
        assert before.items() <= snapshot(path).items()

    assert -signal.SIGKILL in codes and set(codes) <= {0, -signal.SIGKILL}
    assert run()[0] == 0
    assert os.listdir(path / ".staging") == []
    first, *later = office.warehouse.releases()
    assert later and all(content(made) == content(first) and not made.damaged_files() for made in later)


def test_the_folder_of_a_living_run_is_not_cleared(tmp_path):
    warehouse = Warehouse(tmp_path / "w")
    with warehouse.run_folder() as living:
        (living / "work").write_text("half done")
        assert processes.exit_code(processes.start(release, warehouse.path)) == 0
        release(warehouse.path, 60.0)
        assert (living / "work").read_text() == "half done"
    assert not living.exists()


def race(path, values):
    """Run one process for each value at the same moment, and query until they are done."""
    barrier, outcomes = processes.forks.Barrier(len(values) + 1), processes.forks.Queue()
    runs = [processes.start(processes.release_together, path, e0, barrier, outcomes) for e0 in values]
    barrier.wait(120)
    while any(run.is_alive() for run in runs):
        (row,) = query(path, "SELECT e0, ex FROM indicators JOIN life_table USING (release) WHERE age = 0").to_pylist()
        assert row["e0"] == row["ex"] in {50.0, *values}
    assert [processes.exit_code(run) for run in runs] == [0] * len(runs)
    return sorted(outcomes.get() for _ in runs)


def test_four_identical_runs_at_once_make_one_release(tmp_path):
    release(tmp_path / "w", 50.0)

    assert race(tmp_path / "w", [60.0] * 4) == [("published", 2, 60.0)] + [("unchanged", 2, 60.0)] * 3
    assert assert_whole(tmp_path / "w", {}) == [1, 2]


def test_four_different_runs_at_once_get_distinct_gapless_numbers(tmp_path):
    release(tmp_path / "w", 50.0)

    outcomes = race(tmp_path / "w", [61.0, 62.0, 63.0, 64.0])

    assert [number for _, number, _ in outcomes] == [2, 3, 4, 5]
    for _, number, e0 in outcomes:
        made = Warehouse(tmp_path / "w").release("s", number)
        assert (made.manifest.parent, made.read("indicators")["e0"].to_pylist()) == (number - 1, [e0])


@pytest.fixture
def small_disk(tmp_path):
    disk = tmp_path / "disk"
    disk.mkdir()
    if subprocess.run(["mount", "-t", "tmpfs", "-o", "size=512k", "tmpfs", disk], capture_output=True).returncode:
        pytest.skip("this user may not mount a small file system")
    yield disk
    subprocess.run(["umount", "--lazy", disk], check=True)


def test_a_disk_that_fills_at_any_point_gives_a_message_and_loses_nothing(small_disk):
    path, filler = small_disk / "w", small_disk / "filler"
    release(path, 50.0)
    before, space = snapshot(path), os.statvfs(small_disk)
    for free_blocks in count():
        filler.write_bytes(bytes((space.f_bavail - free_blocks) * space.f_frsize))
        try:
            outcome = release(path, 60.0)
            break
        except WarehouseError as error:
            assert "No space left on device" in str(error) and "Free some space" in str(error)
            assert assert_whole(path, before) == [1]
            assert os.listdir(path / ".staging") == []
    assert free_blocks > 5
    assert (outcome.release, assert_whole(path, before)) == (2, [1, 2])


def test_a_read_only_warehouse_refuses_writes_with_a_remedy_and_answers_queries(small_disk):
    path = small_disk / "w"
    release(path, 50.0)
    before = snapshot(path)

    subprocess.run(["mount", "-o", "remount,ro", small_disk], check=True)
    for write in (lambda: release(path, 60.0), lambda: decisions.withdraw(Warehouse(path), "s", 1, "wrong")):
        with pytest.raises(WarehouseError, match=r"Read-only file system.*--warehouse"):
            write()
    assert query(path, "SELECT e0 FROM indicators").to_pylist() == [{"e0": 50.0}]

    subprocess.run(["mount", "-o", "remount,rw", small_disk], check=True)
    assert (release(path, 60.0).release, assert_whole(path, before)) == (2, [1, 2])


@pytest.mark.slow
def test_a_real_run_on_a_disk_that_fills_gives_the_message_too(small_disk, tmp_path, capsys):
    office, space = Office(tmp_path / "office", regions=1), os.statvfs(small_disk)
    office.warehouse = Warehouse(small_disk / "w")
    for free_blocks in range(0, space.f_bavail, 9):
        shutil.rmtree(office.warehouse.cache, ignore_errors=True)
        (small_disk / "filler").write_bytes(bytes((space.f_bavail - free_blocks) * space.f_frsize))
        if main(office.arguments("run", "--direct")) == 0:
            break
        assert "Free some space" in capsys.readouterr().err
        assert office.warehouse.releases() == []
    assert free_blocks > 8
    assert content(office.warehouse.release("towns")) == content(office.direct_release())


@contextmanager
def files_limited_to(size):
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


def test_a_refused_write_is_not_taken_for_a_damaged_input(tmp_path):
    with (
        pytest.raises(DurrerError, match=r"File too large.*Free some space"),
        private_database(tmp_path) as database,
        files_limited_to(1000),
    ):
        database.reads_foreign_file = True
        database.connection.execute(f"COPY (FROM range(10000)) TO '{database.folder}/big.csv'")


def test_a_write_that_duckdb_is_refused_becomes_the_same_message(tmp_path):
    with (
        pytest.raises(WarehouseError, match="File too large"),
        Warehouse(tmp_path).run_folder() as folder,
        files_limited_to(1000),
    ):
        duckdb.connect().execute(f"COPY (FROM range(10000)) TO '{folder}/big.csv'")


@pytest.mark.parametrize("code", [errno.ENOSPC, errno.EROFS, errno.EACCES, errno.EIO])
@pytest.mark.parametrize("call", ["mkdir", "fsync", "rename"])
def test_a_refusal_by_the_disk_publishes_nothing(tmp_path, monkeypatch, call, code):
    """The same faults as above, for users who may not mount a disk."""
    path = tmp_path / "w"
    release(path, 50.0)
    before = snapshot(path)

    def refuse(*_, **__):
        raise OSError(code, os.strerror(code))

    with monkeypatch.context() as patch, pytest.raises(WarehouseError, match=os.strerror(code)):
        patch.setattr(os, call, refuse)
        release(path, 60.0)

    assert assert_whole(path, before) == [1]
    assert release(path, 60.0).release == 2


def test_a_file_in_place_of_the_warehouse_gives_a_message(tmp_path):
    (tmp_path / "w").write_text("")
    with pytest.raises(WarehouseError, match="choose another with --warehouse"):
        release(tmp_path / "w")
