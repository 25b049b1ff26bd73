"""Pushing to a folder and to a real object store, and reading by URL."""

import os
import shlex
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import obstore.store
import pytest

import durrer
from durrer.cli.main import main
from durrer.demography.errors import WarehouseError
from durrer.warehouse import decisions, disk
from durrer.warehouse.bucket import Bucket
from durrer.warehouse.files import StoreError
from durrer.warehouse.manifest import DamageError
from durrer.warehouse.push import push
from durrer.warehouse.query import query
from durrer.warehouse.store import Warehouse
from support.large import flip, large_release
from support.object_store import SECRET, Relay
from support.office import DURRER
from support.staged import ODD_NAMES, release, snapshot

FROZEN, BERN = Path(__file__).parent / "format-1", "bern-1919-22"


@pytest.fixture(params=["folder", "bucket"])
def target(request, tmp_path):
    return request.getfixturevalue("bucket") if request.param == "bucket" else str(tmp_path / "copy")


def in_force(location):
    return query(location, "SELECT e0 FROM indicators")["e0"].to_pylist()


def contents(path):
    return {file.relative_to(path): content for file, content in snapshot(path).items()}


def objects(url):
    return obstore.store.from_url(url, client_options={"allow_http": True})


def test_only_what_is_missing_is_copied_and_a_reader_follows(path, target):
    release(path, 50.0), release(path, 60.0, recipe={"approval": True})
    assert str(push(path, target)) == f"Pushed to {target}: 2 releases."
    reader = durrer.open(target)
    assert str(push(path, target)) == f"Nothing to push: {target} is up to date."
    assert reader.sql("SELECT e0 FROM indicators").e0.tolist() == [50.0]

    decisions.approve(Warehouse(path), "s", 2, "the head")
    assert str(push(path, target)) == f"Pushed to {target}: 1 decision."
    assert reader.table("s").ex[0] == 60.0

    decisions.withdraw(Warehouse(path), "s", 2, "wrong")
    push(path, target)
    assert reader.table("s").ex[0] == 50.0


def test_a_lost_warehouse_is_restored_byte_for_byte_and_goes_on(path, target, tmp_path):
    large_release(path, regions=10)
    for name in (*ODD_NAMES, "con", "ü" * 30):
        release(path, series=name)
    decisions.withdraw(Warehouse(path), "Zürich", 1, "wrong")
    push(path, target)
    before = contents(path)
    shutil.rmtree(path)

    assert main(["push", str(path), "--warehouse", target]) == 0

    assert contents(path) == before
    assert all(file.stat().st_mode & 0o222 == 0 for file in snapshot(path))
    assert release(path, 60.0).release == 2
    assert push(path, target).releases == 1


def test_after_each_write_of_a_push_a_reader_sees_whole_releases_and_none_withdrawn(path, target, monkeypatch):
    release(path, 50.0), push(path, target)
    release(path, 51.0), release(path, 52.0), release(path, 53.0), release(path, 54.0, recipe={"approval": True})
    decisions.approve(Warehouse(path), "s", 5, "the head")
    for number in (4, 5):
        decisions.withdraw(Warehouse(path), "s", number, "wrong")
    seen = []

    def watched(write):
        def write_and_look(*arguments):
            result, copy = write(*arguments), Warehouse(target)
            assert not any(each.damaged_files() for each in copy.releases())
            seen.append(copy.in_force("s").number)
            return result

        return write_and_look

    for owner, name in ((Bucket, "put"), (Bucket, "create"), (disk, "move_in")):
        monkeypatch.setattr(owner, name, watched(getattr(owner, name)))
    push(path, target)

    assert seen == sorted(seen) and set(seen) == {1, 3}


def test_a_push_that_stops_after_the_approvals_leaves_the_copy_readable(path, target, monkeypatch):
    release(path, 50.0), push(path, target)
    for number in (2, 3):
        release(path, 50.0 + number, recipe={"approval": True})
        decisions.approve(Warehouse(path), "s", number, "the head")
    release(path, 54.0, recipe={"approval": True})

    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr("durrer.warehouse.push._sent", lambda *_: 1 / 0)
        push(path, target)

    assert (Warehouse(target).decided("s"), in_force(target)) == ([2, 3], [50.0])
    push(path, target)
    assert in_force(target) == [53.0]


def test_a_push_from_an_older_backup_fails_and_names_the_repair(path, target, tmp_path):
    release(path, 50.0), release(path, 60.0)
    backup = shutil.copytree(path, tmp_path / "older backup")
    decisions.withdraw(Warehouse(path), "s", 2, "wrong"), release(path, 70.0, recipe={"approval": True})
    push(path, target)

    with pytest.raises(WarehouseError, match=r"lacks: release 3, 2\.withdrawn\.json") as raised:
        push(backup, target)

    assert main(shlex.split(str(raised.value).partition("back: durrer ")[2].splitlines()[0])) == 0
    assert in_force(backup) == [50.0] and "up to date" in str(push(backup, target))


def test_a_release_that_is_withdrawn_while_it_is_sent_never_comes_into_force(path, target, monkeypatch):
    release(path, 50.0), release(path, 60.0)
    warehouse = Warehouse(path)
    chunks = type(warehouse.at("s", 2)).chunks

    def withdraw_meanwhile(made, name):
        if name == "life_table.parquet" and not warehouse.at("s", 2).is_withdrawn:
            decisions.withdraw(warehouse, "s", 2, "wrong")
        return chunks(made, name)

    monkeypatch.setattr(type(warehouse.at("s", 2)), "chunks", withdraw_meanwhile)
    push(path, target)

    assert in_force(target) == [50.0]


@pytest.mark.slow
def test_two_pushes_at_once_both_succeed(path, target, tmp_path):
    large_release(path, regions=10)
    for number in range(2, 8):
        release(path, 50.0 + number)
        decisions.withdraw(Warehouse(path), "s", number, "wrong")

    pushes = [subprocess.Popen([*DURRER, "push", target, "--warehouse", path]) for _ in range(2)]

    assert [each.wait() for each in pushes] == [0, 0]
    push(target, tmp_path / "back")
    assert contents(tmp_path / "back") == contents(path)


def test_of_two_warehouses_that_push_at_once_one_wins_whole(target, tmp_path):
    paths = [tmp_path / "a", tmp_path / "b"]
    release(paths[0], 50.0), release(paths[1], 60.0)

    with ThreadPoolExecutor() as pool:
        errors = [each.exception() for each in [pool.submit(push, path, target) for path in paths]]

    winner = errors.index(None)
    assert "another release 1 of s" in str(errors[1 - winner])
    assert in_force(target) == [(50.0, 60.0)[winner]]


def test_another_warehouse_cannot_withdraw_this_ones_release(path, target, tmp_path):
    release(path, 50.0), push(path, target)
    release(other := tmp_path / "other", 60.0), release(other, series="t")
    decisions.withdraw(Warehouse(other), "s", 1, "wrong")

    with pytest.raises(WarehouseError, match=r"(?s)has another release 1 of s.*Pushed to .*: 1 release"):
        push(other, target)
    assert Warehouse(target).release("s").number == 1


def test_damage_is_not_copied_and_holds_up_nothing_else(path, target):
    made, _ = large_release(path, regions=10)
    release(path, 60.0)
    flip(made.file("life_table"))

    with pytest.raises(WarehouseError, match=r"Release 1 of s is damaged: life_table.parquet has changed"):
        push(path, target)
    assert Warehouse(target).numbers("s") == [2]

    decisions.withdraw(Warehouse(path), "s", 1, "damaged")
    assert push(path, target).left_out == ["Left out release 1 of s, which is withdrawn and damaged."]
    assert Warehouse(target).numbers("s") == [2]


def test_no_earlier_release_stands_in_for_a_damaged_one(path, target):
    release(path, 50.0), release(path, 60.0)
    flip(Warehouse(path).release("s").file("indicators"))

    with pytest.raises(WarehouseError, match="Release 2 of s is damaged"):
        push(path, target)
    assert Warehouse(target).numbers("s") == []


def test_a_damaged_withdrawal_stops_its_series(path, target):
    release(path, 50.0), push(path, target), release(path, 60.0)
    flip(decisions.withdraw(Warehouse(path), "s", 2, "wrong").decision_file("withdrawn"))

    with pytest.raises(WarehouseError, match=r"2.withdrawn.json.*s is not pushed"):
        push(path, target)
    assert in_force(target) == [50.0]


@pytest.mark.slow
def test_a_store_killed_in_mid_transfer_shows_no_half_release_and_the_next_push_succeeds(
    path, minio, bucket, monkeypatch, tmp_path
):
    release(path, 40.0), push(path, bucket)
    _, ex = large_release(path, regions=12)

    for way, source, target in (("up", path, bucket), ("down", bucket, tmp_path / "back")):

        def kill(relay, way=way):
            if relay.bytes[way] > 7_000_000:
                minio.kill()

        with Relay(minio, kill) as relay, monkeypatch.context() as patch:
            patch.setenv("AWS_ENDPOINT_URL", relay.endpoint)
            try:
                with pytest.raises(StoreError, match=r"Check that the store is up"):
                    push(source, target)
            finally:
                minio.kill(), minio.start()
        assert 2 not in Warehouse(target).numbers("s")
        push(source, target)
        assert query(target, "SELECT ex FROM life_table")["ex"].to_pylist() == ex.ravel().tolist()
    assert contents(tmp_path / "back") == contents(path)


def test_a_query_by_url_fetches_only_its_part(path, minio, bucket, monkeypatch):
    release(path, 40.0)
    made, ex = large_release(path, regions=40)
    push(path, bucket)

    with Relay(minio) as relay:
        monkeypatch.setenv("AWS_ENDPOINT_URL", relay.endpoint)
        rows = query(bucket, "FROM life_table WHERE region = 'R17'")

    assert rows["ex"].to_pylist() == ex[17].tolist()
    assert relay.bytes["down"] < 0.05 * made.file("life_table").stat().st_size


@pytest.mark.slow
@pytest.mark.parametrize(
    "arguments",
    [
        ("releases",),
        ("show", f"{BERN}:sex=male"),
        ("sql", "FROM history.life_table ORDER BY ALL", "--format", "csv"),
        ("diff", BERN),
        ("verify", BERN),
        ("explain", f"{BERN}:sex=male", "--age", "40"),
        ("export", f"{BERN}:sex=male", "--out", "out.csv"),
        ("report", BERN, "--out", "out.html"),
    ],
)
def test_a_warehouse_of_the_first_version_reads_the_same_by_url(bucket, tmp_path, capsys, monkeypatch, arguments):
    monkeypatch.chdir(tmp_path)
    push(FROZEN, bucket)

    local, remote = (
        (
            main([*arguments, "--warehouse", str(where)]),
            capsys.readouterr(),
            [f.read_bytes() for f in tmp_path.iterdir()],
        )
        for where in (FROZEN, bucket)
    )

    assert local[0] == 0 and remote == local


def test_damage_in_the_store_is_not_served_and_a_push_mends_it_once_it_is_deleted(path, bucket):
    release(path, 50.0)
    made, _ = large_release(path, seed=1)
    push(path, bucket)
    store = objects(bucket)
    for name in ("life_table.parquet", "indicators.parquet", "manifest.json"):
        content = bytearray((made.folder / name).read_bytes())
        content[len(content) // 2] ^= 1
        for harm in (lambda key, content=content: store.put(key, bytes(content)), store.delete):
            harm(f"releases/s/2/{name}")
            with pytest.raises(DamageError, match=f"(?=.*{name}).*{bucket}/releases/s/2"):
                query(bucket, "SELECT sum(qx + ex + age + e0) FROM life_table, indicators")
        assert push(path, bucket).restored_files == 1
    assert in_force(bucket) == [51.0]


def test_what_an_unfinished_push_of_a_lost_warehouse_left_is_named(path, bucket):
    release(path, 50.0)
    objects(bucket).put("releases/s/1/manifest.sha256", b"of another release")

    with pytest.raises(WarehouseError, match=f"{bucket}/releases/s/1 was begun.*delete this folder"):
        push(path, bucket)
    objects(bucket).delete("releases/s/1/manifest.sha256")
    assert push(path, bucket).releases == 1


@pytest.mark.parametrize(
    ("url", "setting", "message"),
    [
        ("{bucket}/empty", {}, "There are no releases in s3://"),
        ("s3://absent/x", {}, "there is no such bucket"),
        ("{bucket}", {"AWS_SECRET_ACCESS_KEY": f"{SECRET}x"}, "it refuses (SignatureDoesNotMatch)"),
        ("{bucket}", {"AWS_ACCESS_KEY_ID": SECRET}, "Cannot read s3://"),
        ("{bucket}", {"AWS_ACCESS_KEY_ID": ""}, "There are no keys"),
        ("{bucket}", {"AWS_ENDPOINT_URL": "http://key:{secret}@127.0.0.1:{port}"}, "the store's address alone"),
        ("s3://key:{secret}@office/x", {}, "with no keys"),
        ("http://key:{secret}@127.0.0.1:{port}/office", {}, "cannot be at a http:// address"),
    ],
)
def test_a_wrong_setting_gives_a_message_without_the_secret(minio, bucket, monkeypatch, capfd, url, setting, message):
    values = {"bucket": bucket, "secret": SECRET, "port": minio.port}
    for name, value in setting.items():
        monkeypatch.setenv(name, value.format(**values))

    assert main(["releases", "--warehouse", url.format(**values)]) == 1

    said = "".join(capfd.readouterr())
    assert message in said and "cret" not in said


def test_the_secret_is_in_no_file_or_log(path, bucket, tmp_path, capfd, caplog):
    caplog.set_level(0)
    release(path)
    for arguments in (["push", bucket, "--warehouse", path], ["push", tmp_path / "back", "--warehouse", bucket]):
        assert main(list(map(str, arguments))) == 0

    store = objects(bucket)
    stored = [bytes(store.get(each["path"]).bytes()) for each in store.list().collect()]
    written = [file.read_bytes() for file in tmp_path.rglob("*") if file.is_file()]
    assert not any(
        b"cret/" in each for each in (*stored, *written, *map(str.encode, (*capfd.readouterr(), caplog.text)))
    )


def test_without_the_extra_a_url_says_how_to_install_it_and_a_folder_works(path, bucket, tmp_path, monkeypatch):
    release(path)
    for name in ("obstore", "obstore.store", "obstore.exceptions"):
        monkeypatch.setitem(sys.modules, name, None)

    with pytest.raises(StoreError, match=r"pip install .*\[s3\]"):
        push(path, bucket)
    assert push(path, tmp_path / "copy").releases == 1


def test_a_url_is_refused_for_writing_however_it_is_spelt(bucket, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    recipe = Path(durrer.__file__).parent / "examples/bern/recipe.toml"
    for url in (bucket, Path(bucket), Path(bucket).absolute(), bucket.replace("//", "/").replace("/", "\\")):
        for arguments in (
            ["run", recipe, "--direct"],
            ["approve", "s", 1, "--by", "A"],
            ["withdraw", "s", 1, "--reason", "wrong"],
        ):
            assert main([*map(str, arguments), "--warehouse", str(url)]) == 1
            assert "only in a folder" in capsys.readouterr().err
        with pytest.raises(WarehouseError, match="only in a folder"):
            durrer.run(recipe, warehouse=url)
    assert main(["views", "--warehouse", bucket]) == 1
    assert f"durrer push FOLDER --warehouse {bucket}" in capsys.readouterr().err
    assert os.listdir(tmp_path) == []


@pytest.mark.slow
def test_the_released_version_reads_a_warehouse_that_this_one_wrote_and_pushed(path, tmp_path, released):
    large_release(path), release(path, 60.0, recipe={"approval": True})
    decisions.approve(Warehouse(path), "s", 2, "the head")
    release(path, 70.0, recipe={"approval": True})
    push(path, tmp_path / "copy")
    sql = "SELECT e0, approved_by FROM indicators JOIN releases USING (series, release)"
    program = f"import durrer; print(durrer.open({str(tmp_path / 'copy')!r}).sql({sql!r}).values.tolist())"

    done = subprocess.run(
        [sys.executable, "-P", "-c", program], env=os.environ | released, capture_output=True, text=True
    )

    assert done.stdout == "[[60.0, 'the head']]\n", done.stderr
