import json
import shutil

import pytest

from durrer.analysis import verify
from durrer.warehouse.manifest import checksum_line
from support.published import add_to_every_e, changed, command, release_of, simulated_counts


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder, counts = tmp_path_factory.mktemp("verify"), simulated_counts(range(2000, 2002))
    release_of(folder, counts, preset="durrer")
    release_of(folder, changed(counts, "deaths", 5, age=60), preset="durrer")
    return folder


@pytest.fixture
def folder(original, tmp_path):
    """A copy of the warehouse alone: no source file is at hand."""
    shutil.copytree(
        original / "warehouse" / "releases", tmp_path / "warehouse" / "releases", copy_function=shutil.copyfile
    )
    for each in tmp_path.rglob("*"):
        each.chmod(0o755)
    return tmp_path


def stored(folder, number, name=""):
    return folder / "warehouse" / "releases" / "s" / str(number) / name


@pytest.mark.slow
def test_sound_releases_are_identical(folder, capsys):
    for arguments, recomputed in ((["s"], [False, True]), (["s", "--all"], [True, True]), (["s@1"], [True])):
        code, text, _ = command(capsys, folder, "verify", *arguments)
        assert (code, ["identical" in line for line in text.splitlines()]) == (0, recomputed)


@pytest.mark.parametrize(
    ("number", "name", "harm"),
    [
        (1, "life_table.parquet", "change"),
        (2, "life_table.parquet", "delete"),
        (2, "inputs/deaths.parquet", "cut"),
        (2, "manifest.json", "change"),
        (2, "manifest.json", "delete"),
    ],
)
def test_a_changed_or_missing_byte_is_reported(folder, capsys, number, name, harm):
    file = stored(folder, number, name)
    content = file.read_bytes()
    file.unlink()
    if harm != "delete":
        file.write_bytes(content[:99] + (bytes([content[99] ^ 1]) if harm == "change" else b"") + content[100:])
    code, text, _ = command(capsys, folder, "verify", "s")
    assert code == 1
    assert f"Release {number} of s is damaged" in text
    assert name in text


def test_a_lost_or_misplaced_release_is_reported(folder, capsys):
    stored(folder, 1).rename(stored(folder, 3))
    code, text, _ = command(capsys, folder, "verify", "s")
    assert code == 1
    assert "Release 1 of s is missing" in text
    assert "Release 3 of s is misplaced" in text


@pytest.mark.parametrize(("error", "exit_code", "words"), [(1e-12, 0, "to within 1e-09"), (1e-3, 1, "other figures")])
def test_other_software_is_named_with_the_size_of_the_difference(folder, capsys, monkeypatch, error, exit_code, words):
    versions = verify.current_versions()
    monkeypatch.setattr(verify, "current_versions", lambda: versions | {"numpy": "99.0"})
    add_to_every_e(monkeypatch, error)
    code, text, _ = command(capsys, folder, "verify", "s")
    assert code == exit_code
    assert words in text
    assert "life_table.ex differs in" in text
    assert f"numpy was {versions['numpy']} and is now 99.0" in text


def rewrite_manifest(release, change):
    manifest = json.loads((release / "manifest.json").read_bytes())
    change(manifest)
    (release / "manifest.json").write_text(json.dumps(manifest))
    (release / "manifest.sha256").write_bytes(checksum_line(release))


def test_keys_of_other_versions_do_no_harm_unless_computing_needs_them(folder, capsys):
    def add_keys(manifest):
        recipe = manifest["recipe"]
        for part in (manifest, manifest["sources"][0], recipe["inputs"]["deaths"][0], recipe["checks"]):
            part["unheard_of"] = 1

    rewrite_manifest(stored(folder, 2), add_keys)
    assert command(capsys, folder, "verify", "s")[0] == 0


def test_an_approval_holds_for_the_manifest_that_was_signed_and_outlives_its_loss(folder, capsys):
    rewrite_manifest(stored(folder, 2), lambda manifest: manifest.update(draft=True))
    assert command(capsys, folder, "approve", "s", 2, "--by", "A")[0] == 0
    rewrite_manifest(stored(folder, 2), lambda manifest: manifest.update(reason="another"))
    code, text, _ = command(capsys, folder, "verify", "s@2")
    assert (code, "is not the one that A approved" in text) == (1, True)

    shutil.rmtree(stored(folder, 2))
    code, text, _ = command(capsys, folder, "verify", "s")
    assert (code, "Release 2 of s is missing" in text) == (1, True)
