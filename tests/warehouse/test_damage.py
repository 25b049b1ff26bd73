"""Damage is never served: whatever is read gives the stored figures or a message."""

import json
import shutil
from pathlib import Path

import duckdb
import pyarrow.parquet as pq
import pytest

from durrer.analysis.verify import faulty_decisions
from durrer.demography.errors import WarehouseError
from durrer.warehouse import decisions
from durrer.warehouse.manifest import DamageError, checksum_line
from durrer.warehouse.push import push
from durrer.warehouse.query import query
from durrer.warehouse.store import Warehouse
from durrer.warehouse.view_script import view_script
from support.large import flip, large_release
from support.published import command
from support.staged import release

BERN = "bern-1919-22"


@pytest.fixture
def frozen(path):
    """A copy of the warehouse that the first version wrote."""
    return Warehouse(shutil.copytree(Path(__file__).parent / "format-1", path, copy_function=shutil.copyfile))


def test_a_flipped_bit_anywhere_in_a_large_table_stops_whatever_reads_it(path):
    made, ex = large_release(path, regions=2)
    file = made.file("life_table")
    size, footer = file.stat().st_size, pq.read_metadata(file)
    column = next(c for c in map(footer.row_group(1).column, range(footer.num_columns)) if c.path_in_schema == "ex")
    header, figure, in_footer = column.data_page_offset + 3, column.data_page_offset + 9000, size - 2000

    for position in (0, header, figure, in_footer, size - 1):
        flip(file, position)
        for read in (lambda: query(path, "FROM life_table"), lambda: Warehouse(path).release("s").read("life_table")):
            with pytest.raises(DamageError, match=r"Release 1 of s is damaged: life_table.parquet has changed"):
                read()
        flip(file, position)
    assert query(path, "SELECT ex FROM life_table")["ex"].to_pylist() == ex.ravel().tolist()


def test_a_query_checks_only_what_it_reads(path):
    made, ex = large_release(path)
    flip(made.file("life_table"), 1000)

    assert query(path, "SELECT ex FROM life_table WHERE region = 'R02'")["ex"].to_pylist() == ex[2].tolist()
    with pytest.raises(DamageError):
        query(path, "SELECT ex FROM life_table WHERE region = 'R00'")


def test_a_large_table_that_is_cut_short_or_deleted_gives_a_message(path):
    file = large_release(path, regions=2)[0].file("life_table")
    content = file.read_bytes()
    file.unlink()
    with pytest.raises(DamageError, match=r"life_table.parquet is missing"):
        query(path, "SELECT count(*) FROM life_table")
    file.write_bytes(content[:-1])
    with pytest.raises(DamageError, match=r"life_table.parquet has changed"):
        query(path, "SELECT count(*) FROM life_table")


@pytest.mark.parametrize(
    "arguments",
    [
        ("show", f"{BERN}:sex=male"),
        ("sql", "SELECT ex FROM life_table WHERE age = 40"),
        ("sql", "SELECT ex FROM history.life_table", "--format", "parquet", "--out", "out.parquet"),
        ("export", BERN),
        ("report", BERN),
        ("diff", BERN, 1, 2),
        ("explain", f"{BERN}:sex=male", "--age", 40),
        ("compare", f"{BERN}@1:sex=male", f"{BERN}@2:sex=male"),
    ],
)
def test_a_release_of_the_first_version_is_guarded_by_its_manifest(frozen, tmp_path, capsys, monkeypatch, arguments):
    monkeypatch.chdir(tmp_path)
    flip(frozen.release(BERN).file("life_table"))

    code, out, error = command(capsys, tmp_path, *arguments)

    assert (code, out) == (1, "")
    assert f"Release 2 of {BERN} is damaged: life_table.parquet has changed" in error
    assert [each.name for each in tmp_path.iterdir()] == ["warehouse"]


@pytest.mark.parametrize("approval", [False, True])
def test_a_run_does_not_take_a_damaged_release_for_its_own_and_the_advice_works(path, approval):
    recipe = {"approval": approval}
    release(path, recipe=recipe)
    Warehouse(path).release("s", 1).file("life_table").unlink()

    with pytest.raises(DamageError, match=r"life_table.parquet is missing.*withdraw.*--force"):
        release(path, recipe=recipe)
    decisions.withdraw(Warehouse(path), "s", 1, "damaged")
    assert release(path, recipe=recipe | {"checks": {"max_e0_change": 1}}, force=True).release == 2


def test_a_gate_does_not_compare_with_a_damaged_release(path):
    release(path)
    flip(Warehouse(path).release("s").file("life_table"))
    with pytest.raises(DamageError):
        release(path, 51.0, recipe={"checks": {"max_e0_change": 5}})


def test_a_manifest_that_still_parses_is_checked_too(path):
    release(path)
    manifest = Warehouse(path).release("s").folder / "manifest.json"
    flip(manifest, manifest.read_bytes().index(b'"life_table":') + 1)

    with pytest.raises(DamageError, match=r"manifest.json: it or manifest.sha256 is damaged"):
        query(path, "FROM life_table")


def faults(path, series="s"):
    return [fault for verdict in faulty_decisions(Warehouse(path).releases(series)) for fault in verdict.details]


def test_no_flipped_bit_changes_a_decision_unnoticed(path):
    release(path, recipe={"approval": True})
    made = decisions.approve(Warehouse(path), "s", 1, "Zoë", "as agreed")
    file, signed = made.decision_file("approved"), made.decision("approved")
    for position in range(file.stat().st_size):
        flip(file, position)
        with pytest.raises(DamageError):
            made.decision("approved")
        flip(file, position)
    assert made.decision("approved") == signed


def test_verify_fails_on_an_emptied_decision(frozen, tmp_path, capsys):
    frozen.at(BERN, 3).decision_file("withdrawn").write_bytes(b"")

    code, out, _ = command(capsys, tmp_path, "verify", BERN)

    assert code == 1
    assert f"Release 3 of {BERN} has a damaged or lost decision" in out and "3.withdrawn.json is damaged" in out


def test_a_later_release_notices_a_change_in_a_decision_without_a_checksum(frozen):
    release(frozen.path, series=BERN)
    file = frozen.at(BERN, 2).decision_file("approved")
    file.write_text(json.dumps(json.loads(file.read_bytes()) | {"by": "another"}))

    assert faults(frozen.path, BERN) == [f"{file} has changed since release 4 was made"]


def as_the_first_version_wrote(made):
    manifest = json.loads((made.folder / "manifest.json").read_bytes())
    del manifest["decisions"], manifest["blocks"], manifest["folder"]
    for name in ("manifest.json", "manifest.sha256"):
        (made.folder / name).unlink()
    (made.folder / "manifest.json").write_text(json.dumps(manifest))
    (made.folder / "manifest.sha256").write_bytes(checksum_line(made.folder))


@pytest.mark.parametrize("recorded", [True, False])
@pytest.mark.parametrize("kind", ["approved", "withdrawn"])
def test_a_lost_decision_puts_no_other_release_in_force(path, kind, recorded):
    warehouse, decide = Warehouse(path), {"approved": decisions.approve, "withdrawn": decisions.withdraw}[kind]
    release(path, 50.0), release(path, 60.0, recipe={"approval": kind == "approved"})
    decide(warehouse, "s", 2, "the office")
    release(path, 70.0, recipe={"approval": True})
    if not recorded:
        as_the_first_version_wrote(warehouse.at("s", 3))
    in_force, file = warehouse.in_force("s"), warehouse.at("s", 2).decision_file(kind)
    assert faults(path) == []

    file.unlink()

    for sql in ("FROM indicators", "FROM releases"):
        with pytest.raises(WarehouseError, match=f"unknown which release of s is in force.*2.{kind}.json is missing"):
            query(path, sql)
    assert faults(path) == [f"{file} is missing, though release 3 shows it was {kind}"]
    decide(warehouse, "s", 2, "the office, again")
    assert (warehouse.in_force("s"), faults(path)) == (in_force, [])


def test_a_push_from_a_copy_puts_back_what_was_lost_or_deleted(frozen, tmp_path, capsys):
    push(frozen.path, tmp_path / "copy")
    made = frozen.release(BERN)
    for file in (made.file("life_table"), made.folder / "manifest.json", made.decision_file("approved")):
        file.unlink()

    assert str(push(tmp_path / "copy", frozen.path)) == f"Pushed to {frozen}: 1 decision, 2 missing files."
    assert command(capsys, tmp_path, "verify", BERN)[0] == 0


def test_a_gate_does_not_read_damaged_indicators(path):
    release(path, 50.0)
    (file := Warehouse(path).release("s").file("indicators")).unlink()
    file.write_bytes(b"damaged")

    with pytest.raises(DamageError, match=r"indicators\.parquet has changed"):
        release(path, 60.0, recipe={"checks": {"max_e0_change": 1}})


def in_force(path):
    return query(path, "SELECT release FROM indicators")["release"].to_pylist()


@pytest.mark.parametrize("told_by", ["its approval", "a parent", "a parent of the first version"])
def test_a_lost_release_puts_no_earlier_one_in_force_and_the_advice_works(path, tmp_path, capsys, told_by):
    warehouse = Warehouse(path)
    release(path, 50.0), release(path, 60.0, recipe={"approval": told_by == "its approval"})
    if told_by == "its approval":
        decisions.approve(warehouse, "s", 2, "the head")
    else:
        release(path, 70.0), decisions.withdraw(warehouse, "s", 3, "wrong")
        if "first version" in told_by:
            as_the_first_version_wrote(warehouse.at("s", 3))
    shutil.rmtree(warehouse.at("s", 2).folder)

    for arguments in (("sql", "FROM indicators"), ("show", "s"), ("releases",), ("push", tmp_path / "copy")):
        code, _, error = command(capsys, tmp_path, *arguments)
        assert (code, "release 2 is missing" in error, "withdraw s 2 --reason lost" in error) == (1, True, True)
    assert Warehouse(tmp_path / "copy").numbers("s") == []

    assert command(capsys, tmp_path, "withdraw", "s", 2, "--reason", "lost")[0] == 0
    assert in_force(path) == [1]
    number = release(path, 60.0).release
    push(path, tmp_path / "copy")
    assert in_force(tmp_path / "copy") == [number]


def test_a_lost_draft_that_was_never_approved_does_not_matter(path):
    release(path, 50.0), release(path, 60.0, recipe={"approval": True}), release(path, 70.0, recipe={"approval": True})
    shutil.rmtree(Warehouse(path).at("s", 2).folder)
    assert in_force(path) == [1]


def test_a_release_whose_withdrawal_is_lost_still_shows_as_withdrawn(frozen, tmp_path, capsys):
    release(frozen.path, series=BERN)
    frozen.at(BERN, 3).decision_file("withdrawn").unlink()
    sql = "SELECT status FROM releases WHERE release = 3"

    assert query(frozen.path, sql).to_pylist() == [{"status": "withdrawn"}]
    with duckdb.connect() as live:
        assert live.execute(view_script(frozen)).execute(sql).fetchall() == [("withdrawn",)]
    assert command(capsys, tmp_path, "report", f"{BERN}@3", "--public", "--out", tmp_path / "r.html")[0] == 0
    assert "Withdrawn. The record" in (tmp_path / "r.html").read_text()


def test_verify_names_a_withdrawn_release_that_a_push_left_out_and_passes(frozen, tmp_path, capsys):
    flip(frozen.at(BERN, 3).file("life_table"))
    push(frozen.path, tmp_path / "copy" / "warehouse")

    code, out, _ = command(capsys, tmp_path / "copy", "verify", BERN)

    assert (code, f"Release 3 of {BERN} was withdrawn, and its files are not here." in out) == (0, True)


@pytest.mark.parametrize("arguments", [("show", f"{BERN}:sex=male"), ("diff", BERN, 1, 2)])
def test_a_table_that_is_cut_short_is_neither_shown_nor_compared(frozen, tmp_path, capsys, arguments):
    file = frozen.release(BERN).file("life_table")
    file.write_bytes(file.read_bytes()[:-100])

    code, out, error = command(capsys, tmp_path, *arguments)

    assert (code, out, "life_table.parquet has changed" in error) == (1, "", True)
