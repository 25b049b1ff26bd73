"""The recipe's `push`, without Prefect: after runs and decisions, and when it fails."""

import shlex
import shutil

import pytest

import durrer
from durrer.cli.main import main
from durrer.warehouse.store import Warehouse
from support.office import Office
from support.staged import release

pytestmark = pytest.mark.slow


@pytest.fixture
def office(tmp_path):
    return Office(tmp_path / "the office", 1, 'push = "../copy"')


def run(office, *overrides):
    return durrer.run(office.recipe, warehouse=office.warehouse.path, overrides=overrides, direct=True)


def statuses(folder):
    return [each.status for each in Warehouse(folder).releases()]


def withdraw(folder, series="towns"):
    return main(["withdraw", series, "1", "--reason", "wrong", "--warehouse", str(folder)])


def repair(message):
    assert main(shlex.split(message.partition("up to date: durrer ")[2])) == 0


def test_a_key_that_is_added_later_makes_no_release_and_decisions_follow_it(office, tmp_path):
    assert run(office, "push=", "approval=true").status == "draft" and not (tmp_path / "copy").exists()

    assert run(office, "approval=true").repeated and statuses(tmp_path / "copy") == ["draft"]
    durrer.approve("towns", 1, by="Anna", warehouse=office.warehouse.path)
    assert statuses(tmp_path / "copy") == ["published"]
    assert withdraw(office.warehouse.path) == 0 and statuses(tmp_path / "copy") == ["withdrawn"]


def test_the_withdrawal_of_another_series_reaches_the_copy_too(office, tmp_path):
    release(office.warehouse.path)
    run(office)

    assert withdraw(office.warehouse.path, "s") == 0 and statuses(tmp_path / "copy") == ["withdrawn", "published"]


def test_a_dropped_key_is_forgotten(office, tmp_path):
    run(office)
    run(office, "push=")

    assert withdraw(office.warehouse.path) == 0 and statuses(tmp_path / "copy") == ["published"]


def test_the_next_run_repairs_a_failed_push(office, tmp_path, capsys):
    (tmp_path / "copy").write_text("in the way")
    assert main(office.arguments("run", "--direct")) == 1
    out, errors = capsys.readouterr()
    assert "Published release 1" in out and "release 1 of towns stands" in errors
    with pytest.raises(durrer.WarehouseError, match="readers there may be behind"):
        run(office)

    (tmp_path / "copy").unlink()
    assert run(office).status == "unchanged" and statuses(tmp_path / "copy") == ["published"]


@pytest.mark.parametrize("fault", [PermissionError("refused"), KeyboardInterrupt(), ValueError("a secret")])
def test_a_withdrawal_that_is_not_pushed_says_so_and_its_command_repairs_it(
    office, tmp_path, capsys, monkeypatch, fault
):
    def fail(*_):
        raise fault

    run(office)
    monkeypatch.setattr("durrer.stages.push.push", fail)

    assert withdraw(office.warehouse.path) == 1
    errors = capsys.readouterr().err
    assert "withdrawal stands" in errors and f"in force at {tmp_path / 'copy'}" in errors and "secret" not in errors
    repair(errors)
    assert statuses(tmp_path / "copy") == ["withdrawn"]


@pytest.mark.parametrize("copy", [shutil.copytree, lambda a, b: main(["push", str(b), "--warehouse", str(a)])])
def test_a_copied_or_restored_warehouse_pushes_no_decision_unasked(office, tmp_path, capsys, copy):
    run(office)
    copy(office.warehouse.path, tmp_path / "other")

    assert withdraw(tmp_path / "other") == 1 and statuses(tmp_path / "copy") == ["published"]
    repair(capsys.readouterr().err)
    assert statuses(tmp_path / "copy") == ["withdrawn"]


def test_a_url_with_keys_is_refused_before_anything_is_stored(office):
    with pytest.raises(durrer.WarehouseError, match="no keys") as refusal:
        run(office, "push=s3://me:secret@office/tables")

    assert "secret" not in str(refusal.value) and not office.warehouse.path.exists()


def test_the_recipes_folder_is_in_the_manifest_alone(office, tmp_path, capsys):
    run(office)
    other = Office(tmp_path / "elsewhere", 1).direct_release()
    capsys.readouterr()

    made, place = office.warehouse.release("towns"), ["--warehouse", str(office.warehouse.path)]
    assert (made.manifest.fingerprint, made.manifest.checksums) == (
        other.manifest.fingerprint,
        other.manifest.checksums,
    )
    assert main(["report", "towns", "--public", "--out", str(tmp_path / "r.html"), *place]) == 0
    assert main(["sql", "FROM releases", "--format", "csv", *place]) == 0
    shown = (tmp_path / "r.html").read_text() + capsys.readouterr().out
    assert "the office" in made.manifest.folder and "the office" not in shown and "../copy" not in shown
